// The alerts, concerns and warnings above the maps.

import { element } from "./dom.js";

/** @import { View } from "./types/board.d.ts" */

/**
 * One line that opens into a list.
 * @param {string} noun
 * @param {string[]} texts
 */
function fold(noun, texts = []) {
  if (!texts.length) return [];
  const count = element("b", {}, `${texts.length} ${noun}${texts.length > 1 ? "s" : ""} `);
  const summary = element("summary", {}, count, element("span", {}, texts.join(" ")));
  const list = element("ul", {}, ...texts.map((text) => element("li", {}, text)));
  return [element("details", { className: `${noun}s` }, summary, list)];
}

/** @param {View} view */
export function noticesOf(view) {
  const alerts = (view.alerts ?? []).map((text) => element("p", { className: "alert", role: "alert" }, text));
  return alerts.length ? alerts : [...fold("concern", view.concerns), ...fold("warning", view.warnings)];
}
