// The panel beside the plot, with a tab for each question that is asked of the areas.

import { present } from "./basics.js";
import { element, enclosing, quietButton } from "./dom.js";
import { written } from "./legend.js";
import { createIndex, searchBox } from "./search.js";
import { createTable } from "./table.js";

/** @import { Board, ExploreView } from "./types/board.d.ts" */

const TAB_NAMES = { ranking: "Ranking", counts: "How many", budget: "Budget", area: "One area", together: "Together" };
const MOST_CHIPS = 40;

/**
 * An element whose HTML is parsed only when it changes.
 * @param {HTMLElement} root
 */
function htmlPart(root) {
  /** @type {string | null} */
  let shown = null;
  return {
    root,
    show(html = "") {
      if (shown !== html) root.innerHTML = html;
      shown = html;
    },
    /** @param {Node[]} children */
    fill(children) {
      shown = null;
      root.replaceChildren(...children);
    },
  };
}

/**
 * A box for one of the scenario's numbers. It keeps what is being typed until the setting changes.
 * @param {Board} board
 * @param {string} label
 * @param {string} key
 * @param {string} placeholder
 */
function settingBox(board, label, key, placeholder) {
  const input = element("input", { type: "number", step: "any", placeholder, disabled: board.view.isFixed });
  input.onchange = () => board.set(key, input.value === "" ? null : Number(input.value));
  input.onkeydown = (event) => event.stopPropagation();
  const unit = element("span");
  /** @type {number | null | undefined} */
  let shown;
  return {
    root: element("label", {}, label, input, unit),
    unit,
    /** @param {number | null} value */
    show(value) {
      if (shown !== value) input.value = String(value ?? "");
      shown = value;
    },
  };
}

/**
 * @param {Board} board
 * @param {ExploreView} view the first message, which `update` replaces
 */
export function createQuestions(board, view) {
  const { meta } = board;
  const { tabs, isFixed } = view;
  const index = createIndex(meta);
  let typed = "";

  const buttons = tabs.map((tab) =>
    element("button", { role: "tab", onclick: () => board.choose({ tab }) }, TAB_NAMES[tab]),
  );
  const noMatch = element("p", { className: "no-match", role: "status" });
  const search = searchBox("Search for an area or region", index, true, {
    type(text, hasMatch) {
      typed = text;
      noMatch.textContent = text.trim() && !hasMatch ? `No area matches “${text.trim()}”.` : "";
      update(view);
    },
    pick({ row, region }) {
      const { tab, group } = board.look();
      if (region === undefined) {
        board.pick(present(row), true);
      } else if (tab === "together") {
        const rows = meta.codes.flatMap((code, k) => (code === region ? [k] : []));
        board.choose({ group: [...new Set([...group, ...rows])] });
      } else {
        board.choose(tab === "area" ? { focus: region, tab: tabs[0] } : { focus: region });
      }
    },
  });

  const table = createTable(board);
  const budget = settingBox(board, "Budget", "allocation.budget", "Type an amount");
  const above = settingBox(board, "Only areas above", "allocation.above", "Any");
  const rule = element("small", {}, `Shared by count, among all areas.${isFixed ? "" : " Compare shows who gains."}`);
  const sharing = element("div", { className: "sharing" }, budget.root, above.root, rule);

  const detail = htmlPart(element("div", { className: "detail" }));
  detail.root.onclick = ({ target }) => {
    const row = enclosing(target, "[data-area]")?.dataset.area;
    if (row) board.pick(Number(row), true);
  };
  const verdicts = htmlPart(element("div"));
  const other = isFixed
    ? []
    : searchBox("Compare with another area", index, false, { pick: ({ row }) => board.choose({ other: row }) });
  const clear = quietButton("Clear", "Clear the chosen area", () => board.choose({ area: null, other: null }));
  const question = element("header", {}, element("h4", {}, "Is it different?"), clear);
  const beside = element("div", { className: "beside" }, question, verdicts.root, ...other);
  const card = element("div", { className: "one", tabIndex: 0 }, detail.root, beside);

  const chips = element("div", { className: "chips" });
  /** @type {string | undefined} */
  let chipsKey;
  const hint = element(
    "p",
    { className: "hint" },
    "Click areas on a map or the plot, search for them, or tick them in the table.",
  );
  const members = element("div", { className: "members" }, hint, chips);
  const joint = htmlPart(element("p"));
  const release = quietButton("Clear", "Clear these areas", () =>
    board.choose(board.look().group.length ? { group: [] } : { focus: null }),
  );
  const strip = element("div", { className: "joint", role: "status" }, joint.root, release);

  /**
   * A large report has no room to explain every area, so it lists the area's figures.
   * @param {number | null} row
   */
  function listedFigures(row) {
    if (row === null) {
      return [element("p", { className: "hint" }, "Click an area, or search for it, to see its figures.")];
    }
    const lines = Object.entries(view.layers).map(([name, { label, scale }]) =>
      element("div", {}, element("span", {}, label), element("b", {}, written(view.arrays[name][row], scale))),
    );
    return [element("h3", {}, meta.names[row]), element("div", { className: "listed" }, ...lines)];
  }

  /** @param {number | null} area */
  function updateCard(area) {
    const [html, compared] = view.card ?? (area === null ? undefined : view.cards?.[area]) ?? [];
    if (html) detail.show(html);
    else detail.fill(listedFigures(area));
    verdicts.show(compared);
    beside.hidden = area === null || (isFixed && !compared);
  }

  /** @param {number[]} group */
  function updateMembers(group) {
    /** @param {number} row */
    const chip = (row) =>
      element("button", { title: "Take it out", onclick: () => board.toggle(row) }, meta.names[row], " ×");
    if (chipsKey === String(group)) return;
    chipsKey = String(group);
    const more = group.length > MOST_CHIPS ? [`and ${(group.length - MOST_CHIPS).toLocaleString("en")} more`] : [];
    chips.replaceChildren(...group.slice(0, MOST_CHIPS).map(chip), ...more);
  }

  /** @param {ExploreView} message */
  function update(message) {
    view = message;
    const { tab, area, group, focus } = board.look();
    buttons.forEach((button, k) => {
      button.ariaSelected = String(tabs[k] === tab);
      button.hidden = tabs[k] === "area" && tab !== "area" && area === null;
    });
    sharing.hidden = tab !== "budget";
    card.hidden = tab !== "area";
    members.hidden = tab !== "together";
    table.root.hidden = !(card.hidden && members.hidden);
    budget.show(view.table.budget);
    above.show(view.table.above);
    above.unit.textContent = view.table.unit;
    release.hidden = !group.length && focus === null;
    strip.hidden = !card.hidden || (release.hidden && tab !== "counts");
    if (!strip.hidden) joint.show(group.length ? view.together : focus === null ? view.whole : view.regions[focus]);
    strip.classList.toggle("large", !members.hidden);
    if (!card.hidden) return updateCard(area);
    if (!members.hidden) return updateMembers(group);
    const holds = index.holds(typed);
    /** @param {number} row */
    const isShown = (row) => (focus === null || meta.codes[row] === focus) && holds(row);
    table.update({
      view,
      tab: present(tab),
      area,
      group: new Set(group),
      isShown,
      isFocused: focus !== null,
      filterKey: [focus, typed],
    });
  }

  const header = element("header", {}, ...search, element("div", { role: "tablist" }, ...buttons));
  const root = element("aside", { className: "card questions", ariaLabel: "Questions about the areas" });
  if (isFixed) root.append(element("h2", {}, "Find your area"));
  root.append(header, noMatch, sharing, table.root, card, members, strip);
  return { root, update };
}
