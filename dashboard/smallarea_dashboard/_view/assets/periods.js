// The board's control for the period on screen, and for the one that it is compared with.

import { element, option } from "./dom.js";

/** @import { Board, Change } from "./types/board.d.ts" */

const MOST_TICKS = 12;
const PERIOD_SETTLES = 300; // ms of quiet after which a move counts as finished

/**
 * The maps follow a choice at once, and the rest when it is final.
 * @param {string[]} labels
 * @param {Board["choose"]} choose
 */
export function periodBar(labels, choose) {
  const range = element("input", {
    type: "range",
    min: "0",
    max: String(labels.length - 1),
    ariaLabel: "Period shown",
  });
  const [name, other, outcome] = [element("b"), element("select", { ariaLabel: "Compared with" }), element("span")];
  let timer = 0;
  /** @param {number} period */
  const move = (period) => {
    clearTimeout(timer);
    choose({ period }, false);
    timer = setTimeout(() => choose({ period }, true), PERIOD_SETTLES);
  };
  range.oninput = () => move(Number(range.value));
  range.onkeydown = (event) => event.stopPropagation(); // Streamlit takes some keys as shortcuts
  other.onchange = () => choose({ since: Number(other.value) }, true);

  const longest = Math.max(...labels.map((label) => label.length));
  const every = Math.ceil((labels.length - 1) / Math.max(1, Math.min(MOST_TICKS, Math.floor(44 / (longest + 1))) - 1));
  const ticks = labels.flatMap((label, period) => {
    const isLast = period === labels.length - 1;
    if (!isLast && (period % every || labels.length - 1 - period < every)) return [];
    const tick = element("span", { onclick: () => move(period) }, label);
    tick.style.setProperty("--place", String(period / (labels.length - 1)));
    return [tick];
  });
  const track = element("div", { className: "track" }, range, ...ticks);
  track.style.cssText = `--ticks: ${ticks.length}; --letters: ${longest}`;
  const comparison = element("p", {}, other, outcome);

  return {
    root: element("div", { className: "periods" }, name, track, comparison),
    /**
     * @param {number} period
     * @param {Change} change
     */
    update(period, change) {
      range.value = String(period);
      name.textContent = range.ariaValueText = labels[period];
      const options = JSON.stringify(change.choices);
      if (other.dataset.options !== options) {
        other.replaceChildren(...change.choices.map(([value, text]) => option(value, text)));
      }
      other.dataset.options = options;
      other.value = String(change.other);
      other.disabled = change.choices.length < 2;
      outcome.textContent = change.sentence;
    },
  };
}
