// Runs inside the plot's page. plotly draws the axes, lines and small sets of points. Large sets go
// on a canvas above them, since plotly needs too long to redraw them while the slider is dragged.

const MOST_PLOTLY_POINTS = 600;
const MARK = "#d9480f";
const GROUP = "#c2188b";
const GUIDE = "#8a949b";
const plot = document.getElementById("plot");
const canvas = document.getElementById("points");
const CONFIG = { displayModeBar: false, doubleClick: "reset", showTips: false };

let points = { x: [], y: [] }; // with, for each, its panel, colour and row
let marked = new Map(); // rows, and the colours of their rings
let redraw = () => {};
let frameKey = null;

const safe = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const suffix = (panel) => (panel ? panel + 1 : "");

// Functions from data to pixels, for each panel.
function projections() {
  const layout = plot._fullLayout;
  const all = [];
  for (let panel = 0; layout?.[`xaxis${suffix(panel)}`]; panel++) {
    const [x, y] = [layout[`xaxis${suffix(panel)}`], layout[`yaxis${suffix(panel)}`]];
    all.push({
      x: (value) => x._offset + x.l2p(value),
      y: (value) => y._offset + y.l2p(value),
      holds: (px, py) => px >= x._offset && px <= x._offset + x._length && py >= y._offset && py <= y._offset + y._length,
    });
  }
  return all;
}

function eachPoint(visit) {
  const panels = projections();
  for (let k = 0; k < points.x.length; k++) {
    const panel = panels[points.panelOf(k)];
    if (!panel) continue;
    const [x, y] = [panel.x(points.x[k]), panel.y(points.y[k])];
    if (panel.holds(x, y)) visit(k, x, y);
  }
}

