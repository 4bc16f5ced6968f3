// The plot and its points. plotly draws the axes, lines and small sets of points. Large sets go
// on a canvas above them, since plotly needs too long to redraw them while the slider is dragged.

import { present } from "./basics.js";

/** @import { Theme } from "./types/board.d.ts" */
/** @import { PlotlyElement, PlotlyOptions, Points } from "./types/frames.d.ts" */

const MARK = "#d9480f";
const GROUP = "#c2188b";
const FAINT = 0x709b948a; // alpha, blue, green and red
const CONFIG = { displayModeBar: false, doubleClick: "reset", showTips: false };
export const plot = /** @type {PlotlyElement} */ (document.getElementById("plot"));
export const canvas = /** @type {HTMLCanvasElement} */ (document.getElementById("points"));

/** @type {Points} */
let points = { x: [], y: [], panelOf: () => 0, rowOf: (k) => k };
/**
 * Rows, and the colours of their rings.
 * @type {Map<number, string>}
 */
const marked = new Map();

/** @param {Points} next */
export function setPoints(next) {
  points = next;
}

/**
 * @param {(number | null)[]} rows
 * @param {number[]} group
 */
export function markPoints(rows, group) {
  marked.clear();
  for (const row of group) marked.set(row, GROUP);
  for (const row of rows) if (row !== null) marked.set(row, MARK);
}

/**
 * What plotly puts after the names of a panel's axes.
 * @param {number} panel
 */
export const suffix = (panel) => (panel ? panel + 1 : "");

// Functions from data to pixels, for each panel.
function projections() {
  const layout = plot._fullLayout;
  /** @type {{ x(value: number): number, y(value: number): number, holds(x: number, y: number): boolean }[]} */
  const all = [];
  for (let panel = 0; layout?.[`xaxis${suffix(panel)}`]; panel++) {
    const [x, y] = [layout[`xaxis${suffix(panel)}`], layout[`yaxis${suffix(panel)}`]];
    all.push({
      x: (value) => x._offset + x.l2p(value),
      y: (value) => y._offset + y.l2p(value),
      holds: (px, py) =>
        px >= x._offset && px <= x._offset + x._length && py >= y._offset && py <= y._offset + y._length,
    });
  }
  return all;
}

/** @param {(k: number, x: number, y: number) => void} visit */
function eachPoint(visit, heights = points.y) {
  const panels = projections();
  for (let k = 0; k < points.x.length; k++) {
    const panel = panels[points.panelOf(k)];
    if (!panel) continue;
    const [x, y] = [panel.x(points.x[k]), panel.y(heights[k])];
    if (panel.holds(x, y)) visit(k, x, y);
  }
}

// Points are blended straight into the pixels, which is many times quicker than drawing shapes.
export function drawPoints() {
  const density = points.x.length > 20000 ? 1 : 2;
  const [width, height] = [plot.offsetWidth * density, plot.offsetHeight * density];
  if (!width || !height) return;
  const { dots, faint } = points;
  // A new size empties it. clearRect would too, but Chromium prints that as a white sheet over the plot.
  if (!dots || canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  Object.assign(canvas.style, { width: `${plot.offsetWidth}px`, height: `${plot.offsetHeight}px` });
  const context = present(canvas.getContext("2d"));
  if (dots || faint) {
    const image = context.createImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    /** @type {number[]} */
    const disc = [];
    const radius = density === 1 ? 1 : 3.2;
    for (let y = -3; y <= 3; y++) {
      for (let x = -3; x <= 3; x++) if (Math.hypot(x, y) <= radius) disc.push(y * width + x);
    }
    /** @type {(x: number, y: number, colour: number) => void} */
    const dot = (x, y, colour) => {
      const centre = Math.round(y * density) * width + Math.round(x * density);
      for (const offset of disc) pixels[centre + offset] = colour;
    };
    if (faint) eachPoint((_, x, y) => dot(x, y, FAINT), faint);
    if (dots) eachPoint((k, x, y) => dot(x, y, dots.palette[dots.groupOf(k) % dots.palette.length]));
    context.putImageData(image, 0, 0);
  }
  if (!marked.size) return;
  eachPoint((k, x, y) => {
    const ring = marked.get(points.rowOf(k));
    if (!ring) return;
    Object.assign(context, { strokeStyle: ring, lineWidth: (ring === MARK ? 2.5 : 1.5) * density });
    context.beginPath();
    context.arc(x * density, y * density, (ring === MARK ? 8 : 5) * density, 0, 2 * Math.PI);
    context.stroke();
  });
}

/**
 * @param {MouseEvent} event
 * @returns {number | null}
 */
export function rowNear({ pageX, pageY }) {
  /** @type {number | null} */
  let best = null;
  let least = 12 ** 2;
  eachPoint((k, x, y) => {
    const distance = (x - pageX) ** 2 + (y - pageY) ** 2;
    if (distance < least) [best, least] = [points.rowOf(k), distance];
  });
  return best;
}

/**
 * @param {PlotlyOptions[]} traces
 * @param {PlotlyOptions} layout
 * @param {Theme} theme
 */
export function render(traces, layout, theme, height = innerHeight) {
  for (const [name, axis] of Object.entries(layout)) {
    if (/^[xy]axis/.test(name) && axis) {
      Object.assign(axis, { gridcolor: theme.grid, zeroline: false, fixedrange: false });
    }
  }
  plot.style.height = `${height}px`;
  const frame = {
    width: document.body.clientWidth,
    height,
    hovermode: false,
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
  };
  const font = { family: "'Segoe UI', Helvetica, Arial, sans-serif", size: 11, color: theme.text };
  const first = !plot._fullLayout;
  Plotly.react(plot, traces, { ...layout, ...frame, font }, CONFIG);
  if (first) plot.on("plotly_afterplot", drawPoints);
}
