// The formulas of a what-if that need nothing of its period.

import { total } from "./algebra.js";
import { clamped } from "./distributions.js";

/** @import { Pair } from "../types/board.d.ts" */

/**
 * The rates after one shift of their logits, which takes their weighted sum to `wanted`.
 * @param {number[]} rates
 * @param {number[]} weights
 * @param {number} wanted
 */
export function logitsShifted(rates, weights, wanted) {
  const logits = rates.map((rate) => Math.log(rate / (1 - rate)));
  for (let [step, shift] = [0, 0]; step < 60; step++) {
    rates = logits.map((logit) => 1 / (1 + Math.exp(-logit - shift)));
    const slope = Math.max(total(rates.map((rate, k) => weights[k] * rate * (1 - rate))), 1e-200);
    const move = clamped((wanted - total(rates.map((rate, k) => weights[k] * rate))) / slope, -1, 1);
    if (Math.abs(move) < 1e-12) break;
    shift += move;
  }
  return rates;
}

/**
 * The limits of weight × estimate. `people` are those of a weight that is only estimated.
 * @param {number} weight
 * @param {Pair | undefined} people
 * @param {number} estimate
 * @param {Pair} ends
 */
export function productLimits(weight, people, estimate, ends) {
  if (!people) return ends.map((end) => weight * end);
  return [-1, 1].map((side, k) => {
    const [doubt, gap] = [side * estimate < 0 ? weight - people[0] : people[1] - weight, ends[k] - estimate];
    const squares = (weight * gap) ** 2 + (estimate * doubt) ** 2 + side * (gap * doubt) ** 2;
    return weight * estimate + side * Math.sqrt(Math.max(squares, 0));
  });
}
