// Turns polygons into a pixel index: which area owns each pixel. It is built once for each view,
// after which a new set of colours costs one table look-up for each pixel, however many areas
// there are.

/** @import { Geometry, Polygons, Raster } from "./types/frames.d.ts" */

// A pixel holds KINDS × (area + 1) + one of these. Zero is the background.
export const KINDS = 8;
const PLAIN = 0;
const BORDER = 1;
const OUTLINE = 2;
const STRIPE = 3; // shown where there is no value
const HATCH = 4; // the other way, and shown where a value is unreliable
const CROSSING = 5;

/**
 * Each edge adds its area's number to the pixels on its right, or takes it away, by its direction.
 * A running sum along each row then gives the owner, and a second sum counts overlaps.
 * @param {Polygons} polygons
 * @param {Raster} view
 */
function scanAreas({ points, rings, areas }, { left, top, scale, width, height }) {
  const owners = new Int32Array(width * height);
  const depths = new Int8Array(width * height);
  for (let area = 0; area < areas.length - 1; area++) {
    for (let ring = areas[area]; ring < areas[area + 1]; ring++) {
      let x0 = (points[2 * rings[ring]] - left) * scale;
      let y0 = (top - points[2 * rings[ring] + 1]) * scale;
      for (let point = rings[ring] + 1; point < rings[ring + 1]; point++) {
        const x1 = (points[2 * point] - left) * scale;
        const y1 = (top - points[2 * point + 1]) * scale;
        const sign = y1 > y0 ? 1 : -1;
        // Both owners of an edge must round it alike, so it is always measured from its top.
        const [xa, ya, xb, yb] = sign > 0 ? [x0, y0, x1, y1] : [x1, y1, x0, y0];
        const end = Math.min(height, Math.ceil(yb - 0.5));
        for (let y = Math.max(0, Math.ceil(ya - 0.5)); y < end; y++) {
          const x = Math.max(0, Math.ceil(xa + ((y + 0.5 - ya) / (yb - ya)) * (xb - xa) - 0.5));
          if (x < width) {
            owners[y * width + x] += sign * (area + 1);
            depths[y * width + x] += sign;
          }
        }
        x0 = x1;
        y0 = y1;
      }
    }
  }
  for (let y = 0; y < height; y++) {
    let [sum, depth, outer] = [0, 0, 0];
    for (let pixel = y * width; pixel < (y + 1) * width; pixel++) {
      sum += owners[pixel];
      depth += depths[pixel];
      if (depth === 1) outer = sum;
      const owner = depth === 2 && outer ? sum - outer : depth > 0 ? outer : 0;
      owners[pixel] = owner > 0 && owner < areas.length ? owner : 0;
    }
  }
  return owners;
}

/**
 * Draws areas that would be too small to see as dots. Returns the mean area, in screen pixels.
 * @param {Int32Array} owners
 * @param {Float32Array} centres
 * @param {Raster} view
 */
function markSmallAreas(owners, centres, { left, top, scale, width, height, density }) {
  const counts = new Uint32Array(centres.length / 2 + 1);
  for (let pixel = 0; pixel < owners.length; pixel++) counts[owners[pixel]]++;
  const seen = counts.reduce((total, count) => total + (count > 0 ? 1 : 0), -1);
  const typical = (owners.length - counts[0]) / Math.max(seen, 1) / density ** 2;
  if (typical < 20) return typical;
  const radius = Math.min(3.5, Math.sqrt(typical) / 6) * density;
  for (let owner = 1; owner < counts.length; owner++) {
    if (counts[owner] >= radius ** 2) continue;
    const cx = (centres[2 * owner - 2] - left) * scale;
    const cy = (top - centres[2 * owner - 1]) * scale;
    for (let y = Math.max(0, Math.ceil(cy - radius)); y < Math.min(height, cy + radius); y++) {
      for (let x = Math.max(0, Math.ceil(cx - radius)); x < Math.min(width, cx + radius); x++) {
        if ((x - cx) ** 2 + (y - cy) ** 2 <= radius ** 2) owners[y * width + x] = owner;
      }
    }
  }
  return typical;
}

/**
 * @param {Geometry} geometry
 * @param {Raster} view
 * @param {number[]} regions
 */
export function pixelIndex(geometry, view, regions) {
  const owners = scanAreas(geometry, view);
  const typical = markSmallAreas(owners, geometry.centres, view);
  const { width, height } = view;
  const index = new Uint32Array(owners.length);
  const outlined = new Set(regions).size < 400 || typical > 200;
  /** @type {(owner: number, other: number) => number} */
  const kindOf = (owner, other) => {
    if (other === owner) return PLAIN;
    if (!other) return OUTLINE;
    const [own, theirs] = [regions[owner - 1], regions[other - 1]];
    if (outlined && own !== theirs && own !== undefined && theirs !== undefined) return OUTLINE;
    return typical > 12 ? BORDER : PLAIN;
  };
  for (let y = 1; y < height - 1; y++) {
    for (let x = 1, pixel = y * width + 1; x < width - 1; x++, pixel++) {
      const owner = owners[pixel];
      if (!owner) continue;
      let kind = Math.max(kindOf(owner, owners[pixel + 1]), kindOf(owner, owners[pixel + width]));
      const behind = Math.max(kindOf(owner, owners[pixel - 1]), kindOf(owner, owners[pixel - width]));
      if (behind === OUTLINE) kind = OUTLINE;
      const [isStripe, isHatch] = [(x + y) % 10 < 3, (x - y + height) % 11 < 2];
      const texture = isHatch ? (isStripe ? CROSSING : HATCH) : isStripe ? STRIPE : PLAIN;
      index[pixel] = KINDS * owner + (kind || texture);
    }
  }
  return index;
}

/**
 * The pixel values of a colour, in the order of the kinds above.
 * @param {number[]} colour
 * @param {"plain" | "striped" | "hatched"} texture
 * @param {boolean} dark
 */
export function shades([red, green, blue], texture, dark) {
  /** @type {(toward: number, share: number) => number} */
  const mix = (toward, share) => {
    /** @param {number} value */
    const channel = (value) => Math.round(value + (toward - value) * share);
    return ((255 << 24) | (channel(blue) << 16) | (channel(green) << 8) | channel(red)) >>> 0;
  };
  const stripe = mix(0, texture === "striped" ? 0.3 : 0);
  const hatch = texture !== "hatched" ? mix(0, 0) : isLight([red, green, blue]) ? mix(0, 0.45) : mix(255, 0.75);
  const [border, outline] = dark ? [mix(16, 0.35), mix(125, 0.85)] : [mix(255, 0.55), mix(25, 0.62)];
  return [mix(0, 0), border, outline, stripe, hatch, texture === "striped" ? stripe : hatch];
}

/** @param {number[]} colour */
export const isLight = ([red, green, blue]) => 0.3 * red + 0.59 * green + 0.11 * blue > 150;

/** @param {string} colour */
export function channels(colour) {
  if (colour.startsWith("#")) return [1, 3, 5].map((k) => parseInt(colour.slice(k, k + 2), 16));
  return (colour.match(/[\d.]+/g) ?? []).map(Number);
}
