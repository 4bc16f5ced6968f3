// A board's plots: the scatter plot beside the map, and the intervals that stand in for a map.

import { present } from "./basics.js";
import { element, option, popup } from "./dom.js";
import { imageButton } from "./image.js";
import { menuLine } from "./map_options.js";

/** @import { Board, ExploreView, Values } from "./types/board.d.ts" */

const plottedLayers = () => ["direct", "bayes", "estimate"];

/**
 * @param {Board} board
 * @param {HTMLElement[]} moreOptions lines for its menu
 */
export function createIntervals(board, moreOptions) {
  const title = "Estimates and their intervals";
  const frame = board.frame(title, "plot", plottedLayers);
  const images = async () => [{ label: "", layers: await present(frame.live).layers() }];
  const heading = element("h2", {}, title, element("small", {}, " these data have no map"));
  const saving = menuLine("The intervals", imageButton(board, "intervals", images));
  const header = element("header", {}, heading, popup("options", ["Options"], saving, ...moreOptions));
  return {
    root: element("figure", {}, header, frame.element),
    frame,
    update: () => frame.live?.figure(present(board.view.figure), board.theme),
  };
}

/** @param {Board} board */
export function createScatter(board) {
  const { meta } = board;
  const frame = board.frame("Final against model estimates", "plot", plottedLayers);
  const byRegion = element("input", { type: "checkbox" });
  byRegion.onchange = () => board.choose({ byRegion: byRegion.checked });
  const kinds = [option("bayes", "Final against model"), option("direct", "Final against survey")];
  const against = element("select", { ariaLabel: "The plot shows" }, ...kinds);
  against.onchange = () => board.choose({ againstSurvey: against.value === "direct" });
  const label = () => `${against.selectedOptions[0].text} estimates`;
  const images = async () => [{ label: label(), layers: await present(frame.live).layers() }];
  const split = meta.regions.length > 1 ? [element("label", {}, byRegion, "By region")] : [];

  /** @param {ExploreView} view */
  function update({ arrays, axes, hasSurvey, plotsSurveyToo }) {
    const look = board.look();
    const { focus } = look;
    const across = look.againstSurvey && hasSurvey ? "direct" : "bayes";
    byRegion.checked = look.byRegion && meta.regions.length > 1;
    board.once("against", [across, hasSurvey], () => Object.assign(against, { value: across, disabled: !hasSurvey }));
    /** @param {Values} values */
    const own = (values) =>
      focus === null ? values : values.map((value, row) => (meta.codes[row] === focus ? value : NaN));
    frame.live?.scatter({
      x: own(arrays[across]),
      y: own(arrays.estimate),
      survey: plotsSurveyToo && across === "bayes" ? arrays.direct : undefined,
      axes: [axes[across], axes.estimate],
      meta,
      byRegion: byRegion.checked && focus === null,
      theme: board.theme,
    });
  }

  return {
    root: element("figure", { className: "card plot-card" }, element("header", {}, against), frame.element),
    options: [menuLine("The plot", imageButton(board, "plot", images), ...split)],
    frame,
    update,
  };
}
