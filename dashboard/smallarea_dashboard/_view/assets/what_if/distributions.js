// An estimate's interval and chances, by the rules of the engine's _uncertainty/intervals.py.

/** @import { Pair } from "../types/board.d.ts" */
/** @import { Distribution, Errors, Kind, Peaks } from "../types/what_if.d.ts" */

/** @typedef {{ quantile(side: number): number, above(value: number): number }} Curve */

const MOST_BETA_SIZE = 1e10;

/** @type {(value: number, low: number, high: number) => number} */
export const clamped = (value, low, high) => Math.min(Math.max(value, low), high);

/**
 * Φ(z) = ½ + φ(z)·(z + z³/3 + z⁵/15 + …), and far out Laplace's continued fraction for the tail.
 * @param {number} z
 */
function normalChance(z) {
  const density = Math.exp(-(z * z) / 2) / Math.sqrt(2 * Math.PI);
  let [sum, term] = [z, z];
  if (Math.abs(z) > 3) {
    sum = Math.abs(z);
    for (let k = 60; k > 0; k--) sum = Math.abs(z) + k / sum;
    return z < 0 ? density / sum : 1 - density / sum;
  }
  for (let odd = 3; Math.abs(term) > 1e-17; odd += 2) {
    term *= (z * z) / odd;
    sum += term;
  }
  return 0.5 + density * sum;
}

/**
 * Stirling's series, after moving up to where it is exact.
 * @param {number} x
 */
function logGamma(x) {
  let below = 1;
  for (; x < 15; x++) below *= x;
  const small = 1 / (x * x);
  const series = (1 / 12 - small * (1 / 360 - small * (1 / 1260 - small / 1680))) / x;
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + series - Math.log(below);
}

/**
 * xᵃ(1 − x)ᵇ ÷ B(a, b)
 * @type {(a: number, b: number, x: number) => number}
 */
const betaKernel = (a, b, x) =>
  Math.exp(a * Math.log(x) + b * Math.log1p(-x) + logGamma(a + b) - logGamma(a) - logGamma(b));

/**
 * The chances of being below x and above it, by the continued fraction of the smaller.
 * @param {number} a
 * @param {number} b
 * @param {number} x
 * @returns {number[]}
 */
function betaChances(a, b, x, rest = 1 - x) {
  if (x <= 0) return [0, 1];
  if (x * (a + b + 2) > a + 1 && rest * (a + b + 2) <= b + 1) return betaChances(b, a, rest, x).reverse();
  let [fraction, top, bottom] = [1, 1, 0];
  for (let k = 1; k < 1e6; k++) {
    const m = k >> 1;
    const part = ((k % 2 ? -(a + m) * (a + b + m) : m * (b - m)) * x) / ((a + k - 1) * (a + k));
    top = 1 + part / top || 1e-300;
    bottom = 1 / (1 + part * bottom || 1e-300);
    fraction *= top * bottom;
    if (k % 2 && Math.abs(top * bottom - 1) < 1e-14) break;
  }
  const below = (x < 0.5 ? betaKernel(a, b, x) : betaKernel(b, a, rest)) / (a * fraction);
  return [below, 1 - below];
}

/**
 * Newton's steps on the logit, with halving where they leave the bracket. `z` is the normal quantile.
 * @param {number} a
 * @param {number} b
 * @param {number} chance
 * @param {number} z
 */
function betaQuantile(a, b, chance, z) {
  let [low, high] = [-740, 36];
  let logit = clamped(Math.log(a / b) + z * Math.sqrt(1 / a + 1 / b), low, high);
  const rate = () => 1 / (1 + Math.exp(-logit));
  for (let step = 0; step < 200 && high - low > 1e-10; step++) {
    const miss = betaChances(a, b, rate())[0] - chance;
    if (miss > 0) high = logit;
    else low = logit;
    const move = miss / betaKernel(a, b, rate());
    if (Math.abs(move) < 1e-9) break;
    logit = logit - move > low && logit - move < high ? logit - move : (low + high) / 2;
  }
  return rate();
}

/**
 * The quantile on one side, and the chance above a value, before the cut to the range.
 * @param {number} mean
 * @param {number} variance
 * @param {Kind} kind
 * @returns {Curve}
 */
function onePeak(mean, variance, { shape, per, level, z }) {
  const size = (mean * (per - mean)) / variance - 1;
  if (shape === "beta" && size > 0 && size < MOST_BETA_SIZE) {
    const [a, b] = [(size * mean) / per, size * (1 - mean / per)];
    return {
      quantile: (side) => per * betaQuantile(a, b, 0.5 + (side * level) / 2, side * z),
      above: (value) => betaChances(a, b, clamped(value / per, 0, 1))[1],
    };
  }
  if (shape === "lognormal" && mean > 0 && variance > 0) {
    const spread = Math.log1p(variance / mean ** 2);
    const middle = Math.log(mean) - spread / 2;
    return {
      quantile: (side) => Math.exp(middle + side * z * Math.sqrt(spread)),
      above: (value) => (value > 0 ? normalChance((middle - Math.log(value)) / Math.sqrt(spread)) : 1),
    };
  }
  const deviation = Math.sqrt(variance);
  return {
    quantile: (side) => mean + side * z * deviation,
    above: (value) => (deviation ? normalChance((mean - value) / deviation) : Number(mean > value)),
  };
}

/**
 * For an area that may or may not stand out, as in the engine's _models/mixture.py.
 * @param {number} mean
 * @param {number} variance
 * @param {Peaks} peaks
 * @param {Kind} kind
 * @returns {Curve}
 */
function twoPeaks(mean, variance, { chance, gap, first, second }, kind) {
  const apart = gap * Math.sqrt(variance);
  const usual = onePeak(mean - chance * apart, first * variance, kind);
  const other = onePeak(mean + (1 - chance) * apart, second * variance, kind);
  /** @param {number} value */
  const above = (value) => (1 - chance) * usual.above(value) + chance * other.above(value);
  /** @param {number} side */
  function quantile(side) {
    let [low, high] = [usual.quantile(side), other.quantile(side)].sort((a, b) => a - b);
    for (let step = 0; step < 50; step++) {
      if (above((low + high) / 2) > 0.5 - (side * kind.level) / 2) low = (low + high) / 2;
      else high = (low + high) / 2;
    }
    return (low + high) / 2;
  }
  return { quantile, above };
}

/**
 * @param {Errors} errors
 * @param {Kind} kind
 * @returns {Distribution}
 */
export function distribution({ estimate, centre, variance, peaks }, kind) {
  const [{ range }, deviation] = [kind, Math.sqrt(variance)];
  const mean = clamped(centre, range[0] - deviation, range[1] + deviation);
  const { quantile, above } = peaks && variance ? twoPeaks(mean, variance, peaks, kind) : onePeak(mean, variance, kind);
  /**
   * @param {...number} values
   * @returns {Pair}
   */
  function holding(...values) {
    const [low, high] = [Math.min(quantile(-1), ...values), Math.max(quantile(1), ...values)];
    return [clamped(low, ...range), clamped(high, ...range)];
  }
  return {
    interval: () => holding(mean, estimate),
    margins() {
      const [low, high] = holding(mean);
      return [Math.abs(low - mean), Math.abs(high - mean)];
    },
    above: (value) => (range[0] <= value && value < range[1] ? above(value) : Number(value < range[0])),
  };
}
