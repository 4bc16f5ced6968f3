// A board's row of maps, which zoom together, with their legends and controls.

import { present } from "./basics.js";
import { element, option, quietButton } from "./dom.js";
import { imageButton } from "./image.js";
import { legend, rescaled } from "./legend.js";
import { saveSlide, slideOf } from "./slides.js";

/** @import { Board, Frame, ImagePanel, Scale, Values } from "./types/board.d.ts" */
/** @import { LiveMap } from "./types/frames.d.ts" */

/**
 * One map, and what it was last told to show.
 * @typedef {object} Panel
 * @property {Frame<LiveMap>} frame
 * @property {HTMLSelectElement | HTMLHeadingElement} heading
 * @property {HTMLElement} figure
 * @property {number | null} focus
 * @property {{ key: string, values: Values }} [painted]
 * @property {Values} [links]
 */

/**
 * A map's canvases. Leaflet's own reaches beyond the frame, so the visible part is cut out of it.
 * @param {Frame<LiveMap>} frame
 */
function canvasesOf(frame) {
  const { canvas } = present(frame.live);
  const lines = frame.element.contentDocument?.querySelector(".leaflet-overlay-pane")?.querySelector("canvas");
  if (!lines) return [canvas];
  const box = lines.getBoundingClientRect();
  const cut = element("canvas", { width: canvas.width, height: canvas.height });
  const zoom = cut.width / frame.element.clientWidth;
  present(cut.getContext("2d")).drawImage(lines, box.x * zoom, box.y * zoom, box.width * zoom, box.height * zoom);
  return [canvas, cut];
}

/** @param {Frame<LiveMap>} first which the others follow */
function zoomButtons(first) {
  return element(
    "div",
    { className: "zoom" },
    quietButton("+", "Zoom in", () => first.live?.map.zoomIn()),
    quietButton("−", "Zoom out", () => first.live?.map.zoomOut()),
    quietButton("Fit", "Show the whole map", () => first.live?.home()),
  );
}

/** @param {HTMLElement} root the board's */
function oneOrTwo(root) {
  const made = element("button", { className: "quiet" }, "One map");
  made.onclick = () => {
    made.textContent = root.classList.toggle("single") ? "Two maps" : "One map";
  };
  return made;
}

/** @param {Board} board */
function focusControls(board) {
  const options = board.meta.regions.map((name, code) => option(code, name));
  const region = element("select", { className: "focus", ariaLabel: "Focus on a region" });
  region.append(option("", "All regions"), ...options);
  region.onchange = () => board.choose({ focus: region.value === "" ? null : Number(region.value) });
  const rescale = element("input", { type: "checkbox" });
  rescale.onchange = () => board.choose({ rescale: rescale.checked });
  const label = element("label", {}, rescale, "Rescale colours");
  return {
    elements: [region, label],
    update() {
      const look = board.look();
      region.value = String(look.focus ?? "");
      rescale.checked = look.rescale;
      label.hidden = look.focus === null;
    },
  };
}

/**
 * @param {Board} board
 * @param {HTMLElement} root the board's
 */
