// A board's plots: the scatter plot beside the questions, and the intervals that stand in for a map.

import { present } from "./basics.js";
import { element } from "./dom.js";
import { imageButton } from "./image.js";

/** @import { Board, ExploreView, Values } from "./types/board.d.ts" */

const plottedLayers = () => ["bayes", "estimate"];

/** @param {Board} board */
export function createIntervals(board) {
  const title = "Estimates and their intervals";
  const frame = board.frame(title, "plot", plottedLayers);
  const images = async () => [{ label: "", layers: await present(frame.live).layers() }];
  const heading = element("h4", {}, title, element("small", {}, " these data have no map"));
  const header = element("header", {}, heading, imageButton(board, "intervals", images));
  return {
    root: element("figure", {}, header, frame.element),
    frame,
    update: () => frame.live?.figure(present(board.view.figure), board.theme),
  };
}

/** @param {Board} board */
export function createScatter(board) {
  const { meta } = board;
  const title = "Final against model estimates";
  const frame = board.frame(title, "plot", plottedLayers);
  const byRegion = element("input", { type: "checkbox" });
  byRegion.onchange = () => board.choose({ byRegion: byRegion.checked });
  const images = async () => [{ label: title, layers: await present(frame.live).layers() }];
  const split = meta.regions.length > 1 ? [element("label", {}, byRegion, "By region")] : [];
  const heading = element("h4", {}, "Final against model");
  const header = element("header", {}, heading, ...split, imageButton(board, "plot", images));

  /** @param {ExploreView} view */
  function update({ arrays, axes }) {
    const look = board.look();
    const { focus } = look;
    byRegion.checked = look.byRegion && meta.regions.length > 1;
    /** @param {Values} values */
    const own = (values) =>
      focus === null ? values : values.map((value, row) => (meta.codes[row] === focus ? value : NaN));
    const [x, y] = [own(arrays.bayes), own(arrays.estimate)];
    frame.live?.scatter({ x, y, axes, meta, byRegion: byRegion.checked && focus === null, theme: board.theme });
  }

  return { root: element("figure", { className: "card" }, header, frame.element), frame, update };
}
