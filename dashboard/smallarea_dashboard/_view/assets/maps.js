// A board's maps, which zoom together, with their legends and controls. On Explore the last is the main one,
// and the first is shown on request.

import { present } from "./basics.js";
import { element, option, quietButton } from "./dom.js";
import { imageButton } from "./image.js";
import { legend, rescaled, written } from "./legend.js";
import { mapOptions, menuLine } from "./map_options.js";
import { saveSlide, slideOf } from "./slides.js";

/** @import { Board, Frame, ImagePanel, Marks, Scale, Values } from "./types/board.d.ts" */
/** @import { LiveMap, Painting } from "./types/frames.d.ts" */

/**
 * One map, and what it was last told to show.
 * @typedef {object} Panel
 * @property {Frame<LiveMap>} frame
 * @property {HTMLSelectElement | HTMLHeadingElement} heading
 * @property {HTMLElement} figure
 * @property {number | null} focus
 * @property {{ key: string, values: Values, grades?: Values }} [painted]
 * @property {boolean} [isNamed] whether the names were placed for what is painted
 * @property {Values} [links]
 */

/**
 * A map's canvases. Leaflet's own reaches beyond the frame, so the visible part is cut out of it.
 * @param {Frame<LiveMap>} frame
 */
async function canvasesOf(frame) {
  const { canvas, lettering } = present(frame.live);
  const lines = frame.element.contentDocument?.querySelector(".leaflet-overlay-pane")?.querySelector("canvas");
  if (!lines) return [canvas, await lettering()];
  const box = lines.getBoundingClientRect();
  const cut = element("canvas", { width: canvas.width, height: canvas.height });
  const zoom = cut.width / frame.element.clientWidth;
  present(cut.getContext("2d")).drawImage(lines, box.x * zoom, box.y * zoom, box.width * zoom, box.height * zoom);
  return [canvas, cut, await lettering()];
}

/**
 * @param {Values | undefined} first
 * @param {Values | undefined} second
 */
const areSame = (first, second) =>
  first === second || Boolean(first && second && first.every((value, row) => Object.is(value, second[row])));

/**
 * @param {Board} board
 * @param {HTMLElement[]} moreOptions lines for the menu
 */
