// The γ slider: logarithmic, with a true zero at its left end.
// While it is dragged it tells the board, which repaints. When it is let go it tells its host, which
// brings the rest of the page up to date.

import { present } from "./basics.js";
import { createCurve } from "./curve.js";
import { required } from "./dom.js";

/** @import { GammaChoice, SliderData } from "./types/board.d.ts" */

const SETTLE = 300; // ms of quiet after which a run of key presses counts as finished

/** @param {number} gamma */
export const short = (gamma, digits = 3) => String(Number(gamma.toPrecision(digits)));

/**
 * Its host calls `update` with what to show, and with a function that hears of a choice.
 * @param {HTMLElement} root
 */
export function createSlider(root, digits = 3) {
  const [range, exact] = ["#range", "#exact"].map((id) => required(root, id, HTMLInputElement));
  const [mark, risk, cv, none] = ["#mark", "#risk", "#cv", "#none"].map((id) => required(root, id, HTMLElement));
  const [moves, borrowed] = ["#moves", "#borrowed"].map((id) => required(root, id, HTMLElement));
  const curve = createCurve(required(root, "#curve", HTMLElement));
  const steps = Number(range.max);
  /** @type {SliderData} */
  let data;
  /** @type {(choice: GammaChoice) => void} */
  let report;
  let [timer, awaited, busy] = [0, 0, false];

  /** @param {number} step */
  const gammaAt = (step) => {
    const [low, high] = data.range;
    return step ? Number(short(low * (high / low) ** ((step - 1) / (steps - 1)))) : 0;
  };
  /** @param {number} gamma */
  const stepOf = (gamma) => {
    const [low, high] = data.range;
    return gamma ? Math.min(steps, Math.max(1, 1 + ((steps - 1) * Math.log(gamma / low)) / Math.log(high / low))) : 0;
  };
  /** @param {number | null} detail */
  const tellBoard = (detail) => window.dispatchEvent(new CustomEvent("smallarea-gamma", { detail }));

  /**
   * @param {number | string} gamma
   * @param {string | null} rule
   */
  function display(gamma, rule) {
    exact.value = typeof gamma === "number" ? short(gamma, digits) : gamma;
    range.ariaValueText = gamma ? `γ = ${exact.value}` : "No smoothing";
    curve.point(stepOf(Number(gamma)) / steps);
    risk.ariaPressed = String(rule === "risk");
    cv.ariaPressed = String(rule === "cv");
  }

  /** @param {GammaChoice["gamma"]} gamma */
  function commit(gamma) {
    clearTimeout(timer);
    tellBoard(null);
    busy = false;
    awaited = Date.now();
    report({ gamma, id: awaited });
  }

  range.oninput = () => {
    clearTimeout(timer);
    busy = true;
    display(gammaAt(Number(range.value)), null);
    tellBoard(gammaAt(Number(range.value)));
  };
  // There is no change event if the thumb is let go where it started.
  range.onchange = range.onpointerup = () => {
    clearTimeout(timer);
    if (busy) timer = setTimeout(() => commit(gammaAt(Number(range.value))), SETTLE);
  };
  exact.onchange = () => {
    const gamma = exact.value.trim() ? Number(exact.value) : NaN;
    commit(Number.isFinite(gamma) ? gamma : exact.value);
  };
  exact.onkeydown = (event) => event.stopPropagation(); // Streamlit takes some letters as shortcuts
  addEventListener("smallarea-moves", ({ detail }) => {
    if (moves.textContent !== detail) moves.textContent = detail;
  });
  risk.onclick = () => commit(null);
  cv.onclick = () => commit("cv");

  /**
   * @param {SliderData} next
   * @param {(choice: GammaChoice) => void} listener
   */
  function update(next, listener) {
    [data, report] = [next, listener];
    const { gamma, rule, recommended, linked, answered } = data;
    range.disabled = !linked;
    none.hidden = linked;
    mark.hidden = moves.hidden = present(risk.parentElement).hidden = !linked;
    borrowed.hidden = !(linked && data.hasBorrowed && !recommended);
    cv.hidden = !data.offersCv;
    curve.draw(data.curve.map(([value, change]) => [stepOf(value) / steps, change]));
    mark.style.setProperty("--place", String(stepOf(recommended) / steps));
    risk.textContent = `▲ Recommended: ${short(recommended)}`;
    // An answer to an earlier choice must not pull the thumb back.
    if (busy || answered < awaited) return;
    moves.textContent = data.moves ?? moves.textContent;
    range.value = String(Math.round(stepOf(Number(gamma))));
    display(gamma, rule);
  }
  return { update };
}
