// The curve under the γ slider: the estimated error at each of its steps, against no smoothing.

import { required } from "./dom.js";

// The height is close to linear within this share, and logarithmic beyond, so that a small gain shows beside a
// large loss. The labels give both.
const SMALL_CHANGE = 0.03;

/** @param {number} share */
function signedPercent(share) {
  const size = Math.abs(100 * share);
  return `${share < 0 ? "−" : "+"}${size.toFixed(size < 0.95 ? 1 : 0)}%`;
}

/** @param {HTMLElement} root */
export function createCurve(root) {
  const [line, level] = ["polyline", "line"].map((name) => required(root, name, SVGElement));
  const [dot, most, least] = [".dot", ".most", ".least"].map((name) => required(root, name, HTMLElement));
  /** @type {number[][]} */
  let points = [];

  return {
    /** @param {number[][]} curve pairs of a place along the slider, from 0 to 1, and what it adds to the error */
    draw(curve) {
      root.hidden = !curve.length;
      const changes = [0, ...curve.map(([, change]) => change)];
      const [low, high] = [Math.min(...changes), Math.max(...changes)];
      const [bottom, top] = [low, Math.max(high, SMALL_CHANGE)].map((end) => Math.asinh(end / SMALL_CHANGE));
      /** @param {number} change */
      const height = (change) => (100 * (top - Math.asinh(change / SMALL_CHANGE))) / (top - bottom);
      points = [[0, 0], ...curve].map(([place, change]) => [100 * place, height(change)]);
      line.setAttribute("points", points.join(" "));
      for (const end of ["y1", "y2"]) level.setAttribute(end, String(height(0)));
      most.textContent = high >= 0.0005 ? `at worst ${signedPercent(high)}` : "";
      least.textContent = low <= -0.0005 ? `at best ${signedPercent(low)}` : "least with none";
    },

    /** @param {number} place */
    point(place) {
      const after = points.findIndex(([x]) => x >= 100 * place - 1e-6);
      dot.hidden = after < 0;
      if (after < 0) return;
      const [[x0, y0], [x1, y1]] = [points[Math.max(after - 1, 0)], points[after]];
      const y = x1 > x0 ? y0 + ((y1 - y0) * (100 * place - x0)) / (x1 - x0) : y1;
      Object.assign(dot.style, { left: `${100 * place}%`, top: `${y}%` });
    },
  };
}
