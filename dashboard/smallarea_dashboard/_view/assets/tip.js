// The tip that gives the figures of the area under the pointer.

import { element } from "./dom.js";
import { written } from "./legend.js";

/** @import { Board } from "./types/board.d.ts" */
/** @import { Point } from "./types/frames.d.ts" */

/**
 * @param {HTMLElement} tip
 * @param {Board} board
 * @param {number} row
 * @param {string[]} layers
 */
export function fillTip(tip, { view, meta }, row, layers) {
  const names = new Set(layers.flatMap((name) => [name, view.layers[name].also ?? name]));
  const lines = [...names].map((name) => {
    const { label, scale } = view.layers[name];
    return element("div", {}, `${label}: `, element("b", {}, written(view.arrays[name][row], scale)));
  });
  const region = meta.regions[meta.codes[row]];
  tip.replaceChildren(element("strong", {}, meta.names[row]), region ? ` ${region}` : "", ...lines);
}

/**
 * Beside a point of a frame, and inside the board.
 * @param {HTMLElement} tip
 * @param {Point} point
 * @param {HTMLElement} frame
 * @param {HTMLElement} root
 */
export function placeTip(tip, point, frame, root) {
  const [inner, outer] = [frame.getBoundingClientRect(), root.getBoundingClientRect()];
  const [x, y] = [inner.left - outer.left + point.x, inner.top - outer.top + point.y];
  tip.style.left = `${Math.max(0, x + tip.offsetWidth + 14 > outer.width ? x - tip.offsetWidth - 14 : x + 14)}px`;
  tip.style.top = `${Math.max(0, y - tip.offsetHeight - 8)}px`;
}
