// The report's slider and target, and the way back to the published settings.

import { required } from "../dom.js";
import { createSlider, short } from "../slider.js";
import { whatIfMessage } from "./message.js";
import { createSolver, Refusal } from "./solving.js";
import { whatIfTable } from "./table.js";

/** @import { ExploreView } from "../types/board.d.ts" */
/** @import { StoredWhatIf } from "../types/what_if.d.ts" */

const MOST_GAMMA = 1000; // times the slider's end

/**
 * What was typed, with a point as its only mark. The report writes 1,250 for thousands, so that reading
 * comes first. Browsers' own boxes for numbers differ in this, and some stop at a comma without a word.
 * @param {string} typed
 */
function plainNumber(typed) {
  const text = typed.trim().replace("−", "-");
  if (/^-?[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?$/.test(text)) return text.replace(/[, ]/g, "");
  return /^-?\d*,\d*$/.test(text) ? text.replace(",", ".") : text;
}

/**
 * What is returned gives the message and the table for the settings on screen.
 * @param {HTMLElement} root
 * @param {StoredWhatIf} stored
 * @param {ExploreView[]} messages the published ones
 * @param {(message: ExploreView) => void} show fills the board
 */
export function createWhatIf(root, stored, messages, show) {
  const box = required(root, "#target", HTMLInputElement);
  const [back, status, problem, hint] = ["#back", "#status", "#problem", "#target-hint"].map((id) =>
    required(root, id, HTMLElement),
  );
  const slider = createSlider(required(root, ".slider", HTMLElement), 6);
  const solvers = stored.periods.map(createSolver);
  const publishedTexts = stored.periods.map(({ typed_target }) => String(typed_target ?? ""));
  /**
   * Text, if what was typed is no number.
   * @type {number | string}
   */
  let gamma = stored.gamma;
  let texts = [...publishedTexts];
  let [shown, isAtRest, steps] = [0, true, 0];

  /** @param {number} k */
  const isPublished = (k) =>
    texts[k] && publishedTexts[k] ? Number(texts[k]) === Number(publishedTexts[k]) : texts[k] === publishedTexts[k];
  const isWhatIf = () => gamma !== stored.gamma || !texts.every((_, k) => isPublished(k));

  /** @param {number} k */
  function solved(k) {
    const { benchmarks, target_style } = stored.periods[k];
    const benchmark = benchmarks[isPublished(k) ? "published" : texts[k] ? "typed" : "none"];
    const most = MOST_GAMMA * stored.slider.range[1];
    if (!(typeof gamma === "number" && gamma >= 0 && gamma <= most)) {
      throw new Refusal(`γ must be a number from 0 to ${short(most)}.`);
    }
    if (texts[k] && !(/^[-+.\de]+$/i.test(texts[k]) && Number.isFinite(Number(texts[k])))) {
      throw new Refusal(`The target must be a number, such as 1250 or 21.5, not “${texts[k]}”.`);
    }
    if (gamma && !stored.slider.linked) throw new Refusal("These data have no neighbours to smooth over.");
    if (!benchmark) throw new Refusal("The other targets do not allow that overall target.");
    return solvers[k](gamma, benchmark, Number(texts[k]) / target_style.factor);
  }

  /**
   * What `make` gives, or else `published`, after saying why.
   * @template Made
   * @param {() => Made} make
   * @param {Made} published
   */
  function orPublished(make, published) {
    let [made, refusal] = [published, ""];
    try {
      if (isWhatIf()) made = make();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refusal = `${error.message} The published result is shown.`;
    }
    problem.textContent = refusal || (box.value.includes(",") ? `The target is read as ${texts[shown]}.` : "");
    if (texts[shown] && Number.isFinite(Number(texts[shown]))) box.ariaValueNow = texts[shown];
    else box.ariaValueNow = null;
    back.hidden = !isWhatIf();
    document.body.classList.toggle("is-what-if", made !== published);
    status.textContent = made === published ? "The published result" : "What-if: not the published result";
    if (made !== published && messages.length > 1) status.textContent += ` (${label()})`;
    return made;
  }

  function label() {
    const targets = texts.flatMap((text, k) => {
      if (isPublished(k)) return [];
      const { periods } = messages[k];
      return [`${text ? `target ${text}` : "no overall target"}${periods ? ` in ${periods[k]}` : ""}`];
    });
    return [`γ = ${short(Number(gamma), 6)}`, ...targets].join(", ");
  }

  function refresh() {
    const make = () =>
      whatIfMessage(messages[shown], stored.periods[shown], solved(shown), { isAtRest, label: label() });
    show(Object.assign(orPublished(make, messages[shown]), { revision: ++steps }));
  }

  function table() {
    const results = solvers.map((_, k) => solved(k));
    return { text: whatIfTable(stored, results), name: `what-if, ${label()}` };
  }

  /** @param {number | string} value */
  function settle(value) {
    [gamma, isAtRest] = [value, true];
    const { recommended } = stored.slider;
    const data = { ...stored.slider, gamma, rule: gamma === recommended ? "risk" : null, answered: Infinity };
    slider.update(data, (choice) => settle(choice.gamma ?? recommended));
    refresh();
  }

  addEventListener("smallarea-gamma", ({ detail }) => {
    if (detail === null) return;
    [gamma, isAtRest] = [detail, false];
    refresh();
  });
  box.oninput = () => {
    texts[shown] = plainNumber(box.value);
    refresh();
  };
  back.onclick = () => {
    texts = [...publishedTexts];
    box.value = texts[shown];
    settle(stored.gamma);
  };

  return {
    /** @param {number} period */
    showPeriod(period) {
      shown = period;
      Object.assign(box, { value: texts[shown], disabled: !stored.periods[shown].benchmarks.typed });
      hint.textContent = box.disabled
        ? "The other targets leave no room to change it here."
        : stored.periods[shown].hint;
      settle(gamma);
    },
    refresh,
    table: () => orPublished(table, null),
  };
}