// Points are blended straight into the pixels, which is many times quicker than drawing shapes.
function drawPoints() {
  const density = points.x.length > 20000 ? 1 : 2;
  const [width, height] = [plot.offsetWidth * density, plot.offsetHeight * density];
  if (!width || !height) return;
  // A new size empties it. clearRect would too, but Chromium prints that as a white sheet over the plot.
  if (!points.palette || canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  Object.assign(canvas.style, { width: `${plot.offsetWidth}px`, height: `${plot.offsetHeight}px` });
  const context = canvas.getContext("2d");
  if (points.palette) {
    const image = context.createImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    const disc = [];
    const radius = density === 1 ? 1 : 3.2;
    for (let y = -3; y <= 3; y++) for (let x = -3; x <= 3; x++) if (Math.hypot(x, y) <= radius) disc.push(y * width + x);
    eachPoint((k, x, y) => {
      const centre = Math.round(y * density) * width + Math.round(x * density);
      const colour = points.palette[points.groupOf(k) % points.palette.length];
      for (const offset of disc) pixels[centre + offset] = colour;
    });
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

function rowNear({ pageX, pageY }) {
  let [best, least] = [null, 12 ** 2];
  eachPoint((k, x, y) => {
    const distance = (x - pageX) ** 2 + (y - pageY) ** 2;
    if (distance < least) [best, least] = [points.rowOf(k), distance];
  });
  return best;
}

function render(traces, layout, theme, height = innerHeight) {
  for (const [name, axis] of Object.entries(layout)) {
    if (/^[xy]axis/.test(name)) Object.assign(axis, { gridcolor: theme.grid, zeroline: false, fixedrange: false });
  }
  plot.style.height = `${height}px`;
  const frame = { width: document.body.clientWidth, height, hovermode: false, paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)" };
  const font = { family: "'Segoe UI', Helvetica, Arial, sans-serif", size: 11, color: theme.text };
  const first = !plot._fullLayout;
  Plotly.react(plot, traces, { ...layout, ...frame, font }, CONFIG);
  if (first) plot.on("plotly_afterplot", drawPoints);
}

// The range of the values in steps of an eighth of the model's, so that it seldom moves with γ.
function steadyRange(x, y) {
  const extent = (values) => [values.reduce((low, v) => (v < low ? v : low), Infinity), values.reduce((high, v) => (v > high ? v : high), -Infinity)];
  const [[low, high], [least, most]] = [extent(x), extent(y)];
  if (!(high >= low)) return { x: [0, 1], y: [0, 1] };
  const step = (high - low || Math.abs(high) || 1) / 8;
  const beyond = (gap) => Math.max(0, Math.ceil(gap / step - 0.25)) * step + step / 2;
  return { x: [low - step / 2, high + step / 2], y: [low - beyond(low - least), high + beyond(most - high)] };
}

function fittedLine(rows, x, y) {
  const known = rows.filter((k) => x[k] === x[k] && y[k] === y[k]);
  const mean = (values) => known.reduce((total, k) => total + values[k], 0) / known.length;
  const [mx, my] = [mean(x), mean(y)];
  const moment = (values, centre) => known.reduce((total, k) => total + (x[k] - mx) * (values[k] - centre), 0);
  const slope = moment(y, my) / moment(x, mx);
  return Number.isFinite(slope) ? { slope, at: (value) => my + slope * (value - mx) } : null;
}

function scatter({ x, y, axes, meta, byRegion, theme }) {
  const { regions, codes, colours } = meta;
  const onCanvas = x.length > MOST_PLOTLY_POINTS;
  const panels = byRegion ? Math.min(regions.length, 60) : 1;
  const pack = (hex) => (0xc8000000 | parseInt(hex.slice(5) + hex.slice(3, 5) + hex.slice(1, 3), 16)) >>> 0;
  const groupOf = (k) => codes[k] ?? 0;
  points = { x, y, groupOf, rowOf: (k) => k, panelOf: byRegion ? groupOf : () => 0, palette: onCanvas && colours.map(pack) };
  const range = steadyRange(x, y);
  const key = JSON.stringify([range, axes, theme, regions.slice(0, 13), innerWidth, innerHeight]);
  if (onCanvas && !byRegion && key === frameKey) return drawPoints();
  frameKey = onCanvas && !byRegion ? key : null;

  const hasLegend = !byRegion && regions.length > 1 && regions.length <= Math.min(colours.length, (innerHeight - 44) / 24);
  const columns = Math.min(panels, Math.max(2, Math.floor(innerWidth / 170)));
  const lines = Math.ceil(panels / columns);
  const height = lines > 2 ? 60 + 115 * lines : innerHeight;
  const layout = {
    margin: { l: 44, r: 6, t: byRegion ? 18 : 4, b: 38 },
    showlegend: false,
    uirevision: `${axes}${byRegion}${range.x}`,
    annotations: [],
  };
  if (byRegion) layout.grid = { rows: lines, columns, pattern: "independent", xgap: 0.08, ygap: lines > 2 ? 0.36 : 0.28 };
  const traces = [];
  const members = Array.from({ length: Math.max(regions.length, 1) }, () => []);
  if (!onCanvas || byRegion) x.forEach((_, k) => members[groupOf(k)].push(k));

  for (let panel = 0; panel < panels; panel++) {
    const on = { xaxis: `x${suffix(panel)}`, yaxis: `y${suffix(panel)}`, mode: "lines", showlegend: false };
    const [bottom, side] = [panel + columns >= panels, panel % columns === 0];
    const title = (text, shown) => ({ text: shown ? safe(text) : "", standoff: 6, font: { size: 12 } });
    layout[`xaxis${suffix(panel)}`] = { range: [...range.x], showticklabels: bottom || lines > 2, title: title(axes[0], bottom) };
    layout[`yaxis${suffix(panel)}`] = { range: [...range.y], showticklabels: side, title: title(byRegion ? "Final" : axes[1], side), automargin: true };
    traces.push({ ...on, x: range.x, y: range.x, line: { color: GUIDE, width: 1.2, dash: "dash" } });
    if (!byRegion) {
      const text = `dashed: no change${regions.length > 1 && !hasLegend ? "; colour: region" : ""}`;
      const corner = { xref: "x domain", yref: "y domain", x: 1, y: 0, xanchor: "right", yanchor: "bottom" };
      layout.annotations.push({ ...corner, text, showarrow: false, font: { size: 10, color: GUIDE } });
      // Coloured names, since a legend's dots would pass for areas.
      const names = regions.map((name, k) => `<span style="color:${colours[k]}"><b>${safe(name)}</b></span>`).join("<br>");
      const top = { ...corner, x: 0, y: 1, xanchor: "left", yanchor: "top", align: "left" };
      if (hasLegend) layout.annotations.push({ ...top, text: names, showarrow: false, font: { size: 10 } });
      break;
    }
    const fit = fittedLine(members[panel], x, y);
    if (fit) traces.push({ ...on, x: range.x, y: range.x.map(fit.at), line: { color: colours[panel % colours.length], width: 1 } });
    const name = regions[panel].length > 17 ? `${regions[panel].slice(0, 16)}…` : regions[panel];
    const text = `${safe(name)}${fit ? `: slope ${fit.slope.toFixed(2)}` : ""}`;
    const above = { xref: `${on.xaxis} domain`, yref: `${on.yaxis} domain`, x: 0.5, y: 1, yanchor: "bottom" };
    layout.annotations.push({ ...above, text, showarrow: false, borderpad: 0, font: { size: 10 } });
  }
  if (!onCanvas) {
    members.forEach((rows, group) => {
      const panel = byRegion ? group : 0;
      if (panel >= panels) return;
      const pick = (values) => rows.map((k) => values[k]);
      traces.push({
        mode: "markers",
        name: safe(regions[group] ?? ""),
        x: pick(x),
        y: pick(y),
        xaxis: `x${suffix(panel)}`,
        yaxis: `y${suffix(panel)}`,
        marker: { color: colours[group % colours.length], size: byRegion ? 4 : x.length > 50 ? 6 : 8, opacity: 0.8 },
      });
    });
  }
  render(traces, layout, theme, height);
}

// A figure made in Python, whose second trace has one point for each of `rows`.
function figure({ data, layout, rows }, theme) {
  points = { x: data[1].x, y: data[1].y.map((y) => y ?? NaN), panelOf: () => 0, rowOf: (k) => rows[k] };
  render(data, { ...layout, margin: { l: 56, r: 6, t: 24, b: 24 } }, theme);
}

window.live = {
  onhover() {},
  onpick() {},
  scatter(options) {
    (redraw = () => scatter(options))();
  },
  figure(content, theme) {
    (redraw = () => figure(content, theme))();
  },
  mark(rows, group) {
    marked = new Map([...group.map((row) => [row, GROUP]), ...rows.filter((row) => row !== null).map((row) => [row, MARK])]);
    drawPoints();
  },
  // The plot and its points as things that can be drawn on a canvas.
  async layers() {
    const image = new Image();
    image.src = await Plotly.toImage(plot, { format: "png", width: plot.offsetWidth, height: plot.offsetHeight, scale: Math.max(2, Math.ceil(1100 / plot.offsetWidth)) });
    await image.decode();
    return [image, canvas];
  },
};

let pressed = null;
addEventListener("resize", () => redraw());
addEventListener("mousemove", (event) => live.onhover(rowNear(event), { x: event.clientX, y: event.clientY }));
document.documentElement.addEventListener("mouseleave", () => live.onhover(null));
// plotly covers the page while the button is down, so clicks are told from drags here.
addEventListener("pointerdown", (event) => (pressed = event), true);
addEventListener(
  "pointerup",
  (event) => {
    const row = pressed && Math.hypot(event.pageX - pressed.pageX, event.pageY - pressed.pageY) < 4 ? rowNear(event) : null;
    if (row !== null) live.onpick(row, event);
  },
  true,
);
