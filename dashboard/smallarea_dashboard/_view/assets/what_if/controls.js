// The report's slider and target, and the way back to the published settings.

const MOST_GAMMA = 1000; // times the slider's end

// What was typed, with a point as its only mark. The report writes 1,250 for thousands, so that reading comes first.
// Browsers' own boxes for numbers differ in this, and some stop at a comma without a word.
function plainNumber(typed) {
  const text = typed.trim().replace("−", "-");
  if (/^-?[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?$/.test(text)) return text.replace(/[, ]/g, "");
  return /^-?\d*,\d*$/.test(text) ? text.replace(",", ".") : text;
}

// `show(message)` fills the board. What is returned gives the message and the table for the settings on screen.
function createWhatIf(root, stored, messages, show) {
  const [box, back, status, problem] = ["#target", "#back", "#status", "#problem"].map((selector) => root.querySelector(selector));
  const slider = createSlider(root.querySelector(".slider"), 6);
  const solvers = stored.periods.map(createSolver);
  const publishedTexts = stored.periods.map(({ typed_target }) => String(typed_target ?? ""));
  let [gamma, texts, shown, isAtRest, steps] = [stored.gamma, [...publishedTexts], 0, true, 0];

  const isPublished = (k) => (texts[k] && publishedTexts[k] ? Number(texts[k]) === Number(publishedTexts[k]) : texts[k] === publishedTexts[k]);
  const isWhatIf = () => gamma !== stored.gamma || !texts.every((_, k) => isPublished(k));

  function solved(k) {
    const { benchmarks, target_style } = stored.periods[k];
    const benchmark = benchmarks[isPublished(k) ? "published" : texts[k] ? "typed" : "none"];
    if (!(typeof gamma === "number" && gamma >= 0 && gamma <= MOST_GAMMA * stored.slider.range[1])) throw new Refusal(`γ must be a number from 0 to ${short(MOST_GAMMA * stored.slider.range[1])}.`);
    if (texts[k] && !(/^[-+.\de]+$/i.test(texts[k]) && Number.isFinite(Number(texts[k])))) throw new Refusal(`The target must be a number, such as 1250 or 21.5, not “${texts[k]}”.`);
    if (gamma && !stored.slider.linked) throw new Refusal("These data have no neighbours to smooth over.");
    if (!benchmark) throw new Refusal("The other targets do not allow that overall target.");
    return solvers[k](gamma, benchmark, Number(texts[k]) / target_style.factor);
  }

  // What `make` gives, or else `published`, after saying why.
  function orPublished(make, published) {
    let [made, refusal] = [published, ""];
    try {
      if (isWhatIf()) made = make();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refusal = `${error.message} The published result is shown.`;
    }
    problem.textContent = refusal || (box.value.includes(",") ? `The target is read as ${texts[shown]}.` : "");
    back.hidden = !isWhatIf();
    document.body.classList.toggle("is-what-if", made !== published);
    status.textContent = made === published ? "The published result" : "What-if: not the published result";
    if (made !== published && messages.length > 1) status.textContent += ` (${label()})`;
    return made;
  }

  function label() {
    const described = (text, k) => `${text ? `target ${text}` : "no overall target"}${messages[k].periods ? ` in ${messages[k].periods[k]}` : ""}`;
    return [`γ = ${short(gamma, 6)}`, ...texts.flatMap((text, k) => (isPublished(k) ? [] : [described(text, k)]))].join(", ");
  }

  function refresh() {
    const make = () => whatIfMessage(messages[shown], stored.periods[shown], solved(shown), { isAtRest, label: label() });
    show(Object.assign(orPublished(make, messages[shown]), { revision: ++steps }));
  }

  function settle(value) {
    [gamma, isAtRest] = [value, true];
    slider.data = { ...stored.slider, gamma, rule: gamma === stored.slider.recommended ? "risk" : null, answered: Infinity };
    slider.update();
    refresh();
  }

  slider.report = (_, choice) => settle(choice.gamma ?? stored.slider.recommended);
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
    showPeriod(period) {
      shown = period;
      Object.assign(box, { value: texts[shown], disabled: !stored.periods[shown].benchmarks.typed });
      root.querySelector("#target-hint").textContent = box.disabled ? "The other targets leave no room to change it here." : stored.periods[shown].hint;
      settle(gamma);
    },
    refresh,
    table: () => orPublished(() => ({ text: whatIfTable(stored, solvers.map((_, k) => solved(k))), name: `what-if, ${label()}` }), null),
  };
}
