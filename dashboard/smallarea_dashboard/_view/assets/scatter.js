// The scatter plot of final against model estimates, in one panel or in one for each region.

import { drawPoints, render, setPoints, suffix } from "./plotting.js";

/** @import { Values } from "./types/board.d.ts" */
/** @import { PlotlyOptions, Scatter } from "./types/frames.d.ts" */

const MOST_PLOTLY_POINTS = 600;
const GUIDE = "#8a949b";
// Each region has a shape as well as a colour: plotly's name for it, and its letter for the legend.
const SHAPES = [
  ["circle", "●"],
  ["square", "■"],
  ["triangle-up", "▲"],
  ["diamond", "◆"],
  ["triangle-down", "▼"],
  ["cross", "✚"],
  ["star", "★"],
];

/**
 * What the axes were last drawn for, if new points need no more than the canvas.
 * @type {string | null}
 */
let frameKey = null;

/** @param {string} text */
const safe = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/**
 * The least and the greatest, but for NaN.
 * @param {Values} values
 */
function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (let k = 0; k < values.length; k++) {
    if (values[k] < low) low = values[k];
    if (values[k] > high) high = values[k];
  }
  return [low, high];
}

/**
 * The range of the values in steps of an eighth of the model's, so that it seldom moves with γ.
 * @param {Values} x
 * @param {Values} y
 * @param {number} spare further steps above and below
 */
function steadyRange(x, y, spare) {
  const [[low, high], [least, most]] = [extent(x), extent(y)];
  if (!(high >= low)) return { x: [0, 1], y: [0, 1] };
  const step = (high - low || Math.abs(high) || 1) / 8;
  /** @param {number} gap */
  const beyond = (gap) => Math.max(spare, Math.ceil(gap / step - 0.25)) * step + step / 2;
  const floor = Math.min(low, least) >= 0 ? -step / 2 : -Infinity;
  const ends = [Math.max(floor, low - beyond(low - least)), high + beyond(most - high)];
  return { x: [low - step / 2, high + step / 2], y: ends };
}

/**
 * @param {number[]} rows
 * @param {Values} x
 * @param {Values} y
 */
function fittedLine(rows, x, y) {
  const known = rows.filter((k) => !Number.isNaN(x[k]) && !Number.isNaN(y[k]));
  /** @param {Values} values */
  const mean = (values) => known.reduce((total, k) => total + values[k], 0) / known.length;
  const [mx, my] = [mean(x), mean(y)];
  /** @type {(values: Values, centre: number) => number} */
  const moment = (values, centre) => known.reduce((total, k) => total + (x[k] - mx) * (values[k] - centre), 0);
  const slope = moment(y, my) / moment(x, mx);
  /** @param {number} value */
  const at = (value) => my + slope * (value - mx);
  return Number.isFinite(slope) ? { slope, at } : null;
}

