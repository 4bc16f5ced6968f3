// A board: maps that zoom together, their legends, a plot, and the questions about the areas.
// The dashboard and the report both use it.

import { present } from "./basics.js";
import { createIntervals, createScatter } from "./charts.js";
import { element } from "./dom.js";
import { createLead } from "./lead.js";
import { createMaps } from "./maps.js";
import { documents, isExplore } from "./message.js";
import { periodBar } from "./periods.js";
import { createQuestions } from "./questions.js";
import { fillTip, placeTip } from "./tip.js";

/** @import { Board, Choice, Frame, Look, Meta, ReportedLook, Theme, View } from "./types/board.d.ts" */
/** @import { LiveFrames } from "./types/frames.d.ts" */

/** @type {(keyof Look)[]} */
const LOOKS = [
  "panels",
  "twoMaps",
  "byRegion",
  "againstSurvey",
  "tab",
  "area",
  "other",
  "group",
  "focus",
  "rescale",
  "period",
];
const WIDE = 1.35; // the width over the height of a map that gets more of the width
const REST = 250; // ms after which the table's slow columns are asked for

/**
 * @param {View} view
 * @returns {Look}
 */
function lookOf(view) {
  const { panels, twoMaps = false, byRegion = false, againstSurvey = false, rescale = false, group = [] } = view;
  const { tab = null, area = null, other = null, focus = null, period = null } = view;
  return { panels, twoMaps, byRegion, againstSurvey, tab, area, other, group, focus, rescale, period };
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
 * The parts that the board's message calls for. The search comes early, so that Tab reaches it soon.
 * @param {Board} board
 * @param {HTMLElement} [whatIf] a report's controls, which go between the map and the plot
 */
function partsOf(board, whatIf) {
  const { view } = board;
  const lead = isExplore(view) ? createLead(board) : null;
  const questions = isExplore(view) ? createQuestions(board, view) : null;
  const scatter = isExplore(view) && !view.presenting ? createScatter(board) : null;
  const periods = view.periods ? periodBar(view.periods, board.choose) : null;
  const maps = view.documents.map ? createMaps(board, scatter?.options ?? []) : null;
  const intervals = maps ? null : createIntervals(board, scatter?.options ?? []);
  const upper = element("div", { className: "upper card" });
  upper.append(...[...(maps?.elements ?? []), intervals?.root].filter((part) => part !== undefined));
  if (periods) lead?.root.append(periods.root);
  if (lead) whatIf?.querySelector(".outcome")?.replaceChildren(lead.gain);
  const elements = [lead?.root, questions?.root, upper, whatIf, scatter?.root].filter((part) => part !== undefined);
  const mapFrames = maps?.frames ?? [];
  const plotFrames = [intervals?.frame, scatter?.frame].filter((frame) => frame !== undefined);
  return { elements, lead, periods, maps, intervals, questions, scatter, mapFrames, plotFrames };
}

/**
 * @param {HTMLElement} root
 * @param {(look: ReportedLook) => void} emit reports what the user chose to look at
 * @param {Board["set"]} set reports a setting
 * @param {HTMLElement} [whatIf]
 */
export function createBoard(root, emit, set, whatIf) {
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
  let refillTip = () => {};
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
    if (row !== null && reveals) parts.mapFrames.at(-1)?.live?.reveal(row);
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
        refillTip = () => fillTip(tip, board, row, layers());
        refillTip();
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
    parts = partsOf(board, whatIf);
    root.replaceChildren(...parts.elements, tip);
    root.className = `board${view.choices ? " asks" : ""}${view.presenting ? " presenting" : ""}`;
    if (!parts.maps) for (const frame of parts.plotFrames) frame.load();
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

  /** @param {boolean} isMapped */
  function updateBesideTheMap(isMapped) {
    const { scatter, questions } = parts;
    if (!questions || !isExplore(view)) return;
    questions.update(view);
    // plotly is slow to load, so the map goes first.
    if (scatter && !scatter.frame.live && isMapped) setTimeout(scatter.frame.load, 30);
    scatter?.update(view);
    clearTimeout(restTimer);
    if (!view.isAtRest && !view.isDragged && isMapped) {
      restTimer = setTimeout(() => root.isConnected && report({ restsAt: view.revision }), REST);
    }
  }

  function update() {
    theme = themeOf(root);
    root.dataset.theme = theme.dark ? "dark" : "light";
    root.classList.toggle("pair", Boolean(view.choices && parts.maps) && look().twoMaps);
    root.classList.toggle("wide", (parts.mapFrames.at(-1)?.live?.aspect ?? 1) > WIDE);
    parts.lead?.update();
    updatePeriods();
    parts.maps?.update();
    const isMapped = (parts.maps?.shownFrames() ?? []).every(({ live }) => live);
    updateBesideTheMap(isMapped);
    parts.intervals?.update();
    updateMarks();
    if (!tip.hidden) refillTip();
    const shown = [view.revision ?? 0, view.period].filter((part) => part !== undefined).join("-");
    root.dataset.painted = isMapped && (!parts.intervals || parts.intervals.frame.live) ? shown : "";
    root.dataset.plotted = String(Boolean(parts.scatter?.frame.live));
  }

  return {
    /** @param {View} message */
    show(message) {
      const key = JSON.stringify([
        message.documents,
        message.panels.length,
        message.periods,
        message.tabs,
        message.presenting,
      ]);
      if (message.kept && (key !== layoutKey || message.period !== view.period)) return;
      for (const name of message.kept ?? []) message.arrays[name] = view.arrays[name];
      view = message;
      for (const name of LOOKS) if (JSON.stringify(chosen[name]) === JSON.stringify(view[name])) delete chosen[name];
      if (key !== layoutKey) build();
      layoutKey = key;
      update();
    },
  };
}
