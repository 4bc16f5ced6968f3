// A what-if as the result table, in CSV.

import { present } from "../basics.js";
import { GRADES } from "./words.js";

/** @import { Period, Solution, StoredWhatIf } from "../types/what_if.d.ts" */

/**
 * @param {Period} period
 * @param {Solution} found
 * @returns {Record<string, ArrayLike<number | string> | null>}
 */
function resultColumns(period, found) {
  const [lower, upper] = found.intervals();
  const sorted = found.final.toSorted();
  const near = 1e-11 * Math.max(-sorted[0], sorted[sorted.length - 1]); // a tie shares its first place
  /** @type {Map<number, number>} */
  const ranks = new Map();
  sorted.forEach((value, k) => {
    const isTied = k > 0 && value - sorted[k - 1] <= near;
    ranks.set(value, isTied ? present(ranks.get(sorted[k - 1])) : k + 1);
  });
  return {
    smoothed: found.smoothed,
    estimate: found.final,
    rmse: found.rmse,
    lower,
    upper,
    cv: Array.from(found.cv, (value) => (value === Infinity ? "inf" : value)),
    reliability: Array.from(found.grades, (grade) => GRADES[grade]),
    exceeds: found.chances(period.threshold),
    rank: found.final.map((value) => present(ranks.get(value))),
    count: found.counts(found.final),
    count_lower: found.countIntervals()[0],
    count_upper: found.countIntervals()[1],
    allocation: found.shares,
  };
}

/**
 * The published table with new cells from `smoothed` on, which hold no comma.
 * Those that need draws are left empty.
 * @param {StoredWhatIf} stored
 * @param {Solution[]} results one for each period
 */
export function whatIfTable({ table, order, periods }, results) {
  const [header, ...lines] = present(table.match(/(?:"[^"]*"|[^"\n]+)+/g));
  const names = header.slice(header.indexOf("smoothed")).split(",");
  const columns = results.map((found, k) => resultColumns(periods[k], found));
  const size = results[0].final.length;
  const rows = lines.map((line, k) => {
    const [own, row] = [columns[Math.floor(order[k] / size)], order[k] % size];
    return [...line.split(",").slice(0, -names.length), ...names.map((name) => own[name]?.[row] ?? "")].join(",");
  });
  return `${[header, ...rows].join("\n")}\n`;
}
