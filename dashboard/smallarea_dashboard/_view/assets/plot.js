// Runs inside the plot's page. The board talks to it through `live`.

import { canvas, drawPoints, markPoints, plot, render, rowNear, setPoints } from "./plotting.js";
import { scatter } from "./scatter.js";

/** @import { Theme } from "./types/board.d.ts" */
/** @import { Figure, LivePlot } from "./types/frames.d.ts" */

let redraw = () => {};

/**
 * A figure made in Python, whose second trace has one point for each of `rows`.
 * @param {Figure} content
 * @param {Theme} theme
 */
function figure({ data, layout, rows }, theme) {
  setPoints({ x: data[1].x, y: data[1].y.map((y) => y ?? NaN), panelOf: () => 0, rowOf: (k) => rows[k] });
  render(data, { ...layout, margin: { l: 56, r: 6, t: 24, b: 24 } }, theme);
}

/** @type {LivePlot} */
const live = {
  onhover() {},
  onpick() {},
  scatter(options) {
    redraw = () => scatter(options);
    redraw();
  },
  figure(content, theme) {
    redraw = () => figure(content, theme);
    redraw();
  },
  mark(rows, group) {
    markPoints(rows, group);
    drawPoints();
  },
  // The plot and its points as things that can be drawn on a canvas.
  async layers() {
    const image = new Image();
    const [width, height] = [plot.offsetWidth, plot.offsetHeight];
    const scale = Math.max(2, Math.ceil(1100 / width));
    image.src = await Plotly.toImage(plot, { format: "png", width, height, scale });
    await image.decode();
    return [image, canvas];
  },
};
window.live = live;

/** @type {PointerEvent | null} */
let pressed = null;
addEventListener("resize", () => redraw());
addEventListener("mousemove", (event) => live.onhover(rowNear(event), { x: event.clientX, y: event.clientY }));
document.documentElement.addEventListener("mouseleave", () => live.onhover(null));
// plotly covers the page while the button is down, so clicks are told from drags here.
addEventListener("pointerdown", onPress, true);
addEventListener("pointerup", onRelease, true);

/** @param {PointerEvent} event */
function onPress(event) {
  pressed = event;
}

/** @param {PointerEvent} event */
function onRelease(event) {
  const isClick = pressed && Math.hypot(event.pageX - pressed.pageX, event.pageY - pressed.pageY) < 4;
  const row = isClick ? rowNear(event) : null;
  if (row !== null) live.onpick(row, event);
}
