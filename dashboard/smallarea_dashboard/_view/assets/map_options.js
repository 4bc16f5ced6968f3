// The menu of a map's rarer controls: the region in focus, its classes and colours, and saving.

import { element, option, popup } from "./dom.js";

/** @import { Board } from "./types/board.d.ts" */

/**
 * @param {string} text
 * @param {...(Node | string)} controls
 */
export const menuLine = (text, ...controls) => element("div", {}, element("span", {}, text), ...controls);

/** @param {Board} board */
function focusControls(board) {
  const options = board.meta.regions.map((name, code) => option(code, name));
  const region = element("select", { ariaLabel: "Focus on a region" });
  region.append(option("", "All regions"), ...options);
  region.onchange = () => board.choose({ focus: region.value === "" ? null : Number(region.value) });
  const rescale = element("input", { type: "checkbox" });
  rescale.onchange = () => board.choose({ rescale: rescale.checked });
  const label = element("label", {}, rescale, "Rescale colours");
  return {
    line: menuLine("Region", region),
    label,
    update() {
      const look = board.look();
      region.value = String(look.focus ?? "");
      rescale.checked = look.rescale;
      label.hidden = look.focus === null;
    },
  };
}

/**
 * @param {Board} board
 * @param {HTMLElement[]} more further lines
 */
export function mapOptions(board, more) {
  const focusing = board.meta.regions.length > 1 ? focusControls(board) : null;
  const styles = Object.entries(board.view.styles ?? {}).map(([key, { label, choices }]) => {
    const options = Object.entries(choices).map(([value, text]) => option(value, text));
    const select = element("select", { ariaLabel: label }, ...options);
    select.onchange = () => board.set(key, select.value);
    return { key, select, line: menuLine(label, select) };
  });
  const lines = [...(focusing ? [focusing.line] : []), ...styles.map(({ line }) => line), ...more];
  return {
    elements: [...(focusing ? [focusing.label] : []), popup("options", ["Options"], ...lines)],
    update() {
      focusing?.update();
      for (const { key, select } of styles) {
        const value = board.view.styles?.[key].value ?? "";
        board.once(key, value, () => Object.assign(select, { value }));
      }
    },
  };
}
