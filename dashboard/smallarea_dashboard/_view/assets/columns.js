// The columns of figures that the table of areas has on each tab.

import { written } from "./legend.js";
import { about, amount, chance, whole, withSign } from "./numbers.js";

/** @import { ExploreView, Tab } from "./types/board.d.ts" */

/**
 * @typedef {object} Heading
 * @property {string} heading
 * @property {string} [help]
 * @property {number} [width]
 * @property {boolean} [ascends] when it is first sorted by
 * @property {boolean} [isMain] the table is sorted by it to begin with
 * @property {boolean} [isSpare] a narrow table leaves it out
 * @property {boolean} [isMinor] a very narrow one does
 * @property {boolean} [isBar]
 */

/**
 * A column of figures shows some of the message's arrays, of which the first sorts it.
 * @typedef {Heading & { arrays: string[], write(value: number): string, text?: undefined }} Figures
 */
/** @typedef {Heading & { text(row: number): string, arrays?: undefined }} Texts */
/** @typedef {Figures | Texts} Column */

/**
 * @param {{ tab: Tab, view: ExploreView, isFocused: boolean }} state
 * @returns {Figures[]}
 */
export function columnsOf({ tab, view, isFocused }) {
  const { level, unit, budget } = view.table;
  /** @param {number} value */
  const bare = (value) => written(value, { ...view.layers.estimate.scale, suffix: "" });
  /** @param {string} text */
  const titled = (text) => (unit ? `${text} (${unit})` : text);
  /** @type {(name: string, write: Figures["write"], prefix?: string) => Figures} */
  const interval = (name, write, prefix = `${name}_`) => ({
    heading: `${level} interval`,
    arrays: [`${prefix}lower`, `${prefix}upper`],
    write,
    width: 1.7,
  });
  const final = {
    heading: titled("Final"),
    arrays: ["estimate"],
    write: bare,
    isMain: tab === "ranking",
    isMinor: tab !== "ranking",
    width: unit.length > 3 ? 1.5 : 1,
  };
  const count = {
    heading: view.tabs.includes("counts") ? "Count" : "Total",
    arrays: ["count"],
    write: about,
    isMain: tab === "counts",
  };
  if (tab === "counts") {
    return [
      final,
      { heading: view.table.whole, arrays: ["weight"], write: amount, isSpare: true },
      { ...count, width: 1.3 },
      { ...interval("count", about), width: 2.5 },
    ];
  }
  const gets = { heading: "Gets", arrays: ["share"], write: amount, isMain: true, width: 1.8 };
  // A what-if has no posterior draws, and shows how it differs from the published result instead.
  if (view.isWhatIf && tab === "budget") {
    const moved = { heading: "Against published", arrays: ["share_moved"], write: withSign(amount), width: 1.8 };
    return [final, { ...count, isSpare: true }, gets, moved];
  }
  if (view.isWhatIf) {
    const published = { heading: "Published", arrays: ["published"], write: bare, isSpare: true };
    return [published, final, interval("", bare, ""), { heading: "Change", arrays: ["moved"], write: withSign(bare) }];
  }
  if (tab === "budget" && budget)
    return [final, { ...count, isSpare: true }, gets, { ...interval("share", about), width: 2.5 }];
  if (tab === "budget") return [final, { ...count, isMain: true }];
  return [
    { heading: "Survey", arrays: ["direct"], write: bare, isSpare: true, width: 0.8 },
    final,
    interval("", bare, ""),
    {
      heading: isFocused ? "From top of all" : "Rank from top",
      help: "The plausible ranks among all areas. Here 1 is the highest; in exported files 1 is the lowest.",
      arrays: ["best_rank", "worst_rank"],
      write: (value) => whole(value, 9),
      width: view.arrays.estimate.length < 1000 ? 1.3 : 1.9,
      ascends: true,
    },
    {
      heading: "In top tenth",
      help: "The chance that the true value is among the highest tenth of all areas.",
      arrays: ["top_tenth"],
      write: chance,
      width: 1.15,
      isMinor: true,
      isBar: true,
    },
  ];
}
