// The γ slider: logarithmic, with a true zero at its left end.
// While it is dragged it tells the board, which repaints. When it is let go it tells its host, which
// brings the rest of the page up to date.

const SETTLE = 300; // ms of quiet after which a run of key presses counts as finished

const short = (gamma, digits = 3) => String(Number(gamma.toPrecision(digits)));

// Its host sets `data` and `report(name, value)`, and calls `update`.
function createSlider(root, digits = 3) {
  const [range, exact, mark, risk, cv, none] = ["range", "exact", "mark", "risk", "cv", "none"].map((id) => root.querySelector(`#${id}`));
  const steps = Number(range.max);
  const slider = {};
  let [timer, awaited, busy] = [];

  const gammaAt = (step) => {
    const [low, high] = slider.data.range;
    return step ? Number(short(low * (high / low) ** ((step - 1) / (steps - 1)))) : 0;
  };
  const stepOf = (gamma) => {
    const [low, high] = slider.data.range;
    return gamma ? Math.min(steps, Math.max(1, 1 + ((steps - 1) * Math.log(gamma / low)) / Math.log(high / low))) : 0;
  };
  const tellBoard = (detail) => window.dispatchEvent(new CustomEvent("smallarea-gamma", { detail }));

  function display(gamma, rule) {
    exact.value = gamma.toPrecision ? short(gamma, digits) : gamma;
    range.ariaValueText = gamma ? `γ = ${exact.value}` : "No smoothing";
    risk.ariaPressed = rule === "risk";
    cv.ariaPressed = rule === "cv";
  }

  function commit(gamma) {
    clearTimeout(timer);
    tellBoard(null);
    busy = false;
    awaited = Date.now();
    slider.report("choice", { gamma, id: awaited });
  }

  range.oninput = () => {
    clearTimeout(timer);
    busy = true;
    display(gammaAt(Number(range.value)), null);
    tellBoard(gammaAt(Number(range.value)));
  };
  // There is no change event if the thumb is let go where it started.
  range.onchange = range.onpointerup = () => {
    clearTimeout(timer);
    if (busy) timer = setTimeout(() => commit(gammaAt(Number(range.value))), SETTLE);
  };
  exact.onchange = () => {
    const gamma = exact.value.trim() ? Number(exact.value) : NaN;
    commit(Number.isFinite(gamma) ? gamma : exact.value);
  };
  exact.onkeydown = (event) => event.stopPropagation(); // Streamlit takes some letters as shortcuts
  risk.onclick = () => commit(null);
  cv.onclick = () => commit("cv");

  slider.update = () => {
    const { gamma, rule, recommended, linked, answered } = slider.data;
    range.disabled = !linked;
    none.hidden = linked;
    mark.hidden = risk.parentElement.hidden = !linked;
    mark.style.setProperty("--place", stepOf(recommended) / steps);
    risk.textContent = `▲ Recommended: ${short(recommended)}`;
    // An answer to an earlier choice must not pull the thumb back.
    if (busy || answered < awaited) return;
    range.value = Math.round(stepOf(gamma));
    display(gamma, rule);
  };
  return slider;
}
