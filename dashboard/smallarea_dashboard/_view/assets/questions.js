// The panel beside the plot, with a tab for each question that is asked of the areas.

const TAB_NAMES = { ranking: "Ranking", counts: "How many", budget: "Budget", area: "One area", together: "Together" };
const MOST_CHIPS = 40;

// `board` has choose(change), current(name), pick(row), toggle(rows), hover(row) and set(key, value).
function createQuestions(meta, tabs, isFixed, board) {
  const index = createIndex(meta);
  const quiet = (text, title, onclick) => element("button", { className: "quiet", title, ariaLabel: title, onclick }, text);
  const setHtml = (part, html = "") => part.html !== html && (part.innerHTML = part.html = html);
  let [view, typed] = [null, ""];

  const buttons = tabs.map((tab) => element("button", { role: "tab", onclick: () => board.choose({ tab }) }, TAB_NAMES[tab]));
  const noMatch = element("p", { className: "no-match", role: "status" });
  const search = searchBox("Search for an area or region", index, true, {
    type(text, hasMatch) {
      typed = text;
      noMatch.textContent = text.trim() && !hasMatch ? `No area matches “${text.trim()}”.` : "";
      update(view);
    },
    pick({ row, region }) {
      if (region === undefined) return board.pick(row, true);
      if (board.current("tab") !== "together") return board.choose({ focus: region, ...(board.current("tab") === "area" && { tab: tabs[0] }) });
      board.choose({ group: [...new Set([...board.current("group"), ...meta.codes.flatMap((code, k) => (code === region ? [k] : []))])] });
    },
  });

  const table = createTable(meta, { pick: (row) => board.pick(row, true), toggle: board.toggle, hover: board.hover });
  const setting = (label, key, placeholder) => {
    const input = element("input", { type: "number", step: "any", placeholder, disabled: isFixed });
    input.onchange = () => board.set(key, input.value === "" ? null : Number(input.value));
    input.onkeydown = (event) => event.stopPropagation();
    const unit = element("span");
    return { input, unit, root: element("label", {}, label, input, unit) };
  };
  const [budget, above] = [setting("Budget", "allocation.budget", "Type an amount"), setting("Only areas above", "allocation.above", "Any")];
  const sharing = element("div", { className: "sharing" }, budget.root, above.root, element("small", {}, `Shared by count, among all areas.${isFixed ? "" : " Compare shows who gains."}`));

  const detail = element("div", { className: "detail" });
  detail.onclick = ({ target }) => {
    const row = target.closest("[data-area]")?.dataset.area;
    if (row) board.pick(Number(row), true);
  };
  const verdicts = element("div");
  const other = isFixed ? [] : searchBox("Compare with another area", index, false, { pick: ({ row }) => board.choose({ other: row }) });
  const clear = quiet("Clear", "Clear the chosen area", () => board.choose({ area: null, other: null }));
  const beside = element("div", { className: "beside" }, element("header", {}, element("h4", {}, "Is it different?"), clear), verdicts, ...other);
  const card = element("div", { className: "one" }, detail, beside);

  const chips = element("div", { className: "chips" });
  const hint = element("p", { className: "hint" }, "Click areas on a map or the plot, search for them, or tick them in the table.");
  const members = element("div", { className: "members" }, hint, chips);
  const joint = element("p");
  const release = quiet("Clear", "Clear these areas", () => board.choose(board.current("group").length ? { group: [] } : { focus: null }));
  const strip = element("div", { className: "joint", role: "status" }, joint, release);

  // A large report has no room to explain every area, so it lists the area's figures.
  function listedFigures(row) {
    if (row === null) return [element("p", { className: "hint" }, "Click an area, or search for it, to see its figures.")];
    const lines = Object.entries(view.layers).map(([name, { label, scale }]) =>
      element("div", {}, element("span", {}, label), element("b", {}, written(view.arrays[name][row], scale))),
    );
    return [element("h3", {}, meta.names[row]), element("div", { className: "listed" }, ...lines)];
  }

  function updateCard(area) {
    const [html, compared] = view.card ?? view.cards[area] ?? [];
    if (html) setHtml(detail, html);
    else {
      detail.html = null;
      detail.replaceChildren(...listedFigures(area));
    }
    setHtml(verdicts, compared);
    beside.hidden = area === null || (isFixed && !compared);
  }

  function updateMembers(group) {
    const chip = (row) => element("button", { title: "Take it out", onclick: () => board.toggle(row) }, meta.names[row], " ×");
    if (chips.group === String(group)) return;
    chips.group = String(group);
    const more = group.length > MOST_CHIPS ? [`and ${(group.length - MOST_CHIPS).toLocaleString("en")} more`] : [];
    chips.replaceChildren(...group.slice(0, MOST_CHIPS).map(chip), ...more);
  }

  function update(message) {
    view = message;
    const [tab, area, group, focus] = ["tab", "area", "group", "focus"].map(board.current);
    buttons.forEach((button, k) => (button.ariaSelected = tabs[k] === tab));
    [sharing.hidden, card.hidden, members.hidden] = ["budget", "area", "together"].map((name) => name !== tab);
    table.root.hidden = !(card.hidden && members.hidden);
    for (const [{ input }, value] of [[budget, view.table.budget], [above, view.table.above]]) {
      if (input.shown !== value) input.value = (input.shown = value) ?? "";
    }
    above.unit.textContent = view.table.unit;
    release.hidden = !group.length && focus === null;
    strip.hidden = !card.hidden || (release.hidden && tab !== "counts");
    if (!strip.hidden) setHtml(joint, group.length ? view.together : release.hidden ? view.whole : view.regions[focus]);
    strip.classList.toggle("large", !members.hidden);
    if (!card.hidden) return updateCard(area);
    if (!members.hidden) return updateMembers(group);
    const holds = index.holds(typed);
    const isShown = (row) => (focus === null || meta.codes[row] === focus) && holds(row);
    table.update({ view, tab, area, group: new Set(group), isShown, isFocused: focus !== null, filterKey: [focus, typed] });
  }

  const header = element("header", {}, element("div", { role: "tablist" }, ...buttons), ...search);
  const root = element("aside", { className: "card questions", ariaLabel: "Questions about the areas" }, header, noMatch, sharing, table.root, card, members, strip);
  return { root, update, isAwaitingColumns: () => !table.root.hidden && !view.isAtRest };
}