export function createMaps(board, root) {
  const { meta } = board;
  /** @type {{ focus: number, scale: Scale } | undefined} */
  let regional;
  let isFollowing = false;

  /**
   * The chosen layer, once a message has brought it.
   * @param {number} place
   */
  function layerOf(place) {
    const name = board.look().panels[place];
    return board.view.layers[name] ? name : board.view.panels[place];
  }

  /** @param {Values} values */
  function inFocus(values) {
    const { focus } = board.look();
    return focus === null ? values : values.filter((_, row) => meta.codes[row] === focus);
  }

  /** @param {Values} values */
  function hasGaps(values) {
    return (board.look().focus === null && values.length < meta.names.length) || inFocus(values).includes(NaN);
  }

  /**
   * As it is on screen, but for the theme. A region's own classes stay put while the slider is dragged.
   * @param {string} name
   */
  function scaleOf(name) {
    const { view } = board;
    const { rescale, focus } = board.look();
    const { scale } = view.layers[name];
    if (!rescale || focus === null || !scale.follows) return scale;
    if (!view.isDragged || regional?.focus !== focus) {
      regional = { focus, scale: rescaled(scale, inFocus(view.arrays[scale.follows])) };
    }
    return regional.scale;
  }

  /** @param {Scale} scale */
  function themed(scale) {
    return board.theme.dark && scale.dark_colours ? { ...scale, colours: scale.dark_colours } : scale;
  }

  const periodName = () => board.view.periods?.[board.view.period ?? 0];

  /**
   * @param {number} place
   * @param {string} format
   */
  function saveMap(place, format) {
    const { view } = board;
    const { focus } = board.look();
    const name = layerOf(place);
    const [scale, values] = [scaleOf(name), view.arrays[name]];
    const region = focus === null ? null : meta.regions[focus];
    const period = name.startsWith("trend") ? null : periodName();
    const label = [view.layers[name].label, region, period].filter(Boolean).join(", ");
    const gaps = hasGaps(values) ? (view.gaps ?? "No data") : null;
    const live = present(panels[place].frame.live);
    const about = { title: view.title, source: view.source, label, scale, gaps };
    const slide = slideOf(about, (width, height) => live.drawing(values, scale, focus, width, height));
    saveSlide(slide, `${view.title} ${label}`, format);
  }

  /** @returns {ImagePanel[]} */
  function images() {
    return panels.map(({ frame }, place) => ({
      label: [board.view.layers[layerOf(place)].label, periodName()].filter(Boolean).join(", "),
      scale: themed(scaleOf(layerOf(place))),
      layers: canvasesOf(frame),
    }));
  }

  /** @param {LiveMap} live */
  function connect(live) {
    live.setRegions(meta.codes);
    live.onmove = () => {
      if (isFollowing) return;
      isFollowing = true;
      for (const { frame } of panels) if (frame.live !== live) frame.live?.follow(live.view());
      isFollowing = false;
    };
  }

  /** @param {number} place */
  function layerChoice(place) {
    const select = element("select", { ariaLabel: `Map ${place + 1} shows` });
    select.onchange = () => board.choose({ panels: board.look().panels.with(place, select.value) });
    return select;
  }

  /** @param {number} place */
  function slideButtons(place) {
    const buttons = ["svg", "png"].map((format) => {
      const name = format.toUpperCase();
      return quietButton(name, `Save map ${place + 1} for slides as ${name}`, () => saveMap(place, format));
    });
    return element("span", { className: "slides" }, "For slides:", ...buttons);
  }

  /**
   * @param {number} place
   * @returns {Panel}
   */
  function createPanel(place) {
    const { choices } = board.view;
    const frame = board.frame(`Map ${place + 1}`, "map", () => panels.map((_, k) => layerOf(k)), connect);
    const heading = choices ? layerChoice(place) : element("h4");
    const header = element("header", {}, heading, ...(choices ? [slideButtons(place)] : []));
    return { frame, heading, figure: element("figure", {}, header, frame.element), focus: null };
  }

  /**
   * @param {Panel} panel
   * @param {number} place
   */
  function updateHeading({ heading }, place) {
    const { choices = {}, layers } = board.view;
    const wanted = board.look().panels;
    const name = layerOf(place);
    board.once(`heading ${place}`, [choices, layers[name].label, wanted], () => {
      if (heading instanceof HTMLSelectElement) {
        heading.replaceChildren(...Object.entries(choices).map(([value, text]) => option(value, text)));
        heading.value = choices[wanted[place]] ? wanted[place] : name;
      } else {
        heading.textContent = layers[name].label;
      }
    });
  }

  /**
   * @param {Panel} panel
   * @param {Values} values
   * @param {Scale} scale
   * @param {string} scaleKey
   */
  function paint(panel, values, scale, scaleKey) {
    const { live } = panel.frame;
    if (!live) return;
    const { focus } = board.look();
    const { dark } = board.theme;
    const { links } = board.view.arrays;
    if (panel.focus !== focus) {
      panel.focus = focus;
      live.focusOn(focus);
    }
    const { painted } = panel;
    const key = [scaleKey, dark, focus].join();
    const isSame = painted?.key === key && painted.values.every((value, row) => Object.is(value, values[row]));
    if (!isSame) live.paint(values, scale, dark, focus);
    panel.painted = { key, values };
    if (links || panel.links) live.drawLinks(links ?? []);
    panel.links = links;
  }

  function update() {
    const { view } = board;
    /**
     * Maps with one scale share a legend.
     * @type {Map<string, { scale: Scale, hasGaps: boolean }>}
     */
    const scales = new Map();
    focusing?.update();
    panels.forEach((panel, place) => {
      const name = layerOf(place);
      const [values, scale] = [view.arrays[name], themed(scaleOf(name))];
      const key = JSON.stringify(scale);
      updateHeading(panel, place);
      scales.set(key, { scale, hasGaps: scales.get(key)?.hasGaps || hasGaps(values) });
      paint(panel, values, scale, key);
    });
    board.once("legends", [...scales, view.gaps], () => {
      legends.replaceChildren(...[...scales.values()].map((each) => legend(each.scale, each.hasGaps, view.gaps)));
    });
    if (note) board.once("note", view.note, () => Object.assign(note, { innerHTML: view.note, hidden: !view.note }));
  }

  /** @type {Panel[]} */
  const panels = board.view.panels.map((_, place) => createPanel(place));
  const { presenting, choices } = board.view;
  const note = presenting ? element("p", { className: "joint", role: "status" }) : null;
  const row = element("div", { className: "maps" }, ...panels.map(({ figure }) => figure), ...(note ? [note] : []));
  const focusing = choices && meta.regions.length > 1 ? focusControls(board) : null;
  const legends = element("div", { className: "legends" });
  const last = presenting ? oneOrTwo(root) : imageButton(board, "maps", images);
  const footer = element("footer", {}, zoomButtons(panels[0].frame), ...(focusing?.elements ?? []), legends, last);
  return { elements: [row, footer], frames: panels.map(({ frame }) => frame), update };
}
