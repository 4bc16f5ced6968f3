// Finding areas and regions by part of their names.

import { lazily } from "./basics.js";
import { element } from "./dom.js";

/** @import { Meta } from "./types/board.d.ts" */

/** @typedef {{ row?: number, region?: number, label: string, rank: number }} Match */

const MOST_SUGGESTIONS = 12;

/** @param {string} text */
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** @param {Meta} meta */
export function createIndex(meta) {
  const texts = lazily(() => meta.ids.map((id, row) => folded(`${meta.names[row]}\n${id}`)));
  const regions = meta.regions.length > 1 ? meta.regions.map((name) => folded(`${name}\n${name} (region)`)) : [];
  /** @type {(text: string, wanted: string) => number} */
  const closeness = (text, wanted) => (text.split("\n").includes(wanted) ? 0 : text.startsWith(wanted) ? 2 : 4);
  return {
    /** @param {string} typed */
    holds(typed) {
      const wanted = folded(typed.trim());
      /** @param {number} row */
      return (row) => !wanted || texts()[row].includes(wanted) || Boolean(regions[meta.codes[row]]?.includes(wanted));
    },
    /**
     * The best matches, each a `row` or a `region`. An area's whole name beats a region's.
     * @param {string} typed
     * @param {boolean} withRegions
     */
    find(typed, withRegions) {
      const wanted = folded(typed.trim());
      /** @type {Match[]} */
      const found = [];
      if (!wanted) return found;
      texts().forEach((text, row) => {
        if (text.includes(wanted)) found.push({ row, label: meta.names[row], rank: closeness(text, wanted) });
      });
      (withRegions ? regions : []).forEach((text, region) => {
        const rank = closeness(text, wanted);
        if (rank && !text.split("\n")[0].includes(wanted)) return;
        found.push({ region, label: `${meta.regions[region]} (region)`, rank: rank ? rank - 0.5 : 1 });
      });
      return found.sort((a, b) => a.rank - b.rank).slice(0, MOST_SUGGESTIONS);
    },
  };
}

/**
 * @param {string} label
 * @param {ReturnType<typeof createIndex>} index
 * @param {boolean} withRegions
 * @param {{ pick(match: Match): void, type?(text: string, hasMatch: boolean): void }} on
 */
export function searchBox(label, index, withRegions, on) {
  const options = element("datalist", { id: label.replaceAll(" ", "-") });
  const input = element("input", { type: "search", placeholder: label, ariaLabel: label });
  input.setAttribute("list", options.id);
  const pick = () => {
    const [match] = index.find(input.value, withRegions);
    if (match) input.value = "";
    on.type?.(input.value, Boolean(match));
    if (match) on.pick(match);
  };
  input.oninput = (event) => {
    // Choosing a suggestion is not typing.
    const how = event instanceof InputEvent ? event.inputType : "";
    if (!how || how === "insertReplacementText") return pick();
    const matches = index.find(input.value, withRegions);
    options.replaceChildren(...matches.map(({ label: value }) => element("option", { value })));
    on.type?.(input.value, matches.length > 0);
  };
  input.onkeydown = (event) => {
    event.stopPropagation(); // Streamlit takes some letters as shortcuts
    if (event.key === "Enter") pick();
  };
  return [input, options];
}
