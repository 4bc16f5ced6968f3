// Names on a map: its regions, its most notable areas, and any area that has room for its own.
// They are placed on the pixel index, so only what is in view counts, and none overlaps another.

import { escaped, present } from "./basics.js";
import { KINDS } from "./raster.js";

/** @import { Label, Naming, Scene } from "./types/frames.d.ts" */

const LABEL_FONT = "'Segoe UI', Helvetica, Arial, sans-serif";
const TYPES = {
  region: { size: 13, weight: 700 },
  crowded: { size: 10.5, weight: 600 }, // one of many regions
  notable: { size: 12, weight: 400 },
  area: { size: 11, weight: 400 },
};
const LEADING = 1.15;
const FEW_REGIONS = 15; // are all named, and before any area
const [LONGEST_LINE, LONGEST_NAME] = [17, 56]; // characters
const MOST_NAMED_AREAS = 70;
const ROOM_FOR_A_NOTABLE = 100_000; // square pixels of the frame
const MOST_NOTABLE = 9;
// They come from the top of the ranking, but not all from one peak, which their names would hide.
// Each must stand further off than the last.
const [CANDIDATES, NOTABLE_SHARE, LEAST_APART] = [30, 0.1, 42];
const ROOM_FOR_A_REGION = 0.9; // times its label's box
const ROOM_FOR_AN_AREA = 2.4; // more, or the largest areas, which are seldom the notable ones, would fill the map
const DOT_ROOM = 20; // pixels about an area's dot, so that no other name seems to be its own
const REACHES = [11, 28, 48, 76, 104]; // pixels from an area to its label
const ruler = present(document.createElement("canvas").getContext("2d"));

/**
 * A long name in two lines, broken as near its middle as it allows.
 * @param {string} name
 */
