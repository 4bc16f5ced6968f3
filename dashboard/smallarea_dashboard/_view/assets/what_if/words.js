// A what-if's figures, written into the published headline, cards and joint estimates. The wording is
// that of gain.py, story.py, explanation.py and together.py, and a test holds the two together.

import { present } from "../basics.js";
import { written } from "../legend.js";
import { amount, whole } from "../numbers.js";
import { short } from "../slider.js";
import { entriesOf, total } from "./algebra.js";
import { distribution } from "./distributions.js";
import { edited } from "./slots.js";

/** @import { Pair } from "../types/board.d.ts" */
/** @import { Entry, Errors, Period, Solution, Style } from "../types/what_if.d.ts" */
/** @import { Slots } from "./slots.js" */

export const GRADES = ["reliable", "caution", "unreliable"];
const STEPS = ["survey", "model", "smoothing", "benchmark"];
const VERDICTS = { above: "Clearly higher", below: "Clearly lower", unclear: "Cannot tell" };
const FAR_TARGET =
  "A target is far from what the survey supports. Check that it measures the same thing, in the same unit and period.";

/** @param {number} share */
const percent = (share) => `${Math.round(100 * share)}%`;

/** @param {number} count */
function counted(count) {
  const size = Math.abs(count);
  return (count && size < 10 ? count.toFixed(1) : whole(count, size < 1000 ? 15 : 3)).replace("-", "−");
}

/** @param {Style} style */
export function styleOf({ factor, decimals, suffix, gap_suffix }) {
  /** @param {number} value */
  const bare = (value, signed = false) => written(value * factor, { categories: [], decimals, signed, suffix: "" });
  const least = 10 ** -decimals / factor;
  return {
    bare,
    least,
    /** @param {number} value */
    value: (value) => bare(value) + suffix,
    /** @param {number} value */
    gap: (value, signed = true) => bare(value, signed) + gap_suffix,
    /** @type {(ends: Pair, level: number) => string} */
    interval: ([lower, upper], level) =>
      `${Number((100 * level).toPrecision(6))}% interval ${bare(lower)} to ${bare(upper)}${suffix}`,
  };
}

/**
 * @param {Period} period
 * @param {Solution} found
 */
