// The words above the map: the finding, the gain, and any alerts, concerns and notes.

import { element, popup } from "./dom.js";

/** @import { Board, Notice } from "./types/board.d.ts" */

/**
 * One line that opens into a list. A concern's button stands beside it, and a note's in the list.
 * @param {Board} board
 * @param {"concern" | "note"} noun
 * @param {Notice[]} notices
 */
function noticeFold(board, noun, notices) {
  if (!notices.length) return [];
  /** @param {Notice} notice */
  const button = ({ offer }) =>
    offer ? [element("button", { className: "plain", onclick: () => board.set("offer", offer) }, offer)] : [];
  const first = noun === "concern" ? notices.find(({ offer }) => offer) : undefined;
  const count = element("b", {}, `${notices.length} ${noun}${notices.length > 1 ? "s" : ""} `);
  const items = notices.map((each) => element("li", {}, each.text, " ", ...(each === first ? [] : button(each))));
  const text = element("span", {}, (first ?? notices[0]).text);
  const fold = popup(`${noun}s`, [count, text], element("ul", {}, ...items));
  return [element("div", { className: noun }, fold, ...(first ? button(first) : []))];
}

/**
 * A message may leave out any of its words during a drag. The last ones then stand, and turn pale.
 * @param {Board} board
 */
export function createLead(board) {
  const finding = element("p", { className: "finding" });
  const [purpose, figures] = [element("span"), element("div")];
  const gain = board.view.isFixed
    ? element("div", { className: "gain" }, purpose, figures)
    : popup("gain", [purpose], figures);
  const [alerts, notes] = [element("div", { className: "alerts" }), element("div", { className: "remarks" })];
  const strip = element("div", { className: "strip" }, ...(board.view.isFixed ? [] : [gain]), notes);
  const root = element("div", { className: "lead" }, finding, alerts, strip);
  /** @type {Notice[]} */
  let notices = [];

  function update() {
    const { view } = board;
    const { finding: found, headline } = view;
    finding.classList.toggle("is-held", !found);
    gain.classList.toggle("is-held", !headline);
    if (found) {
      board.once("finding", found, () => finding.replaceChildren(element("b", {}, found.lead), ` ${found.detail}`));
    }
    if (headline) {
      board.once("headline", headline, () => {
        const [first, second] = element("div", { innerHTML: headline }).children;
        purpose.replaceChildren(first);
        figures.replaceChildren(second);
      });
    }
    notices = view.notices ?? notices;
    const [concerns, others] = [true, false].map((kind) => notices.filter((each) => Boolean(each.isConcern) === kind));
    board.once("alerts", [view.alerts, concerns], () => {
      const own = (view.alerts ?? []).map((text) => element("p", { className: "alert", role: "alert" }, text));
      alerts.replaceChildren(...(own.length ? own : noticeFold(board, "concern", concerns)));
    });
    board.once("notes", others, () => notes.replaceChildren(...noticeFold(board, "note", others)));
    if (view.moves) dispatchEvent(new CustomEvent("smallarea-moves", { detail: view.moves }));
  }

  return { root, gain, update };
}