/** @param {Scatter} content */
export function scatter({ x, y, survey, axes, meta, byRegion, theme }) {
  const { regions, codes, colours } = meta;
  const onCanvas = x.length > MOST_PLOTLY_POINTS;
  const panels = byRegion ? Math.min(regions.length, 60) : 1;
  /** @param {string} hex */
  const pack = (hex) => (0xc8000000 | parseInt(hex.slice(5) + hex.slice(3, 5) + hex.slice(1, 3), 16)) >>> 0;
  /** @param {number} k */
  const groupOf = (k) => codes[k] ?? 0;
  const dots = onCanvas ? { palette: colours.map(pack), groupOf } : undefined;
  setPoints({ x, y, rowOf: (k) => k, panelOf: byRegion ? groupOf : () => 0, dots, faint: survey });
  const range = steadyRange(x, y, survey ? 2 : 0);
  const key = JSON.stringify([range, axes, theme, Boolean(survey), regions.slice(0, 13), innerWidth, innerHeight]);
  if (onCanvas && !byRegion && key === frameKey) return drawPoints();
  frameKey = onCanvas && !byRegion ? key : null;

  const hasLegend =
    !byRegion && regions.length > 1 && !onCanvas && regions.length <= Math.min(SHAPES.length, (innerHeight - 44) / 18);
  const columns = Math.min(panels, Math.max(2, Math.floor(innerWidth / 170)));
  const lines = Math.ceil(panels / columns);
  const height = lines > 2 ? 60 + 115 * lines : innerHeight;
  /** @type {PlotlyOptions[]} */
  const annotations = [];
  /** @type {PlotlyOptions} */
  const layout = {
    margin: { l: 44, r: 6, t: byRegion ? 18 : 4, b: 38 },
    showlegend: false,
    uirevision: `${axes}${byRegion}${range.x}`,
    annotations,
  };
  if (byRegion) {
    layout.grid = { rows: lines, columns, pattern: "independent", xgap: 0.08, ygap: lines > 2 ? 0.36 : 0.28 };
  }
  /** @type {PlotlyOptions[]} */
  const traces = [];
  /** @type {number[][]} */
  const members = Array.from({ length: Math.max(regions.length, 1) }, () => []);
  if (!onCanvas || byRegion) for (let k = 0; k < x.length; k++) members[groupOf(k)].push(k);

  for (let panel = 0; panel < panels; panel++) {
    const on = { xaxis: `x${suffix(panel)}`, yaxis: `y${suffix(panel)}`, mode: "lines", showlegend: false };
    const [bottom, side] = [panel + columns >= panels, panel % columns === 0];
    /** @type {(text: string, shown: boolean) => PlotlyOptions} */
    const title = (text, shown) => ({ text: shown ? safe(text) : "", standoff: 6, font: { size: 12 } });
    layout[`xaxis${suffix(panel)}`] = {
      range: [...range.x],
      showticklabels: bottom || lines > 2,
      title: title(axes[0], bottom),
    };
    layout[`yaxis${suffix(panel)}`] = {
      range: [...range.y],
      showticklabels: side,
      title: title(axes[1], side),
      automargin: true,
    };
    traces.push({ ...on, x: range.x, y: range.x, line: { color: GUIDE, width: 1.2, dash: "dash" } });
    if (!byRegion) {
      const keys = [
        "dashed: no change",
        survey && "grey: survey alone",
        regions.length > 1 && !hasLegend && "colour: region",
      ];
      const text = keys.filter(Boolean).join("<br>");
      const corner = { xref: "x domain", yref: "y domain", x: 1, y: 0, xanchor: "right", yanchor: "bottom" };
      annotations.push({ ...corner, text, align: "right", showarrow: false, font: { size: 10 } });
      const names = regions.map(
        (name, k) => `<span style="color:${colours[k]}">${SHAPES[k % SHAPES.length][1]}</span> ${safe(name)}`,
      );
      const top = { ...corner, x: 0, y: 1, xanchor: "left", yanchor: "top", align: "left" };
      if (hasLegend) annotations.push({ ...top, text: names.join("<br>"), showarrow: false, font: { size: 10 } });
      break;
    }
    const fit = fittedLine(members[panel], x, y);
    const line = { color: colours[panel % colours.length], width: 1 };
    if (fit) traces.push({ ...on, x: range.x, y: range.x.map(fit.at), line });
    const name = regions[panel].length > 17 ? `${regions[panel].slice(0, 16)}…` : regions[panel];
    const text = `${safe(name)}${fit ? `: slope ${fit.slope.toFixed(2)}` : ""}`;
    const above = { xref: `${on.xaxis} domain`, yref: `${on.yaxis} domain`, x: 0.5, y: 1, yanchor: "bottom" };
    annotations.push({ ...above, text, showarrow: false, borderpad: 0, font: { size: 10 } });
  }
  if (!onCanvas) {
    members.forEach((rows, group) => {
      const panel = byRegion ? group : 0;
      if (panel >= panels) return;
      /** @param {Values} values */
      const pick = (values) => rows.map((k) => values[k]);
      traces.push({
        mode: "markers",
        name: safe(regions[group] ?? ""),
        x: pick(x),
        y: pick(y),
        xaxis: `x${suffix(panel)}`,
        yaxis: `y${suffix(panel)}`,
        marker: {
          symbol: SHAPES[group % SHAPES.length][0],
          color: colours[group % colours.length],
          size: byRegion ? 4 : x.length > 50 ? 6 : 8,
          opacity: 0.8,
        },
      });
    });
  }
  render(traces, layout, theme, height);
}
