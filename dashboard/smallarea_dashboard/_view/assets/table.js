// The table of all areas. Only the rows in view exist, so it scrolls alike at any size.

import { present } from "./basics.js";
import { columnsOf } from "./columns.js";
import { element, enclosing } from "./dom.js";

/** @import { Column } from "./columns.js" */
/** @import { Board, ExploreView, Tab, Values } from "./types/board.d.ts" */

/**
 * @typedef {object} TableState
 * @property {ExploreView} view
 * @property {Tab} tab
 * @property {number | null} area
 * @property {Set<number>} group
 * @property {boolean} isFocused
 * @property {(row: number) => boolean} isShown
 * @property {unknown} filterKey changes when `isShown` does
 */

const MOST_SORTED_LIVE = 5000; // areas; with more, the order waits until the slider is let go

/** @param {Board} board */
export function createTable(board) {
  const { meta } = board;
  const head = element("div", { className: "row head", role: "row" });
  const body = element("div", { className: "body", role: "rowgroup" });
  const root = element("div", { className: "areas", role: "table", ariaLabel: "All areas" }, head, body);
  /** @type {Record<string, Column>} */
  const texts = {
    name: { heading: "Area", text: (row) => meta.names[row], ascends: true, width: 3 },
    region: {
      heading: "Region",
      text: (row) => meta.regions[meta.codes[row]],
      ascends: true,
      isSpare: true,
      width: 1.3,
    },
  };
  /** @type {Partial<Record<Tab, { heading: string, ascends: boolean }>>} */
  const sorts = {};
  /**
   * The arrays of earlier messages, until this one's come.
   * @type {Record<string, Values>}
   */
  let late = {};
  /** @type {TableState} */
  let state;
  /** @type {Column[]} */
  let columns = [];
  /** @type {number[]} */
  let order = [];
  /** @type {{ key: string, numbers?: Values } | undefined} */
  let orderKey;
  let headKey = "";
  /** @type {{ row: number, isTick: boolean } | null} */
  let pressed = null;

  // Measured only when the size changes, since asking in the middle of an update costs a layout.
  let [rowHeight, viewHeight] = [23, 400];
  function measure() {
    rowHeight = parseFloat(getComputedStyle(root).getPropertyValue("--row-height")) || rowHeight;
    viewHeight = root.clientHeight || viewHeight;
    if (state) drawRows();
  }

  /**
   * @param {string} name
   * @returns {Values | undefined}
   */
  const values = (name) => state.view.arrays[name] ?? late[name];

  function sort() {
    const { view, tab, isShown } = state;
    const wanted = sorts[tab];
    const sorted = columns.find((each) => each.heading === wanted?.heading);
    const column = sorted ?? present(columns.find((each) => each.isMain));
    const ascends = Boolean(sorted && wanted?.ascends);
    const numbers = column.arrays && values(column.arrays[0]);
    const key = JSON.stringify([column.heading, ascends, state.filterKey, Boolean(numbers)]);
    const mayWait = !numbers || (view.isDragged && meta.ids.length > MOST_SORTED_LIVE);
    if (key !== orderKey?.key || (numbers !== orderKey.numbers && !mayWait)) {
      const sign = ascends ? 1 : -1;
      const collator = new Intl.Collator("en", { numeric: true });
      order = meta.ids.map((_, row) => row).filter(isShown);
      if (column.text) {
        order.sort((a, b) => sign * collator.compare(column.text(a), column.text(b)));
      } else if (numbers) {
        /** @param {number} row */
        const isMissing = (row) => Number(Number.isNaN(numbers[row]));
        order.sort((a, b) => isMissing(a) - isMissing(b) || sign * (numbers[a] - numbers[b]));
      }
      if (key !== orderKey?.key) root.scrollTop = 0;
      orderKey = { key, numbers };
    }
    return { column, ascends };
  }

  /** @param {{ column: Column, ascends: boolean }} sorting */
  function drawHead({ column, ascends }) {
    const key = JSON.stringify([columns.map((each) => each.heading), column.heading, ascends]);
    if (key === headKey) return;
    headKey = key;
    const cells = columns.map((each, place) => {
      const onclick = () => {
        sorts[state.tab] = {
          heading: each.heading,
          ascends: each.heading === column.heading ? !ascends : Boolean(each.ascends),
        };
        update(state);
        head.querySelectorAll("button")[place].focus();
      };
      const ariaSort = each === column ? (ascends ? "ascending" : "descending") : "none";
      const button = element("button", { onclick, title: each.help ?? "Sort" }, each.heading);
      return styled(element("div", { role: "columnheader", ariaSort }, button), each);
    });
    if (!state.view.isFixed) {
      cells.unshift(element("div", { className: "tick", role: "columnheader", ariaLabel: "Together" }));
    }
    head.replaceChildren(...cells);
  }

  /**
   * @param {HTMLElement} cell
   * @param {Column} column
   */
  function styled(cell, column) {
    cell.style.flex = String(column.width ?? 1);
    const classes = {
      text: column.text,
      name: column === texts.name,
      spare: column.isSpare,
      main: column.isMain,
      minor: column.isMinor,
    };
    for (const [name, holds] of Object.entries(classes)) cell.classList.toggle(name, Boolean(holds));
    return cell;
  }

  /**
   * @param {Column} column
   * @param {number} row
   */
  function cellOf(column, row) {
    if (column === texts.name) return nameOf(row);
    if (column.text) return element("div", { role: "cell", title: column.text(row) }, column.text(row));
    const numbers = column.arrays.map((name) => {
      const own = values(name);
      return own && own[row] + (state.view.arrays[`${name}_rest`]?.[row] ?? 0);
    });
    const isHidden = Number.isNaN(state.view.arrays.estimate[row]) || numbers.includes(NaN);
    let text = "…";
    if (isHidden) text = "–";
    else if (numbers.every((value) => value !== undefined)) text = [...new Set(numbers.map(column.write))].join(" to ");
    const cell = element("div", { role: "cell", className: state.view.arrays[column.arrays[0]] ? "" : "late" }, text);
    if (column.arrays[0] === "estimate" && !isHidden && state.view.arrays.reliability[row] === 2) {
      cell.prepend(element("i", { className: "weak", role: "img", ariaLabel: "Unreliable", title: "Unreliable" }));
    }
    if (column.isBar && !isHidden) cell.style.setProperty("--bar", `${numbers[0] ?? 0}%`);
    return cell;
  }

  /**
   * Its region follows it where the table has no room for that column.
   * @param {number} row
   */
  function nameOf(row) {
    const region = meta.regions.length > 1 ? (meta.regions[meta.codes[row]] ?? "") : "";
    const cell = element("div", { role: "cell", title: [meta.names[row], region].filter(Boolean).join(", ") });
    cell.dataset.region = region;
    cell.append(meta.names[row]);
    return cell;
  }

  /** @param {number} row */
  function tickOf(row) {
    const ariaLabel = `Take ${meta.names[row]} together with others`;
    const tick = element("input", { type: "checkbox", checked: state.group.has(row), ariaLabel, tabIndex: -1 });
    return element("div", { className: "tick", role: "cell", title: "Tick areas to see them together" }, tick);
  }

  /** @param {number} row */
  function rowOf(row) {
    const made = element("div", { className: row === state.area ? "row chosen" : "row", role: "row" });
    if (!state.view.isFixed) made.append(tickOf(row));
    made.append(...columns.map((column) => styled(cellOf(column, row), column)));
    made.dataset.row = String(row);
    return made;
  }

  function drawRows() {
    const first = Math.max(0, Math.floor(root.scrollTop / rowHeight) - 6);
    const { activeElement } = /** @type {Document | ShadowRoot} */ (root.getRootNode());
    const focused = enclosing(activeElement, ".row")?.dataset.row;
    const rows = order.slice(first, first + Math.ceil(viewHeight / rowHeight) + 12).map(rowOf);
    Object.assign(body.style, { height: `${order.length * rowHeight}px`, paddingTop: `${first * rowHeight}px` });
    body.replaceChildren(...rows);
    // Tab stops once in the table, and the arrow keys move within it.
    const inView = rows[Math.ceil(root.scrollTop / rowHeight) - first];
    const kept = body.querySelector(`[data-row="${focused}"]`);
    const stop = (kept ?? inView)?.querySelector("input");
    if (stop) stop.tabIndex = 0;
    if (kept) stop?.focus({ preventScroll: true });
  }

  /** @param {TableState} next */
  function update(next) {
    if (JSON.stringify(next.view.table) !== JSON.stringify(state?.view.table)) late = {};
    const moved = next.area !== state?.area;
    state = next;
    Object.assign(late, next.view.arrays);
    columns = [texts.name, ...(meta.regions.length > 1 ? [texts.region] : []), ...columnsOf(next)];
    drawHead(sort());
    root.ariaRowCount = String(order.length + 1);
    body.style.height = `${order.length * rowHeight}px`;
    const top = moved && next.area !== null ? order.indexOf(next.area) * rowHeight : -1;
    if (top >= 0 && (top < root.scrollTop || top > root.scrollTop + viewHeight - 2 * rowHeight)) {
      root.scrollTop = top - 2 * rowHeight;
    }
    drawRows();
  }

  /** @param {Event} event */
  const rowAt = ({ target }) => Number(enclosing(target, "[data-row]")?.dataset.row ?? NaN);
  root.onscroll = () => state && drawRows();
  new ResizeObserver(measure).observe(root);
  // A row may be redrawn between press and release, so the press counts.
  body.onpointerdown = (event) => {
    pressed = { row: rowAt(event), isTick: Boolean(enclosing(event.target, ".tick")) };
  };
  body.onpointerup = (event) => {
    if (pressed?.row === rowAt(event) && event.button === 0) {
      if (pressed.isTick) board.toggle(pressed.row);
      else board.pick(pressed.row, true);
    }
    pressed = null;
  };
  body.onclick = (event) => event.preventDefault();
  body.onkeydown = (event) => {
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      const own = enclosing(event.target, ".row");
      const next = event.key === "ArrowDown" ? own?.nextElementSibling : own?.previousElementSibling;
      next?.querySelector("input")?.focus();
      drawRows();
    }
    if (event.key !== " " && event.key !== "Enter") return;
    event.preventDefault();
    if (event.key === " ") board.toggle(rowAt(event));
    else board.pick(rowAt(event), true);
  };
  body.onmouseover = (event) => board.hover(Number.isNaN(rowAt(event)) ? null : rowAt(event));
  body.onmouseleave = () => board.hover(null);
  return { root, update };
}
