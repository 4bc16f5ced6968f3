// The map as SVG markup. It runs inside the map's page, which has the geometry.

/** @import { Polygons } from "./types/frames.d.ts" */

/**
 * Each edge that has no area of its own region on its other side.
 * @param {Polygons} polygons
 * @param {number[]} regions
 * @param {(area: number) => boolean} isVisible
 */
function borderEdges({ points, rings, areas }, regions, isVisible) {
  /** @type {Map<string, number>} */
  const edges = new Map();
  for (let area = 0; area < areas.length - 1; area++) {
    for (let ring = areas[area]; isVisible(area) && ring < areas[area + 1]; ring++) {
      for (let k = rings[ring]; k < rings[ring + 1] - 1; k++) {
        const [from, to] = [k, k + 1].map((point) => `${points[2 * point]} ${points[2 * point + 1]}`);
        if (!edges.delete(`${regions[area]} ${to} ${from}`)) edges.set(`${regions[area]} ${from} ${to}`, k);
      }
    }
  }
  return [...edges.values()];
}

/**
 * @param {Polygons} geometry
 * @param {number[]} regions
 * @param {L.LatLngBounds} box the part of the map to fit into width × height
 * @param {number} width
 * @param {number} height
 * @param {(area: number) => string[]} fillsOf gives an area's paints, which lie on one another
 */
export function vectorMap(geometry, regions, box, width, height, fillsOf) {
  const { points, rings, areas } = geometry;
  const scale = Math.min(width / (box.getEast() - box.getWest()), height / (box.getNorth() - box.getSouth()));
  /** @param {number} k */
  const x = (k) => width / 2 + (points[2 * k] - box.getCenter().lng) * scale;
  /** @param {number} k */
  const y = (k) => height / 2 - (points[2 * k + 1] - box.getCenter().lat) * scale;
  /** @param {number} k */
  const place = (k) => `${x(k).toFixed(1)} ${y(k).toFixed(1)}`;
  /** @type {(first: number, end: number) => number[]} */
  const range = (first, end) => Array.from({ length: end - first }, (_, k) => first + k);
  /** @param {number} area */
  const isVisible = (area) => {
    const own = range(rings[areas[area]], rings[areas[area + 1]]);
    return (
      own.some((k) => x(k) > 0) &&
      own.some((k) => x(k) < width) &&
      own.some((k) => y(k) > 0) &&
      own.some((k) => y(k) < height)
    );
  };
  const visible = new Set(range(0, areas.length - 1).filter(isVisible));
  const paths = [...visible].map((area) => {
    const outline = range(areas[area], areas[area + 1]).map((ring) => {
      const corners = range(rings[ring], rings[ring + 1] - 1).map(place);
      return `M${corners.join(" ")}Z`;
    });
    return fillsOf(area)
      .map((fill) => `<path fill="${fill}" d="${outline.join("")}"/>`)
      .join("");
  });
  const borders = borderEdges(geometry, regions, (area) => visible.has(area)).map(
    (k) => `M${place(k)} ${place(k + 1)}`,
  );
  const hairline = visible.size > 20000 ? 0 : visible.size > 1000 ? 0.3 : 0.8;
  const fills = `<g fill-rule="evenodd" stroke="#fff" stroke-width="${hairline}">${paths.join("\n")}</g>`;
  return `${fills}<path fill="none" stroke="#4a565c" stroke-linecap="round" d="${borders.join("")}"/>`;
}
