// A what-if as a message for the board, and as the result table.

const OF_PERIODS = ["trend", "trend_size"]; // layers that need the posterior of all periods together

// An object whose values are made when they are first asked for.
function onDemand(makers, object = {}) {
  for (const [name, make] of Object.entries(makers)) Object.defineProperty(object, name, { get: lazily(make) });
  return object;
}

const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));
const without = (object, names) => Object.fromEntries(Object.entries(object).filter(([name]) => !names.includes(name)));

function whatIfArrays(published, period, found, isAtRest) {
  const shown = (values, factor = period.style.factor) => Float32Array.from(values.map((value) => factor * value));
  const less = (values, others) => values.map((value, row) => value - others[row]);
  const { direct, bayes, truth, weight } = published.arrays;
  const arrays = {
    direct,
    bayes,
    truth,
    weight,
    estimate: shown(found.final),
    published: published.arrays.estimate,
    moved: shown(less(found.final, period.final)),
    count: found.counts(found.final),
    share: found.shares,
    share_moved: found.shares && less(found.shares, period.shares),
  };
  const slow = {
    lower: () => shown(found.intervals()[0]),
    upper: () => shown(found.intervals()[1]),
    count_lower: () => found.countIntervals()[0],
    count_upper: () => found.countIntervals()[1],
  };
  const layers = {
    smoothed: () => shown(found.smoothed),
    change: () => shown(less(found.final, period.bayes)),
    rmse: () => shown(found.rmse),
    cv: () => shown(found.cv, 100),
    reliability: () => found.grades,
    exceeds: () => shown(found.chances(period.threshold), 100),
    allocation: () => shown(found.shares, 1),
    error: () => less(arrays.estimate, truth),
  };
  return onDemand(layers, isAtRest ? { ...arrays, ...mapValues(slow, (make) => make()) } : arrays);
}

function whatIfMessage(published, period, found, { isAtRest, label }) {
  const words = wordsFor(period, found);
  const cards = mapValues(period.cards ? published.cards : {}, ([card, others], row) => () => [words.explanation(card, Number(row)), words.comparisons(others, Number(row))]);
  const regions = mapValues(published.regions, (html, code) => () => words.together(html, period.groups[code]));
  const isHarmful = period.harmful_gamma !== null && found.gamma > period.harmful_gamma;
  const message = {
    ...without(published, ["whole", "together"]),
    title: `What-if (${label}), not the published result: ${published.title}`,
    arrays: whatIfArrays(published, period, found, isAtRest),
    layers: without(published.layers, OF_PERIODS),
    choices: without(published.choices, OF_PERIODS),
    panels: published.panels.map((name) => (OF_PERIODS.includes(name) ? "change" : name)),
    headline: words.headline(published.headline),
    concerns: [...(isHarmful ? [`γ = ${short(found.gamma)} is estimated to be worse than no smoothing.`] : []), ...words.aboutTargets(), ...period.concerns],
    warnings: words.cautions(),
    cards: onDemand(cards),
    regions: onDemand(regions),
    change: published.change && { ...published.change, sentence: "Changes are judged for the published settings only." },
    figure: published.figure && movedFigure(published.figure, period, found),
    isWhatIf: true,
    isAtRest,
    isDragged: !isAtRest,
  };
  return onDemand({ whole: () => words.together(published.whole, 0), together: () => words.together(published.together, period.groups.chosen) }, message);
}

// The chart of intervals that stands in for a map. Its second trace has the final estimates.
function movedFigure(figure, { style }, found) {
  const each = (value) => figure.rows.map((row) => style.factor * value(row, found.ofArea(row).interval()));
  const error_y = {
    ...figure.data[1].error_y,
    array: each((row, ends) => Math.max(0, ends[1] - found.final[row])),
    arrayminus: each((row, ends) => Math.max(0, found.final[row] - ends[0])),
  };
  return { ...figure, data: figure.data.with(1, { ...figure.data[1], y: each((row) => found.final[row]), error_y }) };
}

function resultColumns(period, found) {
  const [lower, upper] = found.intervals();
  const sorted = found.final.toSorted();
  const near = 1e-11 * Math.max(-sorted[0], sorted.at(-1)); // a tie shares its first place
  const ranks = new Map();
  sorted.forEach((value, k) => ranks.set(value, k && value - sorted[k - 1] <= near ? ranks.get(sorted[k - 1]) : k + 1));
  return {
    smoothed: found.smoothed,
    estimate: found.final,
    rmse: found.rmse,
    lower,
    upper,
    cv: Array.from(found.cv, (value) => (value === Infinity ? "inf" : value)),
    reliability: Array.from(found.grades, (grade) => GRADES[grade]),
    exceeds: found.chances(period.threshold),
    rank: found.final.map((value) => ranks.get(value)),
    count: found.counts(found.final),
    count_lower: found.countIntervals()[0],
    count_upper: found.countIntervals()[1],
    allocation: found.shares,
  };
}

// The published table with new cells from `smoothed` on, which hold no comma. Those that need draws are left empty.
function whatIfTable({ table, order, periods }, results) {
  const [header, ...lines] = table.match(/(?:"[^"]*"|[^"\n]+)+/g);
  const names = header.slice(header.indexOf("smoothed")).split(",");
  const columns = results.map((found, k) => resultColumns(periods[k], found));
  const size = results[0].final.length;
  const rows = lines.map((line, k) => {
    const [own, row] = [columns[Math.floor(order[k] / size)], order[k] % size];
    return [...line.split(",").slice(0, -names.length), ...names.map((name) => own[name]?.[row] ?? "")].join(",");
  });
  return `${[header, ...rows].join("\n")}\n`;
}
