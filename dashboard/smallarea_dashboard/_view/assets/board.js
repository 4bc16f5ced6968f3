// A board: maps that zoom together, their legends, a plot, and the questions about the areas.
// The dashboard and the report both use it.

import { present } from "./basics.js";
import { createIntervals, createScatter } from "./charts.js";
import { element } from "./dom.js";
import { createMaps } from "./maps.js";
import { documents, isExplore } from "./message.js";
import { noticesOf } from "./notices.js";
import { periodBar } from "./periods.js";
import { createQuestions } from "./questions.js";
import { fillTip, placeTip } from "./tip.js";

/** @import { Board, Choice, Frame, Look, Meta, ReportedLook, Theme, View } from "./types/board.d.ts" */
/** @import { LiveFrames } from "./types/frames.d.ts" */

/** @type {(keyof Look)[]} */
const LOOKS = ["panels", "byRegion", "tab", "area", "other", "group", "focus", "rescale", "period"];
const REST = 250; // ms after which the table's slow columns are asked for

/**
 * @param {View} view
 * @returns {Look}
 */
function lookOf(view) {
  const { panels, byRegion = false, rescale = false, group = [] } = view;
  const { tab = null, area = null, other = null, focus = null, period = null } = view;
  return { panels, byRegion, tab, area, other, group, focus, rescale, period };
}

/**
 * @param {HTMLElement} root
 * @returns {Theme}
 */
function themeOf(root) {
  const style = getComputedStyle(root);
  return {
    text: style.color,
    surface: style.getPropertyValue("--surface"),
    grid: "rgba(138,148,155,0.22)",
    dark: Number(style.color.match(/\d+/)) > 128,
  };
}

/**
 * The parts that the board's message calls for.
 * @param {Board} board
 * @param {HTMLElement} root
 */
function partsOf(board, root) {
  const { view } = board;
  const headline = element("div");
  const notices = element("div", { className: "notices" });
  const periods = view.periods ? periodBar(view.periods, board.choose) : null;
  const maps = view.documents.map ? createMaps(board, root) : null;
  const intervals = maps ? null : createIntervals(board);
  const asks = isExplore(view) && !view.presenting;
  const lower = asks ? { scatter: createScatter(board), questions: createQuestions(board, view) } : null;
  const elements = [
    ...(periods ? [periods.root] : []),
    headline,
    notices,
    element("div", { className: "upper card" }, ...(maps?.elements ?? []), ...(intervals ? [intervals.root] : [])),
    ...(lower ? [element("div", { className: "lower" }, lower.scatter.root, lower.questions.root)] : []),
  ];
  const mapFrames = maps?.frames ?? [];
  const plotFrames = [intervals?.frame, lower?.scatter.frame].filter((frame) => frame !== undefined);
  return { elements, headline, notices, periods, maps, intervals, lower, mapFrames, plotFrames };
}

/**
 * @param {HTMLElement} root
 * @param {(look: ReportedLook) => void} emit reports what the user chose to look at
 * @param {Board["set"]} set reports a setting
 */
