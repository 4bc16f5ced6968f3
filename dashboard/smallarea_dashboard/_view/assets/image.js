// Maps and plots as PNG files, with their title, legends and credit.

import { present } from "./basics.js";
import { download, element, quietButton } from "./dom.js";
import { legendLabels } from "./legend.js";

/** @import { Board, ImagePanel, Scale } from "./types/board.d.ts" */

const [EDGE, TITLE_HEIGHT, LEGEND_HEIGHT, CREDIT_HEIGHT] = [32, 120, 110, 76];

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Scale} scale
 * @param {number} left
 * @param {number} top
 * @param {number} width
 */
function drawLegend(context, scale, left, top, width) {
  const { title, labels } = legendLabels(scale);
  const [ink, step] = [context.fillStyle, Math.min(110, (width - 2 * EDGE) / scale.colours.length)];
  const start = left + (width - step * scale.colours.length) / 2;
  context.textAlign = "center";
  context.fillText(title, left + width / 2, top + 26);
  scale.colours.forEach((colour, k) => {
    context.fillStyle = colour;
    context.fillRect(start + k * step, top + 40, step, 24);
    context.fillStyle = ink;
    const named = scale.categories.length;
    context.fillText(
      (named ? scale.categories[k] : labels[k]) ?? "",
      start + (k + (named ? 0.5 : 1)) * step,
      top + 90,
      step - 6,
    );
  });
}

/**
 * @param {string} name
 * @param {ImagePanel[]} panels
 * @param {Board} board
 */
function saveImage(name, panels, { view, theme }) {
  const { title, source } = view;
  const { width, height } = panels[0].layers[0];
  const bottom = TITLE_HEIGHT + height + (panels[0].scale ? LEGEND_HEIGHT : 0);
  const canvas = element("canvas", { width: panels.length * (width + EDGE) + EDGE, height: bottom + CREDIT_HEIGHT });
  const context = present(canvas.getContext("2d"));
  /** @type {(text: string, font: string, x: number, y: number) => void} */
  const write = (text, font, x, y) => {
    Object.assign(context, {
      font: `${font} "Segoe UI", Helvetica, Arial, sans-serif`,
      textAlign: "left",
      fillStyle: theme.text,
    });
    context.fillText(text, x, y, canvas.width - x - EDGE);
  };
  context.fillStyle = theme.surface;
  context.fillRect(0, 0, canvas.width, canvas.height);
  write(title, "600 34px", EDGE, 56);
  panels.forEach(({ label, layers, scale }, k) => {
    const left = EDGE + k * (width + EDGE);
    write(label, "24px", left, TITLE_HEIGHT - 14);
    for (const layer of layers) context.drawImage(layer, left, TITLE_HEIGHT, width, height);
    if (scale) drawLegend(context, scale, left, TITLE_HEIGHT + height, width);
  });
  const half = source.indexOf(" ", source.length / 2) + 1;
  write(source.slice(0, half), "18px", EDGE, bottom + 30);
  write(source.slice(half), "18px", EDGE, bottom + 54);
  canvas.toBlob((blob) => download(present(blob), `${name}.png`));
}

/**
 * @param {Board} board
 * @param {string} what
 * @param {() => ImagePanel[] | Promise<ImagePanel[]>} panels
 */
export function imageButton(board, what, panels, text = "Image") {
  return quietButton(text, `Save the ${what} as an image`, async () => saveImage(what, await panels(), board));
}
