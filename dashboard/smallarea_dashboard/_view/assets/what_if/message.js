// A what-if as a message for the board.

import { lazily, present } from "../basics.js";
import { findingFor } from "./finding.js";
import { wordsFor } from "./words.js";

/** @import { Card, ExploreView, Pair, Values } from "../types/board.d.ts" */
/** @import { Figure } from "../types/frames.d.ts" */
/** @import { Period, Solution } from "../types/what_if.d.ts" */

const OF_PERIODS = ["trend", "trend_size"]; // layers that need the posterior of all periods together

/**
 * A record with further values, which are made when they are first asked for. They are not enumerable.
 * @template Value
 * @param {Record<string, () => Value>} makers
 * @param {Record<string, Value>} record
 */
function onDemand(makers, record = {}) {
  for (const [name, make] of Object.entries(makers)) Object.defineProperty(record, name, { get: lazily(make) });
  return record;
}

/**
 * @template From, To
 * @param {Record<string, From>} record
 * @param {(value: From, name: string) => To} change
 */
function mapValues(record, change) {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value, name)]));
}

/**
 * @template Value
 * @param {Record<string, Value>} record
 * @param {string[]} names
 */
function without(record, names) {
  return Object.fromEntries(Object.entries(record).filter(([name]) => !names.includes(name)));
}

/**
 * @param {ExploreView} published
 * @param {Period} period
 * @param {Solution} found
 * @param {boolean} isAtRest
 */
function whatIfArrays(published, period, found, isAtRest) {
  /** @param {Values} values */
  const shown = (values, factor = period.style.factor) => Float32Array.from(values.map((value) => factor * value));
  /** @type {(values: Values, others: ArrayLike<number>) => Values} */
  const less = (values, others) => values.map((value, row) => value - others[row]);
  const { direct, bayes, truth, weight, survey_reliability } = published.arrays;
  /** @type {Record<string, Values>} */
  const arrays = {
    direct,
    bayes,
    truth,
    weight,
    survey_reliability,
    reliability: found.grades,
    estimate: shown(found.final),
    published: published.arrays.estimate,
    moved: shown(less(found.final, period.final)),
    count: found.counts(found.final),
  };
  if (found.shares) {
    arrays.share = found.shares;
    arrays.share_moved = less(found.shares, present(period.shares));
  }
  const slow = {
    lower: () => shown(found.intervals()[0]),
    upper: () => shown(found.intervals()[1]),
    count_lower: () => found.countIntervals()[0],
    count_upper: () => found.countIntervals()[1],
  };
  const layers = {
    smoothed: () => shown(found.smoothed),
    change: () => shown(less(found.final, period.bayes)),
    rmse: () => shown(found.rmse),
    cv: () => shown(found.cv, 100),
    exceeds: () => shown(found.chances(period.threshold), 100),
    allocation: () => shown(present(found.shares), 1),
    error: () => less(arrays.estimate, truth),
  };
  return onDemand(layers, isAtRest ? { ...arrays, ...mapValues(slow, (make) => make()) } : arrays);
}

/**
 * @param {ExploreView} published
 * @param {Period} period
 * @param {Solution} found
 * @param {{ isAtRest: boolean, label: string }} state
 * @returns {ExploreView}
 */
export function whatIfMessage(published, period, found, { isAtRest, label }) {
  const words = wordsFor(period, found);
  /** @type {(card: Card, row: number) => Card} */
  const reworded = ([own, others], row) => [words.explanation(own, row), words.comparisons(others, row)];
  const cards = mapValues(
    period.cards ? present(published.cards) : {},
    (card, row) => () => reworded(card, Number(row)),
  );
  const regions = mapValues(published.regions, (html, code) => () => words.together(html, period.groups[code]));
  const overall = lazily(() => words.together(present(published.whole), 0));
  const chosen = lazily(() => words.together(published.together ?? "", period.groups.chosen));
  const finding = isAtRest ? findingFor(period, found, words.isDoubted) : undefined;
  return {
    ...published,
    title: `What-if (${label}), not the published result: ${published.title}`,
    arrays: whatIfArrays(published, period, found, isAtRest),
    layers: without(published.layers, OF_PERIODS),
    choices: without(published.choices, OF_PERIODS),
    panels: published.panels.map((name) => (OF_PERIODS.includes(name) ? "change" : name)),
    headline: words.headline(present(published.headline)),
    finding: finding && { ...finding, lead: `What-if: ${finding.lead}` },
    moves: words.moves(),
    notices: isAtRest
      ? [...words.concerns().map((text) => ({ text, isConcern: true })), ...words.notes().map((text) => ({ text }))]
      : undefined,
    cards: onDemand(cards),
    regions: onDemand(regions),
    change: published.change && {
      ...published.change,
      sentence: "Changes are judged for the published settings only.",
    },
    figure: published.figure && movedFigure(published.figure, period, found),
    isWhatIf: true,
    isAtRest,
    isDragged: !isAtRest,
    get whole() {
      return overall();
    },
    get together() {
      return chosen();
    },
  };
}

/**
 * The chart of intervals that stands in for a map. Its second trace has the final estimates.
 * @param {Figure} figure
 * @param {Period} period
 * @param {Solution} found
 * @returns {Figure}
 */
function movedFigure(figure, { style }, found) {
  /** @param {(row: number, ends: Pair) => number} value */
  const each = (value) => figure.rows.map((row) => style.factor * value(row, found.ofArea(row).interval()));
  const error_y = {
    ...figure.data[1].error_y,
    array: each((row, ends) => Math.max(0, ends[1] - found.final[row])),
    arrayminus: each((row, ends) => Math.max(0, found.final[row] - ends[0])),
  };
  return { ...figure, data: figure.data.with(1, { ...figure.data[1], y: each((row) => found.final[row]), error_y }) };
}