export function createMaps(board, moreOptions) {
  const { meta } = board;
  /** @type {{ focus: number, scale: Scale } | undefined} */
  let regional;
  /**
   * The legends stay as they are during a drag, since a key that came and went could change the map's size.
   * @type {Map<string, Marks>}
   */
  let shownScales = new Map();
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

  /**
   * @param {Painting} content
   * @returns {Marks}
   */
  function marksOf({ values, grades, focus }) {
    const hasGaps = (focus === null && values.length < meta.names.length) || inFocus(values).includes(NaN);
    /** @type {(grade: number, row: number) => boolean} */
    const isHatched = (grade, row) =>
      grade === 2 && !Number.isNaN(values[row]) && (focus === null || meta.codes[row] === focus);
    return { gaps: hasGaps ? (board.view.gaps ?? "No data") : null, hasUnreliable: Boolean(grades?.some(isHatched)) };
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

  /**
   * @param {number} place
   * @returns {Painting}
   */
  function paintingOf(place) {
    const [name, { arrays, layers }] = [layerOf(place), board.view];
    const { grades } = layers[name];
    return {
      values: arrays[name],
      scale: scaleOf(name),
      grades: grades ? arrays[grades] : undefined,
      focus: board.look().focus,
    };
  }

  const periodName = () => board.view.periods?.[board.view.period ?? 0];

  /** @param {number} place */
  const isShown = (place) => !board.view.choices || board.look().twoMaps || place === panels.length - 1;
  const shownPlaces = () => [...panels.keys()].filter(isShown);

  /**
   * @param {number} place
   * @param {string} format
   */
  function saveMap(place, format) {
    const { view } = board;
    const [name, content] = [layerOf(place), paintingOf(place)];
    const region = content.focus === null ? null : meta.regions[content.focus];
    const period = name.startsWith("trend") ? null : periodName();
    const label = [view.layers[name].label, region, period].filter(Boolean).join(", ");
    const live = present(panels[place].frame.live);
    const doubt = view.notices?.some(({ isConcern }) => isConcern) ? ". A concern casts doubt on these figures" : "";
    const about = {
      title: view.title,
      source: view.source,
      label: label + doubt,
      scale: content.scale,
      marks: marksOf(content),
    };
    const slide = slideOf(about, (width, height) => live.drawing(content, width, height));
    saveSlide(slide, `${view.title} ${label}`, format);
  }

  /** @returns {Promise<ImagePanel[]>} */
  function images() {
    return Promise.all(
      shownPlaces().map(async (place) => {
        const remark = marksOf(paintingOf(place)).hasUnreliable && "hatched where unreliable";
        return {
          label: [board.view.layers[layerOf(place)].label, periodName(), remark].filter(Boolean).join(", "),
          scale: themed(scaleOf(layerOf(place))),
          layers: await canvasesOf(panels[place].frame),
        };
      }),
    );
  }

  /** @param {LiveMap} live */
  function connect(live) {
    live.setRegions(meta.codes);
    live.onmove = () => {
      if (isFollowing) return;
      isFollowing = true;
      whole.hidden = live.view().atHome;
      for (const place of shownPlaces()) {
        const other = panels[place].frame.live;
        if (other !== live) other?.follow(live.view());
      }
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
    return menuLine(place ? "For slides" : "The left map", ...buttons);
  }

  /**
   * @param {number} place
   * @returns {Panel}
   */
  function createPanel(place) {
    const layers = () => [...panels.keys()].map(layerOf);
    const frame = board.frame(`Map ${place + 1}`, "map", layers, connect);
    const heading = board.view.choices ? layerChoice(place) : element("h2");
    return {
      frame,
      heading,
      figure: element("figure", {}, element("header", {}, heading), frame.element),
      focus: null,
    };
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
   * @param {Painting} content
   * @param {string} scaleKey
   */
  function paint(panel, content, scaleKey) {
    const { live } = panel.frame;
    if (!live) return;
    const { values, scale, grades, focus } = content;
    const { dark } = board.theme;
    const { arrays, isDragged } = board.view;
    if (panel.focus !== focus) {
      panel.focus = focus;
      live.focusOn(focus);
    }
    const { painted } = panel;
    const key = [scaleKey, dark, focus].join();
    const isSame = painted?.key === key && areSame(painted.values, values) && areSame(painted.grades, grades);
    if (!isSame) live.paint(content, dark);
    if (!isSame || !(panel.isNamed || isDragged)) {
      // Only estimates and changes have a highest that is worth a name.
      const notable = scale.follows || scale.signed ? values : undefined;
      /** @param {number} value */
      const write = (value) => written(value, scale);
      panel.isNamed = !isDragged || painted?.key !== key;
      live.name({ names: meta.names, regionNames: meta.regions, values: notable, write, focus, dark }, panel.isNamed);
    }
    panel.painted = { key, values, grades };
    if (arrays.links || panel.links) live.drawLinks(arrays.links ?? []);
    panel.links = arrays.links;
  }

  /**
   * A map that comes into view takes the main one's zoom, once it has its own size.
   * @param {number} place
   */
  function updateShown(place) {
    const { figure, frame } = panels[place];
    figure.hidden = !isShown(place);
    if (figure.hidden) return board.once(`shown ${place}`, false, () => {});
    frame.load();
    if (frame === main) return;
    board.once(`shown ${place}`, true, () => setTimeout(() => main.live && frame.live?.follow(main.live.view()), 80));
  }

  function update() {
    /**
     * Maps with one scale share a legend.
     * @type {Map<string, { scale: Scale } & Marks>}
     */
    const scales = new Map();
    const { twoMaps } = board.look();
    options?.update();
    board.once("pair", twoMaps, () => {
      pair.replaceChildren(...(twoMaps ? ["One map"] : ["Two maps", element("span", {}, ": add the survey's")]));
      if (options) slideLines[0].hidden = !twoMaps;
    });
    panels.forEach((panel, place) => {
      updateShown(place);
      if (!isShown(place)) return;
      const content = paintingOf(place);
      const scale = themed(content.scale);
      const key = JSON.stringify(scale);
      const shared = scales.get(key);
      const marks = (board.view.isDragged && shownScales.get(key)) || marksOf(content);
      const hasUnreliable = Boolean(shared?.hasUnreliable || marks.hasUnreliable);
      scales.set(key, { scale, gaps: shared?.gaps ?? marks.gaps, hasUnreliable });
      updateHeading(panel, place);
      paint(panel, { ...content, scale }, key);
    });
    shownScales = scales;
    board.once("legends", [...scales], () => {
      legends.replaceChildren(...[...scales.values()].map((each) => legend(each.scale, each)));
    });
  }

  /** @type {Panel[]} */
  const panels = board.view.panels.map((_, place) => createPanel(place));
  const { frame: main, figure: mainFigure } = panels[panels.length - 1];
  const whole = quietButton("Whole map", "Show the whole map", () => main.live?.home());
  whole.hidden = true;
  const zoom = element(
    "div",
    { className: "zoom" },
    quietButton("+", "Zoom in", () => main.live?.map.zoomIn()),
    quietButton("−", "Zoom out", () => main.live?.map.zoomOut()),
    whole,
  );
  const pair = element("button", { className: "plain" });
  pair.onclick = () => board.choose({ twoMaps: !board.look().twoMaps });
  const slideLines = panels.map((_, place) => slideButtons(place));
  const saving = imageButton(board, "maps", images);
  const lines = [...slideLines.toReversed(), menuLine("As on screen", saving), ...moreOptions];
  const options = board.view.choices ? mapOptions(board, lines) : null;
  if (options) mainFigure.querySelector("header")?.append(pair, ...options.elements);
  const row = element("div", { className: "maps" }, ...panels.map(({ figure }) => figure));
  row.dataset.count = String(panels.length);
  const legends = element("div", { className: "legends" });
  const footer = element("footer", {}, zoom, legends, ...(options ? [] : [saving]));
  return {
    elements: [row, footer],
    frames: panels.map(({ frame }) => frame),
    shownFrames: () => shownPlaces().map((place) => panels[place].frame),
    update,
  };
}
