// Runs inside folium's page. The board talks to it through the object that liveMap returns.

import { decodedBytes, present } from "./basics.js";
import { labelMarkup, placeLabels } from "./labels.js";
import { channels, KINDS, pixelIndex, shades } from "./raster.js";
import { vectorMap } from "./vector.js";

/** @import { LiveMap, Naming, PackedGeometry, Polygons, Raster } from "./types/frames.d.ts" */

const UNRELIABLE = 2; // the grade
const MOST_PIXELS = 1.3e6; // of the canvas, unless the screen's own need more. Each step of the slider paints them all
const SLIDE_LETTERS = 1.9; // times the size that they have on screen
const NO_DATA = [214, 216, 218];
const [OUTSIDE, OUTSIDE_DARK] = [
  [238, 240, 241],
  [30, 39, 44],
];

/**
 * The centroid of each area's largest ring.
 * @param {Polygons} polygons
 */
function centresOf({ points, rings, areas }) {
  const centres = new Float32Array(2 * (areas.length - 1));
  for (let area = 0; area < areas.length - 1; area++) {
    let largest = -Infinity;
    for (let ring = areas[area]; ring < areas[area + 1]; ring++) {
      const [ox, oy] = [points[2 * rings[ring]], points[2 * rings[ring] + 1]];
      let [size, x, y] = [0, 0, 0];
      for (let k = 2 * rings[ring]; k < 2 * rings[ring + 1] - 2; k += 2) {
        const cross = (points[k] - ox) * (points[k + 3] - oy) - (points[k + 2] - ox) * (points[k + 1] - oy);
        size += cross;
        x += cross * (points[k] + points[k + 2] - 2 * ox);
        y += cross * (points[k + 1] + points[k + 3] - 2 * oy);
      }
      if (size > largest) {
        largest = size;
        centres.set([ox + (x / (3 * size) || 0), oy + (y / (3 * size) || 0)], 2 * area);
      }
    }
  }
  return centres;
}

/**
 * @param {L.Map} map
 * @param {PackedGeometry} packed
 */