export function createBoard(root, emit, set) {
  /** @type {View} */
  let view;
  /** @type {Meta} */
  let meta;
  /** @type {Theme} */
  let theme;
  /** @type {ReturnType<typeof partsOf>} */
  let parts;
  /**
   * What the user picked, until a message agrees with it.
   * @type {Partial<Look>}
   */
  let chosen = {};
  /**
   * The row under the pointer in the table.
   * @type {number | null}
   */
  let pointed = null;
  let layoutKey = "";
  let restTimer = 0;
  /** @type {Map<string, string>} */
  const drawn = new Map();
  const tip = element("div", { className: "tip", hidden: true });
  // The frames keep their own moves.
  root.addEventListener("pointermove", () => {
    tip.hidden = true;
  });

  /** @returns {Look} */
  const look = () => ({ ...lookOf(view), ...chosen });

  /** @param {Partial<ReportedLook>} more */
  const report = (more) => emit({ ...look(), since: null, isFinal: true, ...more });

  /** @param {Choice} choice */
  function choose({ since, ...change }, isFinal = true) {
    Object.assign(chosen, change);
    if (isFinal) update();
    else updatePeriods();
    report({ since: since ?? null, isFinal });
  }

  /** @param {number} row */
  function toggle(row) {
    const { group } = look();
    choose({ group: group.includes(row) ? group.filter((each) => each !== row) : [...group, row] });
  }

  /**
   * @param {number | null} shape which may have no row
   * @param {boolean} reveals
   * @param {MouseEvent} [event]
   */
  function pick(shape, reveals, event) {
    const row = shape !== null && shape < meta.ids.length ? shape : null;
    if (row !== null && reveals) parts.mapFrames[0]?.live?.reveal(row);
    const { tab, focus } = look();
    pointed = null;
    if (tab === "together" || (!view.isFixed && (event?.shiftKey || event?.ctrlKey || event?.metaKey))) {
      if (row !== null) toggle(row);
      return;
    }
    /** @type {Choice} */
    const choice = row === null ? { area: null } : { area: row, tab: "area" };
    if (reveals && focus !== null && (row === null || meta.codes[row] !== focus)) choice.focus = null;
    choose(choice);
  }

  /** @param {number | null} row */
  function hover(row) {
    pointed = row;
    updateMarks();
  }

  /**
   * @param {string} slot
   * @param {unknown} input
   * @param {() => void} draw
   */
  function once(slot, input, draw) {
    const key = JSON.stringify(input);
    if (drawn.get(slot) === key) return;
    drawn.set(slot, key);
    draw();
  }

  /**
   * @template {keyof LiveFrames} Role
   * @param {string} title
   * @param {Role} role
   * @param {() => string[]} layers
   * @param {(live: LiveFrames[Role]) => void} [connect]
   */
  function createFrame(title, role, layers, connect) {
    const iframe = element("iframe", { title });
    /** @type {Frame<LiveFrames[Role]>} */
    const frame = {
      element: iframe,
      load() {
        const content = documents.get(view.documents[role] ?? "");
        if (content && !iframe.srcdoc) iframe.srcdoc = content;
      },
    };
    iframe.onload = () => {
      const live = /** @type {LiveFrames[Role] | undefined} */ (iframe.contentWindow?.live);
      frame.live = live;
      if (!live) return;
      live.onhover = (row, point) => {
        tip.hidden = row === null;
        if (row === null || !point) return;
        fillTip(tip, board, row, layers());
        placeTip(tip, point, iframe, root);
      };
      live.onpick = (row, event) => {
        if (view.choices) pick(row, false, event);
      };
      connect?.(live);
      drawn.clear();
      update();
    };
    return frame;
  }

  /** @type {Board} */
  const board = {
    get view() {
      return view;
    },
    get meta() {
      return meta;
    },
    get theme() {
      return theme;
    },
    look,
    choose,
    pick,
    toggle,
    hover,
    set,
    once,
    frame: createFrame,
  };

  function build() {
    meta = JSON.parse(present(documents.get(view.documents.names)));
    chosen = {};
    drawn.clear();
    tip.hidden = true;
    parts = partsOf(board, root);
    root.replaceChildren(...parts.elements, tip);
    root.className = `board${view.choices ? " asks" : ""}${view.presenting ? " presenting" : ""}`;
    for (const frame of parts.maps ? parts.mapFrames : parts.plotFrames) frame.load();
  }

  function updatePeriods() {
    parts.periods?.update(present(look().period), present(view.change));
  }

  function updateMarks() {
    const { area, other, tab, group: members } = look();
    const neighbours = area === view.area ? (view.neighbours ?? []) : [];
    const group = tab === "area" && area !== null ? [other].filter((row) => row !== null) : members;
    parts.mapFrames.forEach(({ live }, place) => {
      if (!live) return;
      once(`mark ${place}`, [area, neighbours], () => live.mark(area, neighbours));
      once(`group ${place}`, group, () => live.markGroup(group));
      once(`point ${place}`, pointed, () => live.point(pointed));
    });
    once("marked", [area, pointed, group], () => {
      for (const { live } of parts.plotFrames) live?.mark([area, pointed], group);
    });
  }

  function updateLowerHalf() {
    if (!parts.lower || !isExplore(view)) return;
    const { scatter, questions } = parts.lower;
    questions.update(view);
    // plotly is slow to load, so the maps go first.
    if (!scatter.frame.live && parts.mapFrames.every(({ live }) => live)) setTimeout(scatter.frame.load, 30);
    scatter.update(view);
    clearTimeout(restTimer);
    if (questions.isAwaitingColumns() && !view.isDragged) {
      restTimer = setTimeout(() => root.isConnected && report({ restsAt: view.revision }), REST);
    }
  }

  function update() {
    theme = themeOf(root);
    root.dataset.theme = theme.dark ? "dark" : "light";
    once("headline", view.headline, () => {
      parts.headline.innerHTML = view.headline ?? "";
    });
    once("notices", [view.alerts, view.concerns, view.warnings], () =>
      parts.notices.replaceChildren(...noticesOf(view)),
    );
    updatePeriods();
    parts.maps?.update();
    updateLowerHalf();
    parts.intervals?.update();
    updateMarks();
    const main = parts.intervals ? [parts.intervals.frame] : parts.mapFrames;
    const shown = [view.revision ?? 0, view.period].filter((part) => part !== undefined).join("-");
    root.dataset.painted = main.every(({ live }) => live) ? shown : "";
    root.dataset.plotted = String(Boolean(parts.lower?.scatter.frame.live));
  }

  return {
    /** @param {View} message */
    show(message) {
      view = message;
      for (const name of LOOKS) if (JSON.stringify(chosen[name]) === JSON.stringify(view[name])) delete chosen[name];
      const key = JSON.stringify([view.documents, view.panels.length, view.periods, view.tabs, view.presenting]);
      if (key !== layoutKey) build();
      layoutKey = key;
      update();
    },
  };
}