function linesOf(name) {
  const text = name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 2)}…` : name;
  const gaps = [...text.matchAll(/[ /-]/g)].map(({ index }) => index + 1);
  const [gap] = gaps.sort((a, b) => Math.abs(a - text.length / 2) - Math.abs(b - text.length / 2));
  return text.length > LONGEST_LINE && gap ? [text.slice(0, gap), text.slice(gap)] : [text];
}

/**
 * @param {Label["kind"]} kind
 * @param {string} name
 * @returns {Label}
 */
function measured(kind, name, value = "") {
  const [{ size, weight }, lines] = [TYPES[kind], linesOf(name)];
  ruler.font = `${weight} ${size}px ${LABEL_FONT}`;
  const widths = lines.map((line) => ruler.measureText(line).width);
  ruler.font = `700 ${size}px ${LABEL_FONT}`;
  // A value may gain a digit while the slider is dragged.
  if (value) widths[lines.length - 1] += ruler.measureText(` ${value}0`).width;
  return { kind, lines, value, x: 0, y: 0, width: Math.max(...widths) + 5, height: LEADING * size * lines.length + 4 };
}

/**
 * For each group of areas: its size in view, and the point of it that is nearest to its middle there.
 * @param {Scene} scene
 * @param {number} count
 * @param {(area: number) => number | undefined} groupOf
 */
function spotsOf({ index, view: { width, height, density } }, count, groupOf) {
  const stride = Math.max(1, Math.round(4 * density));
  const [sizes, xs, ys, spotX, spotY] = Array.from({ length: 5 }, () => new Float64Array(count));
  const nearest = new Float64Array(count).fill(Infinity);
  /** @param {(group: number, x: number, y: number) => void} visit */
  function sweep(visit) {
    for (let y = 0; y < height; y += stride) {
      for (let x = 0; x < width; x += stride) {
        const owner = Math.floor(index[y * width + x] / KINDS);
        const group = owner ? (groupOf(owner - 1) ?? -1) : -1;
        if (group >= 0) visit(group, x / density, y / density);
      }
    }
  }
  sweep((group, x, y) => {
    sizes[group]++;
    xs[group] += x;
    ys[group] += y;
  });
  sweep((group, x, y) => {
    const distance = (x - xs[group] / sizes[group]) ** 2 + (y - ys[group] / sizes[group]) ** 2;
    if (distance < nearest[group]) [nearest[group], spotX[group], spotY[group]] = [distance, x, y];
  });
  const spots = [];
  for (let group = 0; group < count; group++) {
    const size = sizes[group] * (stride / density) ** 2;
    if (size > 100) spots.push({ group, size, x: spotX[group], y: spotY[group] });
  }
  return spots.sort((a, b) => b.size - a.size);
}

/**
 * The highest areas in view, and then the lowest.
 * @param {Scene} scene
 * @param {Naming} naming
 */
function notablesOf({ view, centres, regions, zoom }, { values, focus }) {
  const [width, height] = [view.width / view.density, view.height / view.density];
  const count = Math.min(MOST_NOTABLE, Math.floor((width * height) / ROOM_FOR_A_NOTABLE + 0.4 + 2 * zoom));
  /** @type {{ area: number, x: number, y: number, value: number }[]} */
  const highest = [];
  /** @type {typeof highest} */
  const lowest = [];
  const seen = focus === null ? (values?.length ?? 0) : regions.filter((code) => code === focus).length;
  for (let area = 0; values && count > 0 && area < values.length; area++) {
    const value = values[area];
    const [isHigh, isLow] = [!(value <= highest[CANDIDATES - 1]?.value), !(value >= lowest[0]?.value)];
    if (Number.isNaN(value) || !(isHigh || isLow) || (focus !== null && regions[area] !== focus)) continue;
    const x = ((centres[2 * area] - view.left) * view.scale) / view.density;
    const y = ((view.top - centres[2 * area + 1]) * view.scale) / view.density;
    if (x < 0 || y < 0 || x > width || y > height) continue;
    if (isLow) lowest[0] = { area, x, y, value };
    highest.push({ area, x, y, value });
    highest.sort((a, b) => b.value - a.value).splice(CANDIDATES);
  }
  /** @type {typeof highest} */
  const chosen = [];
  /** @param {(typeof highest)[number]} each */
  const standsApart = ({ x, y }) =>
    chosen.every((other) => Math.hypot(other.x - x, other.y - y) > LEAST_APART * chosen.length);
  for (const each of highest.slice(0, Math.ceil(seen * NOTABLE_SHARE))) {
    if (chosen.length < count && standsApart(each)) chosen.push(each);
  }
  return count > 2 ? [...chosen, ...lowest.filter((each) => !chosen.some(({ area }) => area === each.area))] : chosen;
}

/**
 * @param {Scene} scene
 * @param {Naming} naming
 */
export function placeLabels(scene, naming) {
  const { index, view, regions } = scene;
  const { names, regionNames, focus, values, write } = naming;
  const [width, height] = [view.width / view.density, view.height / view.density];
  const notables = notablesOf(scene, naming);
  /** @type {Label[]} */
  const placed = [];
  const taken = notables.map(({ x, y }) => ({ x, y, width: DOT_ROOM, height: DOT_ROOM }));

  /** @param {Label} label */
  function isFree({ x, y, width: wide, height: tall }) {
    const isInside = x >= wide / 2 && x <= width - wide / 2 && y >= tall / 2 && y <= height - tall / 2;
    /** @param {(typeof taken)[number]} box */
    const overlaps = (box) => 2 * Math.abs(box.x - x) < box.width + wide && 2 * Math.abs(box.y - y) < box.height + tall;
    return isInside && !taken.some(overlaps);
  }

  /** @param {Label[]} candidates the first that is free is taken */
  function put(candidates) {
    const label = candidates.find(isFree);
    if (!label) return;
    placed.push(label);
    taken.push(label);
    if (!label.anchor) return;
    const [x, y] = label.anchor;
    const [toX, toY] = nearestPoint(label);
    const steps = Math.ceil(Math.hypot(toX - x, toY - y) / 6);
    for (let k = 1; k < steps; k++) {
      taken.push({ x: x + ((toX - x) * k) / steps, y: y + ((toY - y) * k) / steps, width: 2, height: 2 });
    }
  }

  /**
   * What a label would hide of the map, and how far it is from its area.
   * @param {Label} label
   */
  function cost(label) {
    const [[x, y], [toX, toY]] = [present(label.anchor), nearestPoint(label)];
    let [covered, crossings] = [0, 0];
    for (let k = 0; k < 16; k++) {
      const [across, down] = [((k % 8) - 3.5) / 8, k < 8 ? -0.25 : 0.25];
      const [column, line] = [label.x + across * label.width, label.y + down * label.height];
      covered += Number(index[Math.round(line * view.density) * view.width + Math.round(column * view.density)] > 0);
      const point = { ...label, x: x + ((toX - x) * k) / 16, y: y + ((toY - y) * k) / 16, width: 0, height: 0 };
      crossings += Number(Math.hypot(point.x - x, point.y - y) > 0.75 * DOT_ROOM && !isFree(point));
    }
    return crossings ? Infinity : 7 * covered + Math.hypot(toX - x, toY - y);
  }

  /** @param {(typeof notables)[number]} notable */
  function putBeside({ area, x, y }) {
    const label = { ...measured("notable", names[area], write(present(values)[area])), area, anchor: [x, y] };
    const candidates = REACHES.flatMap((reach) =>
      Array.from({ length: 12 }, (_, k) => {
        const [across, down] = [Math.cos((k * Math.PI) / 6), Math.sin((k * Math.PI) / 6)];
        const side = Math.abs(across) < 0.1 ? 0 : Math.sign(across);
        const at = { x: x + across * reach + (side * label.width) / 2, y: y + down * (reach + label.height / 2) };
        return { ...label, ...at };
      }),
    ).filter(isFree);
    const costs = new Map(candidates.map((each) => [each, cost(each)]));
    put(
      candidates
        .filter((each) => costs.get(each) !== Infinity)
        .sort((a, b) => present(costs.get(a)) - present(costs.get(b))),
    );
  }

  function putRegions() {
    const spots = regionNames.length > 1 ? spotsOf(scene, regionNames.length, (area) => regions[area]) : [];
    const areFew = spots.length <= FEW_REGIONS;
    // The highest area's region comes first, whatever its size.
    const first = regions[notables[0]?.area];
    spots.sort((a, b) => Number(b.group === first) - Number(a.group === first));
    for (const { group, size, x, y } of spots.slice(0, 4 * MOST_NAMED_AREAS)) {
      const kinds = /** @type {const} */ (["region", "crowded"]).slice(areFew ? 0 : 1);
      const labels = kinds.map((kind) => measured(kind, regionNames[group]));
      const fitting = labels.filter(
        (each) => group === first || size >= (areFew ? 0.5 : 1) * ROOM_FOR_A_REGION * each.width * each.height,
      );
      const reach = Math.sqrt(size) / 2;
      const nudges = [0, 0.35, -0.35, 0.7, -0.7].flatMap((down) => [0, 0.5, -0.5].map((across) => [across, down]));
      nudges.sort((a, b) => Math.hypot(...a) - Math.hypot(...b));
      put(fitting.flatMap((each) => nudges.map(([dx, dy]) => ({ ...each, x: x + dx * reach, y: y + dy * reach }))));
    }
  }

  const before = regionNames.length > FEW_REGIONS ? 1 : 0;
  notables.slice(0, before).forEach(putBeside);
  putRegions();
  notables.slice(before).forEach(putBeside);
  const named = new Set(notables.map(({ area }) => area));
  /** @param {number} area */
  const ownGroup = (area) => (named.has(area) || (focus !== null && regions[area] !== focus) ? undefined : area);
  for (const { group, size, x, y } of spotsOf(scene, names.length, ownGroup).slice(0, MOST_NAMED_AREAS)) {
    const label = { ...measured("area", names[group]), x, y };
    if (size >= (scene.zoom > 0.3 ? 1 : ROOM_FOR_AN_AREA) * label.width * label.height) put([label]);
  }
  return placed;
}

/**
 * Where the line from its area meets a label.
 * @param {Label} label
 */
function nearestPoint({ x, y, width, height, anchor = [x, y] }) {
  /** @type {(value: number, middle: number, size: number) => number} */
  const within = (value, middle, size) => Math.min(Math.max(value, middle - size / 2), middle + size / 2);
  return [within(anchor[0], x, width - 4), within(anchor[1], y, height - 2)];
}

/**
 * As SVG. A halo keeps the letters legible on any colour.
 * @param {Label[]} labels
 * @param {boolean} dark
 */
export function labelMarkup(labels, dark) {
  const [ink, halo] = dark ? ["#f2f7f9", "#10181c"] : ["#16232a", "#ffffff"];
  const leaders = labels.flatMap((label) => {
    if (!label.anchor) return [];
    const [[x, y], end] = [label.anchor, nearestPoint(label)];
    const line = `<path d="M${x} ${y}L${end.join(" ")}"`;
    const lines = `${line} stroke-width="2.5" opacity="0.6"/>${line} stroke="${ink}" stroke-width="0.9"/>`;
    return [`${lines}<circle cx="${x}" cy="${y}" r="2.4" stroke-width="2.4"/>`];
  });
  const texts = labels.map(({ kind, lines, value, area, x, y }) => {
    const { size, weight } = TYPES[kind];
    const figure = value ? ` <tspan font-weight="700" data-area="${area}">${escaped(value)}</tspan>` : "";
    const spans = lines.map((line, k) => {
      const base = y + LEADING * size * (k - (lines.length - 1) / 2) + 0.35 * size;
      return `<tspan x="${x}" y="${base}">${escaped(line)}${k === lines.length - 1 ? figure : ""}</tspan>`;
    });
    return `<text class="${kind}" font-size="${size}" font-weight="${weight}">${spans.join("")}</text>`;
  });
  const paint = `fill="${ink}" stroke="${halo}" stroke-width="3.6" stroke-linejoin="round" paint-order="stroke"`;
  return `<g font-family="${LABEL_FONT}" text-anchor="middle" ${paint}>${leaders.join("")}${texts.join("")}</g>`;
}
