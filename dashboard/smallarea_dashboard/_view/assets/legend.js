// Legends, and values written as their scale says.

import { element } from "./dom.js";

/** @import { Marks, Notation, Scale, Values } from "./types/board.d.ts" */

const MOST_CATEGORIES = 12;
/**
 * Each is slow to make.
 * @type {Record<string, Intl.NumberFormat>}
 */
const formats = {};

/**
 * @param {number | undefined} value
 * @param {Notation} scale
 */
export function written(value, scale) {
  if (value === undefined || Number.isNaN(value)) return "no data";
  if (scale.categories.length) return scale.categories[value];
  const key = `${scale.decimals} ${scale.signed}`;
  const digits = { minimumFractionDigits: scale.decimals, maximumFractionDigits: scale.decimals };
  formats[key] ??= new Intl.NumberFormat("en", { ...digits, signDisplay: scale.signed ? "exceptZero" : "negative" });
  return formats[key].format(value).replace("-", "−") + scale.suffix;
}

/**
 * The breaks as short labels, with a shared power of ten moved to the title where they are tiny.
 * @param {Scale} scale
 */
export function legendLabels(scale) {
  const largest = Math.max(...scale.breaks.map(Math.abs));
  const per = largest > 0 && largest < 0.01 ? 1000 ** Math.ceil(-Math.log10(largest) / 3 - 0.01) : 1;
  const signDisplay = scale.signed ? "exceptZero" : "negative";
  /** @type {Intl.NumberFormatOptions} */
  const format = { maximumSignificantDigits: 5, signDisplay, notation: largest >= 1e4 ? "compact" : "standard" };
  return {
    title: per > 1 ? `${scale.title} × ${per.toLocaleString("en")}` : scale.title,
    labels: scale.breaks.map((value) => (value * per).toLocaleString("en", format).replace("-", "−")),
  };
}

/**
 * @param {Scale} scale
 * @param {Marks} marks
 */
export function legend(scale, { gaps, hasUnreliable }) {
  /**
   * @param {string} colour
   * @param {...Node} children
   */
  const swatch = (colour, ...children) => {
    const made = element("i", {}, ...children);
    made.style.background = colour;
    return made;
  };
  const { title, labels } = legendLabels(scale);
  const keys = scale.categories.slice(0, MOST_CATEGORIES);
  const ramp = () => scale.colours.map((colour, k) => swatch(colour, element("b", {}, labels[k] ?? "")));
  const parts = keys.length
    ? keys.map((name, k) => element("span", { className: "key" }, swatch(scale.colours[k]), name))
    : [element("span", { className: "ramp" }, ...ramp())];
  /** @type {(className: string, text: string) => HTMLElement} */
  const key = (className, text) => element("span", { className: "key" }, element("i", { className }), text);
  if (hasUnreliable) parts.push(key("weak", "Unreliable"));
  if (gaps) parts.push(key("none", gaps));
  const made = element("div", { className: "legend" }, element("span", { className: "title" }, title), ...parts);
  const longest = Math.max(0, ...labels.map((label) => label.length));
  made.style.setProperty("--class-width", `${Math.max(32, 8 + 6 * longest)}px`);
  return made;
}

/**
 * The same colours over the quantiles of some values, such as one region's.
 * @param {Scale} scale
 * @param {Values} values
 * @returns {Scale}
 */
export function rescaled(scale, values) {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  /** @param {number} share */
  const quantile = (share) => sorted[Math.floor(share * sorted.length)];
  const all = scale.breaks.map((_, k) => Number(quantile((k + 1) / scale.colours.length)?.toFixed(scale.decimals)));
  const breaks = [...new Set(all)].filter((value) => value > sorted[0]);
  if (!breaks.length) return scale;
  /** @param {string[]} colours */
  const thinned = (colours) =>
    Array.from(
      { length: breaks.length + 1 },
      (_, k) => colours[Math.round((k * (colours.length - 1)) / breaks.length)],
    );
  return {
    ...scale,
    breaks,
    colours: thinned(scale.colours),
    dark_colours: scale.dark_colours && thinned(scale.dark_colours),
  };
}
