// One period's figures at any γ and overall target, from what the engine's _results/linear.py gives.

const ROUNDING = 1e-8; // the share of a variance that arithmetic leaves of none
const NO_ROWS = { starts: [0], columns: [], values: [] };

class Refusal extends Error {}

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const lazily = (make, made) => () => (made ??= make());

function createSolver(period) {
  const { system, method, kind, weight } = period;
  const factors = new Map();
  const ofAreas = (nodes) => Float64Array.from(system.places.map((place) => nodes[place]));
  const exact = new Set(system.exact);

  function factored(benchmark, gamma) {
    if (!factors.has(benchmark)) factors.set(benchmark, createFactor(system.fixed, method === "optimal" ? benchmark.rows : NO_ROWS));
    const factor = factors.get(benchmark);
    if (factor.gamma !== gamma) {
      system.scaled.forEach((value, k) => (factor.values[k] = system.fixed.values[k] + gamma * value));
      factor.refactor();
      factor.gamma = gamma;
    }
    return factor;
  }

  // The smoothed and the final estimates.
  function adjusted(benchmark, gamma, step) {
    const factor = factored(benchmark, gamma);
    const nodes = factor.solve(system.term.map((value, node) => value + gamma * system.pull[node]));
    const [present, given] = [benchmark.rows, benchmark.giving_way ?? NO_ROWS].map((rows) => product(rows, nodes));
    const wanted = present.map((_, k) => benchmark.wanted[0][k] + step * benchmark.wanted[1][k] + (given[k] ?? 0));
    const [smoothed, final] = [ofAreas(nodes), ofAreas(nodes)];
    if (method === "optimal") {
      const gaps = new Float64Array(factor.size);
      wanted.forEach((value, k) => (gaps[nodes.length + k] = value - present[k]));
      const moves = factor.solve(gaps);
      return [smoothed, final.map((value, row) => value + moves[system.places[row]])];
    }
    const sizes = product(benchmark.rows, new Float64Array(nodes.length).fill(1));
    wanted.forEach((value, k) => {
      if (method === "ratio" && !(value * present[k] >= 0 && present[k])) throw new Refusal("No ratio can take the estimates to that target.");
      for (const [row] of entriesOf(benchmark.members, k)) final[row] += (value - present[k]) * (method === "ratio" ? smoothed[row] / present[k] : 1 / sizes[k]);
    });
    return [smoothed, final];
  }

  // Given the targets. One that is far off shows a bias in the survey, whose variance τ² is found anew.
  function posterior({ mean, rest, score, information }, step) {
    const gap = score[0] + step * score[1];
    const tau2 = information ? Math.max(0, gap ** 2 / information - 1) / information : 0;
    const biasVariance = tau2 / (1 + tau2 * information);
    const bias = biasVariance * gap;
    return { mean: rest.map((value, row) => mean[0][row] + step * mean[1][row] + bias * value), biasVariance, growth: (1 + bias) ** 2 };
  }

  function shares(final) {
    const claims = final.map((value, row) => (value > Math.max(period.above ?? 0, 0) ? weight[row] * value : 0));
    const whole = total(claims);
    if (!whole) throw new Refusal("With these settings no area has a claim on the budget.");
    return claims.map((claim) => (period.budget * claim) / whole);
  }

  return function solve(gamma, benchmark, target) {
    const step = benchmark.target === null ? 0 : target - benchmark.target;
    const [smoothed, final] = adjusted(benchmark, gamma, step);
    if (period.bounds && final.some((value, row) => !exact.has(row) && (value < period.bounds[0] || value > period.bounds[1]))) {
      throw new Refusal("With these settings the bounds would hold some areas, which takes the program itself.");
    }
    const given = posterior(benchmark, step);
    const mse = final.map((value, row) => {
      if (exact.has(row)) return 0;
      if (!period.is_conditional) return period.model_mse[row] + (value - period.bayes[row]) ** 2;
      return Math.max(0, benchmark.variance[row] + given.biasVariance * benchmark.rest[row] ** 2) * given.growth + (value - given.mean[row]) ** 2;
    });
    if (!Number.isFinite(total(mse))) throw new Refusal("These settings are too extreme to compute with.");
    const spread = mse.map((value, row) => value && value + system.doubt[row]);
    const cv = mse.map((value, row) => value && Math.sqrt(value) / Math.abs(final[row]));
    const ofArea = (row) => distribution(final[row], spread[row], kind);

    // A weighted sum of areas, as pairs of a row and its weight. `part` and `place` find its variances.
    function sum(entries, part, place) {
      const of = (value) => total(entries.map(([row, share]) => share * value(row)));
      const [before, left] = benchmark.sums[part].map((variances) => variances[place]);
      const variance = left + given.biasVariance * of((row) => (exact.has(row) ? 0 : benchmark.rest[row])) ** 2;
      const most = total(entries.map(([row, share]) => Math.abs(share) * Math.sqrt(spread[row]))) ** 2;
      const own = entries.length === 1 && !part ? most : Math.min(most, variance * given.growth + of((row) => final[row] - given.mean[row]) ** 2);
      return { estimate: of((row) => final[row]), mse: variance <= ROUNDING * before ? 0 : own };
    }

    return {
      gamma,
      benchmark,
      step,
      smoothed,
      final,
      rmse: mse.map(Math.sqrt),
      cv,
      grades: cv.map((value) => (value > period.cv_limits[0]) + (value > period.cv_limits[1])),
      shares: period.budget ? shares(final) : null,
      counts: (values) => values.map((value, row) => (value * weight[row]) / kind.count_per),
      ofArea,
      intervals: lazily(() => {
        const ends = Array.from(final, (_, row) => ofArea(row).interval());
        return [0, 1].map((side) => Float64Array.from(ends, (pair) => pair[side]));
      }),
      chances: (value) => final.map((_, row) => ofArea(row).above(value)),
      sum,
    };
  };
}
