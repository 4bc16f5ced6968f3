// One period's figures at any γ and overall target, from what the engine's _results/linear.py gives.

import { lazily, present } from "../basics.js";
import { createFactor, entriesOf, product, total } from "./algebra.js";
import { clamped, distribution } from "./distributions.js";
import { logitsShifted, productLimits } from "./formulas.js";

/** @import { Pair } from "../types/board.d.ts" */
/** @import { Benchmark, Entry, Errors, Period, Solution, Sparse } from "../types/what_if.d.ts" */

const ROUNDING = 1e-8; // the share of a variance that arithmetic leaves of none
/** @type {Sparse} */
const NO_ROWS = { starts: [0], columns: [], values: [] };

export class Refusal extends Error {}

/** @param {Period} period */
export function createSolver(period) {
  const { system, method, kind, weight } = period;
  /** @type {Map<Benchmark, { factor: ReturnType<typeof createFactor>, gamma?: number }>} */
  const factors = new Map();
  /** @param {Float64Array} nodes */
  const ofAreas = (nodes) => Float64Array.from(system.places.map((place) => nodes[place]));
  const exact = new Set(system.exact);

  /**
   * @param {Benchmark} benchmark
   * @param {number} gamma
   */
  function factored(benchmark, gamma) {
    let kept = factors.get(benchmark);
    if (!kept) {
      kept = { factor: createFactor(system.fixed, method === "optimal" ? benchmark.rows : NO_ROWS) };
      factors.set(benchmark, kept);
    }
    const { factor } = kept;
    if (kept.gamma !== gamma) {
      for (let k = 0; k < system.scaled.length; k++)
        factor.values[k] = system.fixed.values[k] + gamma * system.scaled[k];
      factor.refactor();
      kept.gamma = gamma;
    }
    return factor;
  }

  /**
   * @param {Float64Array} final
   * @param {Benchmark} benchmark
   * @param {number} group
   * @param {number} wanted
   */
  function shiftGroup(final, benchmark, group, wanted) {
    const shares = new Map(entriesOf(benchmark.rows, group));
    const rows = entriesOf(present(benchmark.members), group).map(([row]) => row);
    const weights = rows.map((row) => shares.get(system.places[row]) ?? 0);
    const rates = rows.map((row) => final[row] / kind.per);
    if (!(wanted > 0 && wanted < kind.per * total(weights) && rates.every((rate) => rate >= 0 && rate <= 1))) {
      throw new Refusal("No shift of the odds can take the estimates to that target.");
    }
    logitsShifted(rates, weights, wanted / kind.per).forEach((rate, k) => {
      final[rows[k]] = kind.per * rate;
    });
  }

  /**
   * The smoothed and the final estimates.
   * @param {Benchmark} benchmark
   * @param {number} gamma
   * @param {number} step
   */
  function adjusted(benchmark, gamma, step) {
    const factor = factored(benchmark, gamma);
    const nodes = factor.solve(system.term.map((value, node) => value + gamma * system.pull[node]));
    const [reached, given] = [benchmark.rows, benchmark.giving_way ?? NO_ROWS].map((rows) => product(rows, nodes));
    const wanted = reached.map((_, k) => benchmark.wanted[0][k] + step * benchmark.wanted[1][k] + (given[k] ?? 0));
    const [smoothed, final] = [ofAreas(nodes), ofAreas(nodes)];
    if (method === "optimal") {
      const gaps = new Float64Array(factor.size);
      for (let k = 0; k < wanted.length; k++) gaps[nodes.length + k] = wanted[k] - reached[k];
      const moves = factor.solve(gaps);
      return [smoothed, final.map((value, row) => value + moves[system.places[row]])];
    }
    if (method === "logit") {
      for (let k = 0; k < wanted.length; k++) shiftGroup(final, benchmark, k, wanted[k]);
      return [smoothed, final];
    }
    const sizes = product(benchmark.rows, new Float64Array(nodes.length).fill(1));
    wanted.forEach((value, k) => {
      if (method === "ratio" && !(value * reached[k] >= 0 && reached[k])) {
        throw new Refusal("No ratio can take the estimates to that target.");
      }
      for (const [row] of entriesOf(present(benchmark.members), k)) {
        final[row] += (value - reached[k]) * (method === "ratio" ? smoothed[row] / reached[k] : 1 / sizes[k]);
      }
    });
    return [smoothed, final];
  }

  /**
   * Given the targets. One that is far off shows a bias in the survey, whose variance τ² is found anew.
   * @param {Benchmark} benchmark
   * @param {number} step
   */
  function posterior({ mean, variance, rest, score, information, unmeasured }, step) {
    const gap = score[0] + step * score[1];
    const tau2 = information ? Math.max(0, gap ** 2 / information - 1) / information : 0;
    const biasVariance = tau2 / (1 + tau2 * information);
    const bias = biasVariance * gap;
    const given = {
      mean: rest.map((value, row) => mean[0][row] + step * mean[1][row] + bias * value),
      variance: rest.map((value, row) => Math.max(0, variance[row] + biasVariance * value ** 2)),
      growth: rest.map(() => (period.is_rate ? 1 : 1 + bias)),
      biasVariance,
    };
    if (bias && period.is_rate) alongTheLogit(given, bias, new Set(unmeasured));
    return given;
  }

  /**
   * A true shift of the logits takes the place of the bias's straight moves.
   * @param {{ mean: number[], variance: number[], growth: number[] }} given
   * @param {number} bias
   * @param {Set<number>} unmeasured
   */
  function alongTheLogit({ mean, variance, growth }, bias, unmeasured) {
    /** @param {number} row */
    const rateOf = (row) => (mean[row] - bias * system.bias[row]) / kind.per;
    /** @param {number} row */
    const isOpen = (row) => variance[row] > ROUNDING * system.judged_variance[row];
    const rows = [...mean.keys()].filter((row) => isOpen(row) && rateOf(row) > 0 && rateOf(row) < 1);
    const [rates, weights] = [rows.map(rateOf), rows.map((row) => (unmeasured.has(row) ? 0 : weight[row]))];
    if (!total(weights)) return;
    const wanted = total(rows.map((row, k) => weights[k] * mean[row])) / kind.per;
    logitsShifted(rates, weights, wanted).forEach((rate, k) => {
      mean[rows[k]] = kind.per * rate;
      growth[rows[k]] = (rate * (1 - rate)) / (rates[k] * (1 - rates[k]));
    });
  }

  /**
   * Smoothing moves the estimate, not the truth. Analytic errors count the move as error instead.
   * @param {number} estimate
   * @param {number} mean
   * @param {number} variance
   * @returns {Errors}
   */
  function errorsOf(estimate, mean, variance) {
    const mse = variance + (estimate - mean) ** 2;
    return period.is_conditional
      ? { estimate, centre: mean, variance, mse }
      : { estimate, centre: estimate, variance: mse, mse };
  }

  /**
   * @param {Float64Array} final
   * @param {number} budget
   */
  function shares(final, budget) {
    const claims = final.map((value, row) => (value > Math.max(period.above ?? 0, 0) ? weight[row] * value : 0));
    const whole = total(claims);
    if (!whole) throw new Refusal("With these settings no area has a claim on the budget.");
    return claims.map((claim) => (budget * claim) / whole);
  }

  /**
   * @param {number} gamma
   * @param {Benchmark} benchmark
   * @param {number} target
   * @returns {Solution}
   */
  return function solve(gamma, benchmark, target) {
    const step = benchmark.target === null ? 0 : target - benchmark.target;
    const [smoothed, final] = adjusted(benchmark, gamma, step);
    const { bounds } = period;
    if (bounds && final.some((value, row) => !exact.has(row) && (value < bounds[0] || value > bounds[1]))) {
      throw new Refusal("With these settings the bounds would hold some areas, which takes the program itself.");
    }
    const given = posterior(benchmark, step);
    const errors = Array.from(final, (value, row) => {
      if (exact.has(row)) return errorsOf(value, value, 0);
      if (!period.is_conditional) return errorsOf(value, system.judged_mean[row], system.judged_variance[row]);
      return errorsOf(value, given.mean[row], given.variance[row] * given.growth[row] ** 2);
    });
    const mse = final.map((_, row) => errors[row].mse);
    if (!Number.isFinite(total(mse))) throw new Refusal("These settings are too extreme to compute with.");
    errors.forEach((own, row) => {
      if (own.variance) own.variance += system.doubt[row];
    });
    for (const [row, peaks] of Object.entries(system.peaks)) errors[Number(row)].peaks = peaks;
    /** @param {number} value */
    const graded = (value) =>
      Math.min(Math.abs(value), period.is_graded_by_smaller_share ? Math.abs(kind.per - value) : Infinity);
    const cv = mse.map((value, row) => value && Math.sqrt(value) / graded(final[row]));
    /** @param {number} row */
    const ofArea = (row) => distribution(errors[row], kind);
    const intervals = lazily(() => errors.map((_, row) => ofArea(row).interval()));
    /** @param {number[][]} pairs */
    const bySide = (pairs) => [0, 1].map((side) => Float64Array.from(pairs, (pair) => pair[side]));
    /** @type {Solution["countLimits"]} */
    const countLimits = (size, people, estimate, ends) =>
      productLimits(size, people, estimate, ends).map((end) => end / kind.count_per);

    /**
     * A weighted sum of areas, as pairs of a row and its weight. `part` and `place` find its variances.
     * @param {Entry[]} entries
     * @param {number} part
     * @param {number} place
     * @returns {Errors}
     */
    function sum(entries, part, place) {
      /** @param {(row: number) => number} value */
      const of = (value) => total(entries.map(([row, share]) => share * value(row)));
      const [before, left] = benchmark.sums[part].map((variances) => variances[place]);
      const variance = left + given.biasVariance * of((row) => (exact.has(row) ? 0 : benchmark.rest[row])) ** 2;
      const estimate = of((row) => final[row]);
      if (variance <= ROUNDING * before) return errorsOf(estimate, estimate, 0);
      if (entries.length === 1 && !part) return errors[entries[0][0]];
      /** @param {(row: number) => number} factor */
      const parts = (factor) =>
        total(entries.map(([row, share]) => share ** 2 * system.judged_variance[row] * factor(row)));
      const growth = parts((row) => given.growth[row] ** 2) / parts(() => 1);
      const most = total(entries.map(([row, share]) => Math.abs(share) * Math.sqrt(errors[row].variance))) ** 2;
      const mean = of((row) => given.mean[row]);
      const own = errorsOf(estimate, mean, variance * growth);
      return { ...own, variance: Math.min(most, own.variance) };
    }

    /**
     * The interval of a difference, from the margins of its two sides, which may be lopsided.
     * @param {Errors} gap
     * @param {Errors} first
     * @param {Errors} second
     * @returns {Pair}
     */
    function between(gap, first, second) {
      let margins = [0, 1].map(() => kind.z * Math.sqrt(gap.variance));
      if (period.is_conditional && gap.variance > 0) {
        const [own, other] = [first, second].map((side) => distribution(side, kind).margins());
        const both = 2 * Math.sqrt(first.variance * second.variance) || Infinity;
        const correlation = clamped((first.variance + second.variance - gap.variance) / both, -1, 1);
        margins = own.map((margin, k) =>
          Math.sqrt(Math.max(margin ** 2 + other[1 - k] ** 2 - 2 * correlation * margin * other[1 - k], 0)),
        );
      }
      return [Math.min(gap.centre - margins[0], gap.estimate), Math.max(gap.centre + margins[1], gap.estimate)];
    }

    return {
      gamma,
      benchmark,
      step,
      smoothed,
      final,
      rmse: mse.map(Math.sqrt),
      cv,
      grades: cv.map((value) => Number(value > period.cv_limits[0]) + Number(value > period.cv_limits[1])),
      shares: period.budget ? shares(final, period.budget) : null,
      counts: (values) => values.map((value, row) => (value * weight[row]) / kind.count_per),
      ofArea,
      errors,
      intervals: lazily(() => bySide(intervals())),
      countLimits,
      countIntervals: lazily(() =>
        bySide(intervals().map((ends, row) => countLimits(weight[row], period.people?.areas[row], final[row], ends))),
      ),
      between,
      chances: (value) => final.map((_, row) => ofArea(row).above(value)),
      sum,
    };
  };
}
