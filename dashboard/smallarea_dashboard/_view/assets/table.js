// The table of all areas. Only the rows in view exist, so it scrolls alike at any size.

const MOST_SORTED_LIVE = 5000; // areas; with more, the order waits until the slider is let go

const MILLIONS = { notation: "compact", maximumSignificantDigits: 3 };
const whole = (value, digits) => value.toLocaleString("en", { maximumSignificantDigits: digits, maximumFractionDigits: 0, roundingPriority: "lessPrecision" });
const about = (value) => (value && Math.abs(value) < 10 ? value.toFixed(1) : value < 1e6 ? whole(value, 3) : value.toLocaleString("en", MILLIONS)).replace("-", "−");
const amount = (value) => (value && value < 100 ? value.toFixed(2) : whole(value, 15));
const chance = (value) => (value < 0.5 ? "<1%" : value > 99.5 ? ">99%" : `${Math.round(value)}%`);

// Each column has a heading, the arrays that it shows, of which the first sorts it, and their format.
function columnsOf({ tab, view, isFocused }) {
  const { level, unit, budget } = view.table;
  const bare = (value) => written(value, { ...view.layers.estimate.scale, suffix: "" });
  const titled = (text) => (unit ? `${text} (${unit})` : text);
  const interval = (name, write, prefix = `${name}_`) => ({ heading: `${level} interval`, arrays: [`${prefix}lower`, `${prefix}upper`], write, width: 1.45 });
  const final = { heading: titled("Final"), arrays: ["estimate"], write: bare, isMain: tab === "ranking" };
  const count = { heading: view.tabs.includes("counts") ? "Count" : "Total", arrays: ["count"], write: about, isMain: tab === "counts" };
  if (tab === "counts") return [final, { heading: view.table.whole, arrays: ["weight"], write: amount }, count, interval("count", about)];
  // A what-if has no posterior draws, and shows how it differs from the published result instead.
  const signed = (write) => (value) => (/[1-9]/.test(write(Math.abs(value))) ? (value > 0 ? "+" : "−") : "") + write(Math.abs(value));
  const gets = { heading: "Gets", arrays: ["share"], write: amount, isMain: true, width: 1.4 };
  if (view.isWhatIf && tab === "budget") return [final, count, gets, { heading: "Against published", arrays: ["share_moved"], write: signed(amount), width: 1.8 }];
  if (view.isWhatIf) return [{ heading: "Published", arrays: ["published"], write: bare, isSpare: true }, final, interval("", bare, ""), { heading: "Change", arrays: ["moved"], write: signed(bare) }];
  if (tab === "budget") return budget ? [final, count, gets, { ...interval("share", about), width: 1.8 }] : [final, { ...count, isMain: true }];
  return [
    { heading: "Survey", arrays: ["direct"], write: bare, isSpare: true, width: 0.8 },
    final,
    interval("", bare, ""),
    { heading: isFocused ? "From top of all" : "Rank from top", help: "The plausible ranks among all areas. Here 1 is the highest; in exported files 1 is the lowest.", arrays: ["best_rank", "worst_rank"], write: (value) => whole(value, 9), width: 1.35, ascends: true },
    { heading: "In top tenth", help: "The chance that the true value is among the highest tenth of all areas.", arrays: ["top_tenth"], write: chance, width: 1.15, isBar: true },
  ];
}

