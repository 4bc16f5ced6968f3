// A what-if's finding. It chooses among the phrases as finding.py does, and a test holds the two together.

import { whole } from "../numbers.js";
import { entriesOf, total } from "./algebra.js";
import { distribution } from "./distributions.js";
import { styleOf } from "./words.js";

/** @import { Finding } from "../types/board.d.ts" */
/** @import { Period, Solution } from "../types/what_if.d.ts" */

/** @typedef {{ name: string, estimate: number, lower: number, upper: number }} Place */

/**
 * @param {Period} period
 * @param {Solution} found
 * @returns {Place[]}
 */
function regionsOf({ finding, groups, system, kind, weight }, found) {
  return finding.regions.flatMap((name, code) => {
    const entries = entriesOf(system.groups, groups[code]);
    if (entries.length !== 1 && !entries.some(([row]) => weight[row])) return [];
    const errors = found.sum(entries, 0, groups[code]);
    const [lower, upper] = distribution(errors, kind).interval();
    return [{ name, estimate: errors.estimate, lower, upper }];
  });
}

/**
 * @param {Period} period
 * @param {Solution} found
 * @param {boolean} hasConcerns that undermine the intervals
 * @returns {Finding}
 */
export function findingFor(period, found, hasConcerns) {
  const { phrases, context, near_an_end } = period.finding;
  const style = styleOf(period.style);
  const overall = total(found.final.map((value, row) => value * period.weight[row])) / total(period.weight);
  const [low, high] = period.possible;
  const [least, most] = [Math.min, Math.max].map((end) => found.final.reduce((a, b) => end(a, b)));
  if ((least < low && overall < low + 1e-9 * (most - least)) || most > high) {
    return { lead: phrases.impossible, detail: "" };
  }
  const isDoubted = hasConcerns || least < low;
  const [lowers, uppers] = found.intervals();
  const areas = period.names.map((name, k) => ({ name, estimate: found.final[k], lower: lowers[k], upper: uppers[k] }));

  /** @type {(phrase: string, slots: Record<string, string>) => string} */
  const filled = (phrase, slots) =>
    phrases[phrase]
      .split("{")
      .map((part, k) => {
        const [name, rest] = part.split("}");
        return k ? (slots[name] ?? context[name]) + rest : part;
      })
      .join("");

  /**
   * @param {Place[]} places
   * @param {string} noun
   */
  function topOf(places, noun) {
    const top = places.reduce((best, each) => (each.estimate > best.estimate ? each : best));
    const rivals = places.filter(({ upper }) => upper >= top.lower).length - 1;
    const value = style.value(top.estimate);
    const place = (top.estimate - top.lower) / (top.upper - top.lower);
    const side = place < near_an_end ? phrases.more : place > 1 - near_an_end ? phrases.less : "";
    const ends = style.interval([top.lower, top.upper], period.kind.level);
    const interval = top.upper > top.lower ? ends + side : phrases.exact;
    const slots = {
      place: top.name,
      value,
      grade: found.grades[places.indexOf(top)] === 2 ? phrases.grade : "",
      figure: `${value} (${interval})`,
      overall: `${style.value(overall)} ${context.of_all}`,
      rivals: `${whole(rivals, 9)} other ${noun}${rivals === 1 ? "" : "s"}`,
    };
    const isAbove = top.lower > overall;
    const claim = isDoubted ? "doubted" : rivals ? "rivalled" : "highest";
    return { slots, isAbove, lead: filled(isAbove ? claim : "chance", slots) };
  }

  const area = topOf(areas, "area");
  if (!period.gain.has_errors) return { lead: filled("unknown", area.slots), detail: phrases["no counts"] };
  const above = areas.filter(({ lower }) => lower > overall).length;
  const below = areas.filter(({ upper }) => upper < overall).length;
  const counts = filled("counts", {
    above: above ? `${whole(above, 9)} ${above === 1 ? "is" : "are"}` : "none is",
    below: below ? whole(below, 9) : "none",
    doubt: isDoubted ? phrases.doubt : "",
  });
  const regions = regionsOf(period, found);
  const region = regions.length ? topOf(regions, "region") : null;
  if (region?.isAbove) return { lead: region.lead, detail: `${counts} ${filled("area", area.slots)}` };
  return { lead: area.lead, detail: counts };
}