export function liveMap(map, packed) {
  const polygons = {
    points: new Float32Array(decodedBytes(packed.points).buffer),
    rings: new Uint32Array(decodedBytes(packed.rings).buffer),
    areas: new Uint32Array(decodedBytes(packed.areas).buffer),
  };
  const geometry = { ...polygons, centres: centresOf(polygons) };
  const count = geometry.areas.length - 1;
  const colours = new Uint32Array(KINDS * (count + 1));
  const canvas = document.createElement("canvas");
  const context = present(canvas.getContext("2d"));
  const whole = L.latLngBounds([0, 0], [packed.size[1], packed.size[0]]);
  const frames = packed.frames.map((corners) => L.latLngBounds(corners.map(([x, y]) => [y, x])));
  for (const frame of frames) whole.extend(frame);
  /** @type {number[]} */
  let regions = [];
  let home = whole; // or the region in focus
  /** @type {{ view: Raster, index: Uint32Array, image: ImageData } | undefined} */
  let scanned;
  /** @type {Naming | undefined} */
  let naming;
  let timer = 0;
  let atHome = true; // until the user zooms or pans, the map fits its frame at any size

  const goHome = () => {
    map.fitBounds(home, { animate: false, padding: [4, 4] });
    atHome = true;
  };
  goHome();
  map.createPane("areas").style.zIndex = "300";
  // Leaflet places any element in this way, though its types ask for SVG.
  const overlaid = /** @type {SVGElement} */ (/** @type {Element} */ (canvas));
  const overlay = L.svgOverlay(overlaid, whole, { pane: "areas" }).addTo(map);
  map.createPane("labels").style.cssText = "z-index: 450; pointer-events: none";
  const lettering = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const labelOverlay = L.svgOverlay(lettering, whole, { pane: "labels" }).addTo(map);
  const quiet = { interactive: false, fill: false };
  for (const frame of frames) L.rectangle(frame, { ...quiet, color: "#8a949b", weight: 0.7 }).addTo(map);
  const links = L.polyline([], { ...quiet, color: "#0f5f73", weight: count > 1000 ? 0.5 : 1 }).addTo(map);
  const [members, marks, pointed] = [0, 1, 2].map(() => L.layerGroup().addTo(map));
  /** @type {(group: L.LayerGroup, areas: number[], color: string, weight: number) => void} */
  const stroke = (group, areas, color, weight) =>
    L.polyline(areas.flatMap(outline), { ...quiet, color, weight }).addTo(group);
  /** @type {(value: number | undefined, breaks: Float32Array) => number} */
  const classOf = (value, breaks) => {
    if (value === undefined || Number.isNaN(value)) return -1;
    let k = 0;
    while (k < breaks.length && value >= breaks[k]) k++;
    return k;
  };
  /** @type {(area: number, focus: number | null) => boolean} */
  const isOutside = (area, focus) => focus !== null && regions[area] !== focus;

  function draw() {
    if (!scanned) return;
    const { index, image } = scanned;
    const pixels = new Uint32Array(image.data.buffer);
    for (let pixel = 0; pixel < index.length; pixel++) pixels[pixel] = colours[index[pixel]];
    context.putImageData(image, 0, 0);
  }

  /** How many times the map's scale has been doubled. */
  const zoomedIn = () => Math.max(0, map.getZoom() - map.getBoundsZoom(whole, false, L.point(8, 8)));

  /**
   * @param {Raster} view
   * @param {Uint32Array} index
   * @param {boolean} dark
   */
  function labelsFor(view, index, dark) {
    const scene = { view, index, centres: geometry.centres, regions, zoom: zoomedIn() };
    return naming ? labelMarkup(placeLabels(scene, naming), dark) : "";
  }

  function drawLabels() {
    if (!scanned || !naming) return;
    const { view, index } = scanned;
    lettering.setAttribute("viewBox", `0 0 ${view.width / view.density} ${view.height / view.density}`);
    lettering.innerHTML = labelsFor(view, index, naming.dark);
    labelOverlay.setBounds(overlay.getBounds());
  }

  function scan() {
    const size = map.getSize();
    if (!size.x || !size.y) return;
    const bounds = L.latLngBounds(map.containerPointToLatLng([0, 0]), map.containerPointToLatLng(size));
    const density = Math.min(2, Math.sqrt((MOST_PIXELS * Math.min(3, devicePixelRatio ** 2)) / (size.x * size.y)));
    const [width, height] = [Math.round(size.x * density), Math.round(size.y * density)];
    const scale = width / (bounds.getEast() - bounds.getWest());
    const view = { left: bounds.getWest(), top: bounds.getNorth(), scale, width, height, density };
    const index = pixelIndex(geometry, view, regions);
    Object.assign(canvas, { width, height });
    scanned = { view, index, image: context.createImageData(width, height) };
    overlay.setBounds(bounds);
    draw();
    drawLabels();
  }

  /** @param {L.LatLng} place */
  function areaAt({ lat, lng }) {
    if (!scanned) return null;
    const { view, index } = scanned;
    const x = Math.floor((lng - view.left) * view.scale);
    const y = Math.floor((view.top - lat) * view.scale);
    const owner = x >= 0 && x < view.width ? Math.floor(index[y * view.width + x] / KINDS) : 0;
    return owner ? owner - 1 : null;
  }

  /** @type {(source: Float32Array, k: number) => L.LatLngTuple} */
  const place = (source, k) => [source[2 * k + 1], source[2 * k]];
  /** @param {number} area */
  function outline(area) {
    const { points, rings, areas } = geometry;
    /** @param {number} k */
    const ring = (k) => Array.from({ length: rings[k + 1] - rings[k] }, (_, n) => place(points, rings[k] + n));
    return Array.from({ length: areas[area + 1] - areas[area] }, (_, k) => ring(areas[area] + k));
  }

  /** @type {LiveMap} */
  const live = {
    map,
    canvas,
    aspect: packed.size[0] / packed.size[1],
    onhover() {},
    onpick() {},
    onmove() {},

    setRegions(codes) {
      regions = codes;
      scan();
    },

    // Areas outside the region in focus are left blank.
    paint({ values, scale, grades, focus }, dark) {
      const [plain, hatched] = /** @type {const} */ (["plain", "hatched"]).map((texture) =>
        scale.colours.map((colour) => shades(channels(colour), texture, dark)),
      );
      const breaks = Float32Array.from(scale.breaks);
      const [none, outside] = [shades(NO_DATA, "striped", dark), shades(dark ? OUTSIDE_DARK : OUTSIDE, "plain", dark)];
      for (let area = 0; area < count; area++) {
        const classes = grades?.[area] === UNRELIABLE ? hatched : plain;
        const own = isOutside(area, focus) ? outside : (classes[classOf(values[area], breaks)] ?? none);
        for (let kind = 0; kind < own.length; kind++) colours[KINDS * (area + 1) + kind] = own[kind];
      }
      draw();
    },

    // While the slider is dragged, the names stay where they are, and only their figures follow.
    name(wanted, isSettled) {
      naming = wanted;
      if (isSettled) return drawLabels();
      for (const figure of lettering.querySelectorAll("[data-area]")) {
        const text = wanted.write(wanted.values?.[Number(figure.getAttribute("data-area"))] ?? NaN);
        if (figure.textContent !== text) figure.textContent = text;
      }
    },

    drawing({ values, scale, grades, focus }, width, height) {
      const breaks = Float32Array.from(scale.breaks);
      /** @param {number} area */
      function fills(area) {
        if (isOutside(area, focus)) return [`rgb(${OUTSIDE})`];
        const colour = scale.colours[classOf(values[area], breaks)];
        return colour ? [colour, ...(grades?.[area] === UNRELIABLE ? ["url(#weak)"] : [])] : ["url(#none)"];
      }
      const box = atHome ? home.pad(0.01) : map.getBounds();
      const [wide, tall] = [Math.round(width / SLIDE_LETTERS), Math.round(height / SLIDE_LETTERS)];
      const fitted = Math.min(wide / (box.getEast() - box.getWest()), tall / (box.getNorth() - box.getSouth()));
      const [left, top] = [box.getCenter().lng - wide / fitted / 2, box.getCenter().lat + tall / fitted / 2];
      const view = { left, top, scale: fitted, width: wide, height: tall, density: 1 };
      const names = labelsFor(view, pixelIndex(geometry, view, regions), false);
      const shapes = vectorMap(geometry, regions, box, width, height, fills);
      return `${shapes}<g transform="scale(${SLIDE_LETTERS})">${names}</g>`;
    },

    async lettering() {
      const size = `width="${canvas.width}" height="${canvas.height}" viewBox="${lettering.getAttribute("viewBox")}"`;
      const texts = [...lettering.children].map((each) => new XMLSerializer().serializeToString(each));
      const markup = `<svg xmlns="http://www.w3.org/2000/svg" ${size}>${texts.join("")}</svg>`;
      const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(markup)}` });
      await image.decode();
      return image;
    },

    focusOn(region) {
      const corners = regions.flatMap((code, area) => (code === region ? outline(area).flat() : []));
      home = corners.length ? L.latLngBounds(corners).pad(0.03) : whole;
      goHome();
    },

    mark(area, neighbours) {
      marks.clearLayers();
      if (area === null) return;
      stroke(marks, neighbours, "#d9480f", 0.9);
      stroke(marks, [area], "#ffffff", 5);
      stroke(marks, [area], "#d9480f", 2.6);
    },

    markGroup(areas) {
      members.clearLayers();
      if (areas.length < 200) stroke(members, areas, "#ffffff", 4);
      stroke(members, areas, "#c2188b", areas.length < 200 ? 2 : 1);
    },

    // A ring shows where an area is, however small.
    point(area) {
      pointed.clearLayers();
      if (area === null) return;
      stroke(pointed, [area], "#d9480f", 2);
      L.circleMarker(place(geometry.centres, area), { ...quiet, radius: 13, color: "#d9480f", weight: 2 }).addTo(
        pointed,
      );
    },

    // Brings an area into view without changing the zoom.
    reveal(area) {
      const centre = place(geometry.centres, area);
      if (!map.getBounds().contains(centre)) map.panTo(centre, { animate: false });
    },

    drawLinks(pairs) {
      /** @param {number} k */
      const end = (k) => place(geometry.centres, pairs[k]);
      links.setLatLngs(Array.from({ length: pairs.length / 2 }, (_, k) => [end(2 * k), end(2 * k + 1)]));
    },

    home() {
      goHome();
      live.onmove();
    },

    view: () => ({ centre: map.getCenter(), zoom: map.getZoom(), atHome }),

    follow(other) {
      if (other.atHome) return goHome();
      map.setView(other.centre, other.zoom, { animate: false });
      atHome = false;
    },
  };

  Object.assign(map.getContainer(), { role: "group", ariaLabel: "Map. Arrow keys pan; plus and minus zoom." });

  map.on("move zoom", () => {
    const fitted = Math.abs(map.getZoom() - map.getBoundsZoom(home, false, L.point(8, 8))) < 1e-3;
    atHome = fitted && map.getBounds().contains(home);
    live.onmove();
  });
  map.on("moveend", () => {
    clearTimeout(timer);
    timer = setTimeout(scan, 30);
  });
  window.addEventListener("resize", () => {
    const wasHome = atHome;
    map.invalidateSize({ animate: false });
    if (wasHome) goHome();
  });
  /**
   * Leaflet's own event skips moves, and so may miss the last.
   * @param {MouseEvent} event
   */
  function onMouseMove(event) {
    live.onhover(areaAt(map.mouseEventToLatLng(event)), map.mouseEventToContainerPoint(event));
  }
  addEventListener("mousemove", onMouseMove, true);
  document.documentElement.addEventListener("mouseleave", () => live.onhover(null));
  map.on("click", ({ latlng, originalEvent }) => live.onpick(areaAt(latlng), originalEvent));
  return live;
}