// `on` has pick(row), toggle(row) and hover(row).
function createTable(meta, on) {
  const head = element("div", { className: "row head", role: "row" });
  const body = element("div", { className: "body", role: "rowgroup" });
  const root = element("div", { className: "areas", role: "table", ariaLabel: "All areas", tabIndex: 0 }, head, body);
  const texts = {
    name: { heading: "Area", text: (row) => meta.names[row], ascends: true, width: 2.7 },
    region: { heading: "Region", text: (row) => meta.regions[meta.codes[row]], ascends: true, isSpare: true, width: 1.3 },
  };
  const sorts = {}; // by tab
  const late = {}; // the arrays of earlier messages, until this one's come
  let [state, columns, order, orderKey, headKey] = [];

  // Measured only when the size changes, since asking in the middle of an update costs a layout.
  let [rowHeight, viewHeight] = [23, 400];
  function measure() {
    rowHeight = parseFloat(getComputedStyle(root).getPropertyValue("--row-height")) || rowHeight;
    viewHeight = root.clientHeight || viewHeight;
    if (state) drawRows();
  }
  const values = (name) => state.view.arrays[name] ?? late[name];

  function sort() {
    const { view, tab, isShown } = state;
    const wanted = sorts[tab];
    const column = columns.find((each) => each.heading === wanted?.heading) ?? columns.find((each) => each.isMain);
    const ascends = column.heading === wanted?.heading ? wanted.ascends : false;
    const numbers = column.arrays && values(column.arrays[0]);
    const key = JSON.stringify([column.heading, ascends, state.filterKey, Boolean(numbers)]);
    const mayWait = !numbers || (view.isDragged && meta.ids.length > MOST_SORTED_LIVE);
    if (key !== orderKey?.key || (numbers !== orderKey.numbers && !mayWait)) {
      const sign = ascends ? 1 : -1;
      const collator = new Intl.Collator("en", { numeric: true });
      order = meta.ids.map((_, row) => row).filter(isShown);
      if (column.text) order.sort((a, b) => sign * collator.compare(column.text(a), column.text(b)));
      else if (numbers) order.sort((a, b) => Number.isNaN(numbers[a]) - Number.isNaN(numbers[b]) || sign * (numbers[a] - numbers[b]));
      if (key !== orderKey?.key) root.scrollTop = 0;
      orderKey = { key, numbers };
    }
    return { column, ascends };
  }

  function drawHead({ column, ascends }) {
    const key = JSON.stringify([columns.map((each) => each.heading), column.heading, ascends]);
    if (key === headKey) return;
    headKey = key;
    const cells = columns.map((each, place) => {
      const onclick = () => {
        sorts[state.tab] = { heading: each.heading, ascends: each.heading === column.heading ? !ascends : Boolean(each.ascends) };
        update(state);
        head.querySelectorAll("button")[place].focus();
      };
      const ariaSort = each === column ? (ascends ? "ascending" : "descending") : "none";
      return styled(element("div", { role: "columnheader", ariaSort }, element("button", { onclick, title: each.help ?? "Sort" }, each.heading)), each);
    });
    head.replaceChildren(...(state.view.isFixed ? [] : [element("div", { className: "tick", role: "columnheader", ariaLabel: "Together" })]), ...cells);
  }

  function styled(cell, column) {
    cell.style.flex = column.width ?? 1;
    for (const [name, holds] of Object.entries({ text: column.text, name: column === texts.name, spare: column.isSpare, main: column.isMain })) cell.classList.toggle(name, Boolean(holds));
    return cell;
  }

  function cellOf(column, row) {
    if (column.text) return element("div", { role: "cell", title: column.text(row) }, column.text(row));
    const numbers = column.arrays.map((name) => values(name) && values(name)[row] + (state.view.arrays[`${name}_rest`]?.[row] ?? 0));
    const isHidden = Number.isNaN(state.view.arrays.estimate[row]) || numbers.includes(NaN);
    const text = isHidden ? "–" : numbers.includes(undefined) ? "…" : [...new Set(numbers.map(column.write))].join(" to ");
    const cell = element("div", { role: "cell", className: state.view.arrays[column.arrays[0]] ? "" : "late" }, text);
    if (column.isBar && !isHidden) cell.style.setProperty("--bar", `${numbers[0] ?? 0}%`);
    return cell;
  }

  function drawRows() {
    const first = Math.max(0, Math.floor(root.scrollTop / rowHeight) - 6);
    const focused = root.getRootNode().activeElement?.closest?.(".row")?.dataset.row;
    const rows = order.slice(first, first + Math.ceil(viewHeight / rowHeight) + 12).map((row) => {
      const tick = element("input", { type: "checkbox", checked: state.group.has(row), ariaLabel: `Take ${meta.names[row]} together with others` });
      const ticks = state.view.isFixed ? [] : [element("label", { className: "tick", role: "cell", title: "Tick areas to see them together" }, tick)];
      const made = element("div", { className: row === state.area ? "row chosen" : "row", role: "row" }, ...ticks, ...columns.map((column) => styled(cellOf(column, row), column)));
      made.dataset.row = row;
      return made;
    });
    Object.assign(body.style, { height: `${order.length * rowHeight}px`, paddingTop: `${first * rowHeight}px` });
    body.replaceChildren(...rows);
    if (focused) body.querySelector(`[data-row="${focused}"] input`)?.focus({ preventScroll: true });
  }

  // `next` has view, tab, area, group, and isShown(row), with a filterKey that changes when that does.
  function update(next) {
    if (JSON.stringify(next.view.table) !== JSON.stringify(state?.view.table)) for (const name in late) delete late[name];
    const moved = next.area !== state?.area;
    state = next;
    Object.assign(late, next.view.arrays);
    columns = [texts.name, ...(meta.regions.length > 1 ? [texts.region] : []), ...columnsOf(next)];
    drawHead(sort());
    root.ariaRowCount = order.length + 1;
    body.style.height = `${order.length * rowHeight}px`;
    const top = moved ? order.indexOf(next.area) * rowHeight : -1;
    if (top >= 0 && (top < root.scrollTop || top > root.scrollTop + viewHeight - 2 * rowHeight)) root.scrollTop = top - 2 * rowHeight;
    drawRows();
  }

  const rowAt = ({ target }) => Number(target.closest("[data-row]")?.dataset.row ?? NaN);
  root.onscroll = () => state && drawRows();
  new ResizeObserver(measure).observe(root);
  // A row may be redrawn between press and release, so the press counts.
  body.onpointerdown = (event) => (body.pressed = { row: rowAt(event), isTick: Boolean(event.target.closest(".tick")) });
  body.onpointerup = (event) => {
    if (body.pressed?.row === rowAt(event) && event.button === 0) on[body.pressed.isTick ? "toggle" : "pick"](rowAt(event));
    body.pressed = null;
  };
  body.onclick = (event) => event.preventDefault();
  body.onkeydown = (event) => {
    const action = { " ": on.toggle, Enter: on.pick }[event.key];
    if (action) event.preventDefault();
    action?.(rowAt(event));
  };
  body.onmouseover = (event) => on.hover(Number.isNaN(rowAt(event)) ? null : rowAt(event));
  body.onmouseleave = () => on.hover(null);
  return { root, update };
}
