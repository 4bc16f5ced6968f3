// One map as a slide: SVG, or that drawn as a PNG. It is always on white.

import { escaped, present } from "./basics.js";
import { download, element } from "./dom.js";
import { legendLabels } from "./legend.js";

/** @import { Marks, Scale } from "./types/board.d.ts" */

const SLIDE = { width: 1920, height: 1080, edge: 64, legend: 360 };
const SLIDE_FONT = "'Segoe UI', Helvetica, Arial, sans-serif";
const NO_DATA_PATTERN =
  '<pattern id="none" width="9" height="9" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">' +
  '<rect width="9" height="9" fill="#d6d8da"/><rect width="2" height="9" fill="#969799"/></pattern>';
// Both a dark and a light line, so that it shows on any colour.
const UNRELIABLE_PATTERN =
  '<pattern id="weak" width="9" height="9" patternUnits="userSpaceOnUse" patternTransform="rotate(-45)">' +
  '<rect width="1.3" height="9" fill="#fff"/><rect x="1.3" width="1" height="9" fill="#000" opacity="0.45"/></pattern>';

/**
 * @param {string} text
 * @param {number} most
 */
function wrapped(text, most) {
  const lines = [""];
  for (const word of text.split(/\s+/)) {
    const last = lines.at(-1);
    if (last && last.length + word.length >= most) lines.push("");
    lines.push(`${lines.pop()} ${word}`.trim());
  }
  return lines;
}

/** @type {(text: string, x: number, y: number, size: number, more?: string) => string} */
const lettered = (text, x, y, size, more = "") =>
  `<text x="${x}" y="${y}" font-size="${size}" ${more}>${escaped(text)}</text>`;

/**
 * From the highest class down.
 * @param {Scale} scale
 * @param {Marks} marks
 * @param {number} left
 * @param {number} middle
 */
function slideLegend(scale, { gaps, hasUnreliable }, left, middle) {
  const { title, labels } = legendLabels(scale);
  /** @param {number} k */
  function range(k) {
    if (!k) return `Below ${labels[0]}`;
    return k === labels.length ? `${labels[k - 1]} or more` : `${labels[k - 1]} to ${labels[k]}`;
  }
  const keys = scale.colours
    .map((colour, k) => [colour, scale.categories[k] ?? (labels.length ? range(k) : "All")])
    .reverse();
  if (hasUnreliable) keys.push(["url(#weak)", "Unreliable"]);
  if (gaps) keys.push(["url(#none)", gaps]);
  const titles = wrapped(title, 22);
  const top = middle - 26 * keys.length;
  return [
    ...titles.map((line, k) => lettered(line, left, top - 22 - 36 * (titles.length - 1 - k), 30, 'font-weight="600"')),
    ...keys.map(([fill, text], k) => {
      const box = `<rect x="${left}" y="${top + 52 * k}" width="44" height="44" fill="${fill}" stroke="#8a949b"/>`;
      return box + lettered(text, left + 60, top + 52 * k + 32, 27);
    }),
  ];
}

/**
 * @param {{ title: string, label: string, source: string, scale: Scale, marks: Marks }} about
 * @param {(width: number, height: number) => string} draw gives the map's own markup
 */
export function slideOf({ title, label, source, scale, marks }, draw) {
  const { width, height, edge } = SLIDE;
  const [titles, credits] = [wrapped(title, 68), source ? wrapped(`Source: ${source}`, 175) : []];
  const top = edge + 58 * titles.length + 52;
  const [wide, tall] = [width - 2 * edge - SLIDE.legend - 40, height - top - 50 - 26 * credits.length];
  const size = `width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="${SLIDE_FONT}" fill="#1d2b32">`,
    `<title>${escaped(title)}</title>`,
    NO_DATA_PATTERN,
    UNRELIABLE_PATTERN,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    ...titles.map((line, k) => lettered(line, edge, edge + 34 + 58 * k, 48, 'font-weight="600"')),
    lettered(label, edge, top - 26, 32, 'fill="#55636a"'),
    `<svg x="${edge}" y="${top}" width="${wide}" height="${tall}" stroke-linejoin="round">${draw(wide, tall)}</svg>`,
    ...slideLegend(scale, marks, width - edge - SLIDE.legend, top + tall / 2),
    ...credits.map((line, k) =>
      lettered(line, edge, height - 34 - 26 * (credits.length - 1 - k), 20, 'fill="#55636a"'),
    ),
    "</svg>",
  ].join("\n");
}

/**
 * @param {string} svg
 * @param {string} name
 * @param {string} format
 */
export async function saveSlide(svg, name, format) {
  const stem = name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-");
  const file = `${stem.slice(0, 90)}.${format}`;
  const drawing = new Blob([svg], { type: "image/svg+xml" });
  if (format === "svg") return download(drawing, file);
  const image = Object.assign(new Image(), { src: URL.createObjectURL(drawing) });
  await image.decode();
  const canvas = element("canvas", { width: SLIDE.width, height: SLIDE.height });
  present(canvas.getContext("2d")).drawImage(image, 0, 0);
  URL.revokeObjectURL(image.src);
  canvas.toBlob((blob) => download(present(blob), file));
}