export function wordsFor(period, found) {
  const { gain, bayes, kind, weight } = period;
  const { benchmark, final, smoothed } = found;
  const [style, wide] = [styleOf(period.style), styleOf(period.target_style)];
  /** @param {Pair} ends */
  const interval = (ends) => style.interval(ends, kind.level);
  const overall = (period.per_mean * total(final.map((value, row) => value * weight[row]))) / total(weight);

  function sentence() {
    const steps = [];
    if (period.is_triple_goal || found.gamma) {
      const name = period.is_triple_goal ? `the triple-goal step${found.gamma ? " with smoothing" : ""}` : "smoothing";
      const moved = total(smoothed.map((value, row) => Math.abs(value - bayes[row]))) / bayes.length;
      const size = `${moved < style.least ? "less than " : ""}${style.gap(Math.max(moved, style.least), false)}`;
      steps.push(`${name} moved areas by ${size} on average`);
    }
    if (benchmark.count) {
      const [before, after] = [wide.value(period.model_total), wide.value(overall)];
      const aim = benchmark.uncertain === null ? after : wide.value(benchmark.uncertain + found.step);
      const change =
        before === after
          ? `kept the overall ${period.scale} at ${after}`
          : `took the overall ${period.scale} from ${before} to ${after}`;
      const what = benchmark.count === 1 ? "the benchmark" : `${whole(benchmark.count, 9)} targets`;
      steps.push(`${what} ${change}${aim === after ? "" : `, given an uncertain target of ${aim}`}`);
    }
    if (period.has_two_levels) steps.push("areas and regions were made to agree");
    if (!steps.length) return "With no smoothing and no target, the final estimates are the model's own.";
    const text = steps.length > 1 ? `${steps.slice(0, -1).join(", ")}, and ${steps.at(-1)}` : steps[0];
    return `${text[0].toUpperCase()}${text.slice(1)}.`;
  }

  const { from_survey } = benchmark;
  const scores = from_survey?.[0].map((score, k) => score + found.step * from_survey[1][k]) ?? [];
  const isFar = scores.some((score) => Math.abs(score) > present(benchmark.far));

  /** @param {Slots} slots */
  function writeGain(slots) {
    const isWithheld = !gain.truth && (gain.is_doubted || isFar);
    const misses = gain.rows.map((row, k) => (gain.truth ? final[row] - gain.truth[k] : found.rmse[row]));
    const error = Math.sqrt(total(misses.map((miss) => miss ** 2)) / misses.length);
    const change = gain.survey_error ? Math.round(100 * (error / gain.survey_error - 1)) : 100;
    const name = `the survey's ${gain.truth ? "true" : "typical"} error`;
    const worse = change ? `raise ${name} by ${change}%` : `leave ${name} as it was`;
    const outcome = change < 0 ? `which cuts ${name} by ${-change}%` : `but these settings ${worse}`;
    const judge = gain.truth ? "" : ", by the model's own estimate";
    slots.put("error", isWithheld ? "unknown" : style.gap(error, false));
    slots.put("purpose", gain.opening + (isWithheld ? gain.withheld : `, ${outcome}${gain.reach}${judge}.`));
  }

  /** @param {string} html */
  const headline = (html) =>
    edited(html, (slots) => {
      const shares = GRADES.map((_, grade) =>
        Math.round(100 * (found.grades.filter((own) => own === grade).length / final.length)),
      );
      if (gain.has_errors) slots.put("grades", `${shares.join(" / ")}%`);
      if (gain.rows.length && (gain.has_errors || gain.truth)) writeGain(slots);
      slots.put("overall", wide.value(overall));
      slots.put("sentence", sentence());
    });

  /**
   * @param {Slots} slots
   * @param {number[]} rows
   * @param {Pair | undefined} people
   * @param {number} estimate
   * @param {Pair} ends
   */
  function writeCounts(slots, rows, people, estimate, ends) {
    const size = total(rows.map((row) => weight[row]));
    const [lower, upper] = found.countLimits(size, people, estimate, ends);
    slots.put("count", counted((size * estimate) / kind.count_per));
    slots.put("count-interval", counted(lower) === counted(upper) ? "" : ` (${counted(lower)} to ${counted(upper)})`);
  }

  /**
   * Some areas, with their `errors`, against one of the groups.
   * @param {Entry[]} first
   * @param {Errors} errors
   * @param {number} group
   * @param {number} part
   * @param {number} place
   * @returns {{ side: keyof typeof VERDICTS, figures: string }}
   */
  function against(first, errors, group, part, place) {
    const second = entriesOf(period.system.groups, group);
    const shares = new Map(second.map(([row, share]) => [row, -share]));
    for (const [row, share] of first) shares.set(row, share + (shares.get(row) ?? 0));
    const gap = found.sum([...shares], part, place);
    const [low, high] = found.between(gap, errors, found.sum(second, 0, group));
    return {
      side: low > 0 ? "above" : high < 0 ? "below" : "unclear",
      figures: `${style.gap(gap.estimate)} (${style.bare(low, true)} to ${style.bare(high, true)})`,
    };
  }

  /** @type {(change: number, reason: string) => string} */
  const move = (change, reason) =>
    Math.abs(change) < style.least / 2 ? "no change" : `${style.gap(change)} ${reason}`.trim();

  /**
   * @param {Slots} slots
   * @param {number} row
   * @param {Pair} ends
   */
  function writeSteps(slots, row, ends) {
    const causes = [benchmark.count && "target", period.has_two_levels && "regions"].filter(Boolean).join(" and ");
    const whyShifted =
      causes === "target" && !benchmark.is_uncertain ? "to meet the target" : causes && `for the ${causes}`;
    const whySmoothed = !period.is_triple_goal
      ? "toward its neighbours"
      : found.gamma
        ? "triple-goal, then smoothed"
        : "by the triple-goal step";
    slots.put("smoothing", style.value(smoothed[row]));
    slots.put("smoothing-note", move(smoothed[row] - bayes[row], whySmoothed));
    slots.put("benchmark", style.value(final[row]));
    slots.put("benchmark-note", move(final[row] - smoothed[row], whyShifted));
    const bars = [
      ...present(period.cards).bars[row],
      [smoothed[row], smoothed[row], smoothed[row]],
      [Math.min(ends[0], final[row]), final[row], Math.max(ends[1], final[row])],
    ];
    const known = bars.flat().filter((value) => value !== null);
    const [low, high] = [Math.min(...known), Math.max(...known)];
    /** @param {number} value */
    const place = (value) => `${(high > low ? (100 * (value - low)) / (high - low) : 50).toFixed(1)}%`;
    bars.forEach((bar, k) => {
      if (!bar.every((value) => value !== null)) return;
      const [start, middle, end] = bar.map(place);
      slots.set(`${STEPS[k]}-bar`, "style", `left:${start};right:calc(100% - ${end})`);
      slots.set(`${STEPS[k]}-dot`, "style", `left:${middle}`);
    });
  }

  /** @type {(html: string, row: number) => string} */
  const explanation = (html, row) =>
    edited(html, (slots) => {
      const ends = found.ofArea(row).interval();
      const grade = GRADES[found.grades[row]];
      const near = present(period.cards).neighbours[row];
      slots.set("grade", "class", `grade ${grade}`);
      slots.put("grade", grade + (Number.isFinite(found.cv[row]) ? `: ${percent(found.cv[row])} error` : ""));
      slots.put("estimate", style.value(final[row]));
      slots.put("interval", interval(ends));
      writeCounts(slots, [row], period.people?.areas[row], final[row], ends);
      writeSteps(slots, row, ends);
      slots.put("neighbour-mean", style.value(total(near.map((other) => smoothed[other])) / near.length));
      slots.remove("change");
      slots.remove("series");
    });

  /** @type {(html: string, row: number) => string} */
  const comparisons = (html, row) =>
    edited(html, (slots) => {
      slots.remove("other");
      ["all", "region"].forEach((name, k) => {
        if (!slots.has(name)) return;
        const group = present(period.cards).contrasts[k][row];
        const { side, figures } = against([[row, 1]], found.errors[row], group, 2 + k, row);
        slots.set(`${name}-verdict`, "class", side);
        slots.put(`${name}-verdict`, VERDICTS[side]);
        slots.put(`${name}-figures`, figures);
      });
    });

  /**
   * The first group is all areas.
   * @type {(html: string, group: number) => string}
   */
  const together = (html, group) =>
    edited(html, (slots) => {
      if (!slots.has("estimate")) return;
      const entries = entriesOf(period.system.groups, group);
      const [rows, errors] = [entries.map(([row]) => row), found.sum(entries, 0, group)];
      const [{ estimate, mse }, ends] = [errors, distribution(errors, kind).interval()];
      slots.put("estimate", style.value(estimate));
      slots.put("interval", mse ? interval(ends) : "exact, or set by a target");
      writeCounts(slots, rows, period.people?.groups[group], estimate, ends);
      slots.put("money", `Gets ${amount(total(rows.map((row) => found.shares?.[row] ?? 0)))}`);
      const { side } = against(entries, errors, 0, 1, group);
      slots.set("verdict", "class", `verdict ${side}`);
      slots.put("verdict", VERDICTS[side].toLowerCase());
    });

  function moves() {
    if (!found.gamma && !period.is_triple_goal) return "No area moves.";
    const sizes = smoothed.map((value, row) => Math.abs(value - bayes[row]));
    const [mean, most] = [total(sizes) / sizes.length, sizes.reduce((a, b) => Math.max(a, b))];
    return `Areas move ${style.gap(mean, false)} on average, and ${style.gap(most, false)} at most.`;
  }

  /** @param {number} level 0 for any harm, and 1 for much */
  const harm = (level) =>
    found.gamma > (period.harmful_gammas[level] ?? Infinity)
      ? [`γ = ${short(found.gamma)} is estimated to be worse than no smoothing.`]
      : [];

  function concerns() {
    const [low, high] = period.possible;
    const outside = final.filter((value) => value < low || value > high).length;
    const where = high < 1e300 ? `below 0 or above ${style.value(high)}` : "below 0";
    const impossible = `The estimate is impossible, ${where}, in ${whole(outside, 9)} of the areas.`;
    return [...(outside ? [impossible] : []), ...harm(1), ...(isFar ? [FAR_TARGET] : []), ...period.concerns];
  }

  function notes() {
    const errors = benchmark.distance ? benchmark.distance[0] + found.step * benchmark.distance[1] : 0;
    /** @param {number} row */
    function isOverruled(row) {
      const direct = period.direct[row];
      return direct !== null && Math.abs(smoothed[row] - direct) > (period.system.reach[row] ?? Infinity);
    }
    const overruled = found.gamma ? period.names.filter((_, row) => isOverruled(row)) : [];
    const named =
      overruled.slice(0, 5).join(", ") + (overruled.length > 5 ? ` and ${whole(overruled.length - 5, 9)} more` : "");
    const texts = harm(1).length ? [] : harm(0);
    if (named) texts.push(`Smoothing overrules the survey, by over three of its own standard errors, in ${named}.`);
    if (period.other_errors) {
      texts.push(
        `A what-if has ${period.other_errors} errors, so they differ from the published ones whatever the settings.`,
      );
    }
    if (Math.abs(errors) > 3) {
      const side = errors > 0 ? "above" : "below";
      texts.push(`The target is ${Math.abs(errors).toFixed(1)} standard errors ${side} the model's figure.`);
    }
    if (benchmark.target !== null && benchmark.is_reconciled) {
      texts.push("The other targets are scaled to agree with this one.");
    }
    return texts;
  }

  const isDoubted = isFar || period.concerns.length > 0;
  return { headline, explanation, comparisons, together, moves, concerns, notes, isDoubted };
}
