// A board: maps that zoom together, their legends, a plot, and the questions about the areas.
// The dashboard and the report both use it. `emit(look)` reports what the user chose to look at, and
// `set(key, value)` a setting.

const LOOKS = ["panels", "byRegion", "tab", "area", "other", "group", "focus", "rescale", "period"];
const REST = 250; // ms after which the table's slow columns are asked for

function createBoard(root, emit, set) {
  let view, meta, parts, layoutKey, theme, restTimer;
  let pointed = null; // the row under the pointer in the table
  const chosen = {}; // what the user picked, until a message agrees with it
  const drawn = new Map();
  const tip = element("div", { className: "tip", hidden: true });
  root.addEventListener("pointermove", () => (tip.hidden = true)); // the frames keep their own moves

  const current = (name) => (name in chosen ? chosen[name] : (view[name] ?? null));
  const layerOf = (panel) => (view.layers[current("panels")[panel]] ? current("panels")[panel] : view.panels[panel]);

  function choose(change, isFinal = true) {
    Object.assign(chosen, change);
    if (isFinal) update();
    else parts.periods.update(change.period, view.change);
    report({ since: change.since ?? null, isFinal });
  }

  const report = (more) => emit({ ...Object.fromEntries(LOOKS.map((name) => [name, current(name)])), since: null, isFinal: true, ...more });

  function toggle(row) {
    const group = current("group");
    choose({ group: group.includes(row) ? group.filter((each) => each !== row) : [...group, row] });
  }

  function pick(row, reveals, event) {
    if (row !== null && row >= meta.ids.length) row = null; // a shape with no row
    if (row !== null && reveals) parts.maps[0]?.live?.reveal(row);
    const adds = current("tab") === "together" || (!view.isFixed && (event?.shiftKey || event?.ctrlKey || event?.metaKey));
    pointed = null;
    if (adds) return row !== null && toggle(row);
    const leavesFocus = reveals && current("focus") !== null && meta.codes[row] !== current("focus");
    choose({ area: row, ...(row !== null && { tab: "area" }), ...(leavesFocus && { focus: null }) });
  }

  function hover(row) {
    pointed = row;
    updateMarks();
  }

  // Runs `draw` only if its input differs from last time.
  function once(slot, input, draw) {
    const key = JSON.stringify(input);
    if (drawn.get(slot) === key) return;
    drawn.set(slot, key);
    draw();
  }

  function frame(title, role, layers) {
    const made = element("iframe", { title });
    const part = { frame: made };
    made.onload = () => {
      part.live = made.contentWindow.live;
      if (!part.live) return;
      part.live.onhover = (row, point) => showTip(row, point, made, layers());
      part.live.onpick = (row, event) => view.choices && pick(row, false, event);
      if (role === "map") connectMap(part);
      drawn.clear();
      update();
    };
    part.load = () => {
      if (!made.srcdoc && documents.has(view.documents[role])) made.srcdoc = documents.get(view.documents[role]);
    };
    return part;
  }

  let following = false;
  function connectMap(part) {
    const others = () => parts.maps.filter((other) => other !== part && other.live);
    part.live.setRegions(meta.codes);
    part.live.onmove = () => {
      if (following) return;
      following = true;
      others().forEach((other) => other.live.follow(part.live.view()));
      following = false;
    };
  }

  function showTip(row, point, source, layers) {
    tip.hidden = row === null;
    if (tip.hidden) return;
    const lines = [...new Set(layers.flatMap((name) => [name, view.layers[name].also ?? name]))].map((name) => {
      const { label, scale } = view.layers[name];
      return element("div", {}, `${label}: `, element("b", {}, written(view.arrays[name][row], scale)));
    });
    const region = meta.regions[meta.codes[row]];
    tip.replaceChildren(element("strong", {}, meta.names[row]), region ? ` ${region}` : "", ...lines);
    const [inner, outer] = [source.getBoundingClientRect(), root.getBoundingClientRect()];
    const [x, y] = [inner.left - outer.left + point.x, inner.top - outer.top + point.y];
    tip.style.left = `${Math.max(0, x + tip.offsetWidth + 14 > outer.width ? x - tip.offsetWidth - 14 : x + 14)}px`;
    tip.style.top = `${Math.max(0, y - tip.offsetHeight - 8)}px`;
  }

  const button = (text, title, onclick) => element("button", { className: "quiet", title, ariaLabel: title, onclick }, text);

  function imageButton(what, panels) {
    return button("Save image", `Save the ${what} as an image`, async () => saveImage(what, await panels(), view, theme));
  }

  function mapPanel(panel) {
    const part = frame(`Map ${panel + 1}`, "map", () => view.panels.map((_, k) => layerOf(k)));
    part.heading = element(view.choices ? "select" : "h4", view.choices ? { ariaLabel: `Map ${panel + 1} shows` } : {});
    part.heading.onchange = () => choose({ panels: current("panels").with(panel, part.heading.value) });
    const formats = ["svg", "png"].map((format) => button(format.toUpperCase(), `Save map ${panel + 1} for slides as ${format.toUpperCase()}`, () => saveMap(panel, format)));
    const slides = view.choices ? [element("span", { className: "slides" }, "For slides:", ...formats)] : [];
    part.figure = element("figure", {}, element("header", {}, part.heading, ...slides), part.frame);
    return part;
  }

  const inFocus = (values) => (current("focus") === null ? values : values.filter((_, row) => meta.codes[row] === current("focus")));

  // As it is on screen, but for the theme. A region's own classes stay put while the slider is dragged.
  function scaleOf(name) {
    const { scale } = view.layers[name];
    if (!current("rescale") || current("focus") === null || !scale.follows) return scale;
    if (!view.isDragged || parts.own?.focus !== current("focus")) {
      parts.own = { focus: current("focus"), scale: rescaled(scale, inFocus(view.arrays[scale.follows])) };
    }
    return parts.own.scale;
  }

  const themed = (scale) => (theme.dark && scale.dark_colours ? { ...scale, colours: scale.dark_colours } : scale);
  const hasGaps = (values) => (current("focus") === null && values.length < meta.names.length) || inFocus(values).includes(NaN);

  function saveMap(panel, format) {
    const [name, focus] = [layerOf(panel), current("focus")];
    const [scale, values] = [scaleOf(name), view.arrays[name]];
    const label = [view.layers[name].label, meta.regions[focus], name.startsWith("trend") ? null : view.periods?.[view.period]].filter(Boolean).join(", ");
    const about = { title: view.title, source: view.source, label, scale, gaps: hasGaps(values) && (view.gaps ?? "No data") };
    saveSlide(slideOf(about, (...size) => parts.maps[panel].live.drawing(values, scale, focus, ...size)), `${view.title} ${label}`, format);
  }

  function focusControls() {
    if (!view.choices || meta.regions.length < 2) return [];
    const options = meta.regions.map((name, value) => element("option", { value }, name));
    parts.focus = element("select", { className: "focus", ariaLabel: "Focus on a region" }, element("option", { value: "" }, "All regions"), ...options);
    parts.focus.onchange = () => choose({ focus: parts.focus.value === "" ? null : Number(parts.focus.value) });
    parts.rescale = element("input", { type: "checkbox", onchange: () => choose({ rescale: parts.rescale.checked }) });
    return [parts.focus, element("label", {}, parts.rescale, "Rescale colours")];
  }

  function oneOrTwo() {
    const made = element("button", { className: "quiet" }, "One map");
    made.onclick = () => (made.textContent = root.classList.toggle("single") ? "Two maps" : "One map");
    return made;
  }

  function zoomButtons() {
    const first = () => parts.maps[0].live;
    return element(
      "div",
      { className: "zoom" },
      button("+", "Zoom in", () => first()?.map.zoomIn()),
      button("−", "Zoom out", () => first()?.map.zoomOut()),
      button("Fit", "Show the whole map", () => first()?.home()),
    );
  }

  function mapImages() {
    return parts.maps.map(({ live, frame }, panel) => {
      const lines = frame.contentDocument.querySelector(".leaflet-overlay-pane canvas");
      const layers = [live.canvas];
      if (lines) {
        // Leaflet's canvas reaches beyond the frame, so the visible part is cut out of it.
        const [box, cut] = [lines.getBoundingClientRect(), element("canvas", { width: live.canvas.width, height: live.canvas.height })];
        const zoom = cut.width / frame.clientWidth;
        cut.getContext("2d").drawImage(lines, box.x * zoom, box.y * zoom, box.width * zoom, box.height * zoom);
        layers.push(cut);
      }
      return { label: [view.layers[layerOf(panel)].label, view.periods?.[view.period]].filter(Boolean).join(", "), scale: themed(scaleOf(layerOf(panel))), layers };
    });
  }

  function lowerHalf() {
    parts.plot = frame("Final against model estimates", "plot", () => ["bayes", "estimate"]);
    parts.byRegion = element("input", { type: "checkbox", onchange: () => choose({ byRegion: parts.byRegion.checked }) });
    const image = imageButton("plot", async () => [{ label: "Final against model estimates", layers: await parts.plot.live.layers() }]);
    const split = meta.regions.length > 1 ? [element("label", {}, parts.byRegion, "By region")] : [];
    const heading = element("h4", {}, "Final against model");
    parts.questions = createQuestions(meta, view.tabs, view.isFixed, { choose, current, pick, toggle, hover, set });
    const plot = element("figure", { className: "card" }, element("header", {}, heading, ...split, image), parts.plot.frame);
    return element("div", { className: "lower" }, plot, parts.questions.root);
  }

  function build() {
    meta = JSON.parse(documents.get(view.documents.names));
    for (const name in chosen) delete chosen[name];
    drawn.clear();
    tip.hidden = true;
    parts = { maps: [], headline: element("div"), notices: element("div", { className: "notices" }), legends: element("div", { className: "legends" }) };
    const upper = element("div", { className: "upper card" });
    if (view.documents.map) {
      parts.maps = view.panels.map((_, panel) => mapPanel(panel));
      const row = element("div", { className: "maps" }, ...parts.maps.map((part) => part.figure));
      if (view.presenting) row.append((parts.note = element("p", { className: "joint", role: "status" })));
      upper.append(row, element("footer", {}, zoomButtons(), ...focusControls(), parts.legends, view.presenting ? oneOrTwo() : imageButton("maps", mapImages)));
    } else {
      parts.chart = frame("Estimates and their intervals", "plot", () => ["bayes", "estimate"]);
      const image = imageButton("intervals", async () => [{ label: "", layers: await parts.chart.live.layers() }]);
      const heading = element("h4", {}, "Estimates and their intervals", element("small", {}, " these data have no map"));
      upper.append(element("figure", {}, element("header", {}, heading, image), parts.chart.frame));
    }
    if (view.periods) parts.periods = periodBar(view.periods, choose);
    root.replaceChildren(...(parts.periods ? [parts.periods.root] : []), parts.headline, parts.notices, upper, ...(view.choices && !view.presenting ? [lowerHalf()] : []), tip);
    root.className = `board${view.choices ? " asks" : ""}${view.presenting ? " presenting" : ""}`;
    (parts.chart ? [parts.chart, parts.plot] : parts.maps).forEach((part) => part?.load());
  }

  // One line that opens into a list.
  function fold(noun, texts = []) {
    if (!texts.length) return [];
    const count = element("b", {}, `${texts.length} ${noun}${texts.length > 1 ? "s" : ""} `);
    const list = element("ul", {}, ...texts.map((text) => element("li", {}, text)));
    return [element("details", { className: `${noun}s` }, element("summary", {}, count, element("span", {}, texts.join(" "))), list)];
  }

  function notices() {
    const alerts = (view.alerts ?? []).map((text) => element("p", { className: "alert", role: "alert" }, text));
    return alerts.length ? alerts : [...fold("concern", view.concerns), ...fold("warning", view.warnings)];
  }

  function updateMarks() {
    const area = current("area");
    const neighbours = area === view.area ? (view.neighbours ?? []) : [];
    const group = current("tab") === "area" && area !== null ? [current("other")].filter((row) => row !== null) : (current("group") ?? []);
    parts.maps.forEach(({ live }, panel) => {
      if (!live) return;
      once(`mark ${panel}`, [area, neighbours], () => live.mark(area, neighbours));
      once(`group ${panel}`, group, () => live.markGroup(group));
      once(`point ${panel}`, pointed, () => live.point(pointed));
    });
    once("marked", [area, pointed, group], () => [parts.plot, parts.chart].forEach((part) => part?.live?.mark([area, pointed], group)));
  }

  function updateMaps() {
    const [scales, focus] = [new Map(), current("focus")];
    if (parts.focus) {
      parts.focus.value = focus ?? "";
      parts.rescale.checked = current("rescale");
      parts.rescale.parentElement.hidden = focus === null;
    }
    parts.maps.forEach(({ live, heading }, panel) => {
      const [name, values] = [layerOf(panel), view.arrays[layerOf(panel)]];
      const [{ label }, scale] = [view.layers[name], themed(scaleOf(name))];
      once(`heading ${panel}`, [view.choices, label, current("panels")], () => {
        if (!view.choices) return (heading.textContent = label);
        heading.replaceChildren(...Object.entries(view.choices).map(([value, text]) => element("option", { value }, text)));
        heading.value = view.choices[current("panels")[panel]] ? current("panels")[panel] : name;
      });
      const key = JSON.stringify(scale);
      scales.set(key, [scale, scales.get(key)?.[1] || hasGaps(values)]);
      if (!live) return;
      const part = parts.maps[panel];
      if ((part.focus ?? null) !== focus) live.focusOn((part.focus = focus));
      const look = [key, theme.dark, focus].join();
      const same = part.look === look && part.values.every((value, row) => Object.is(value, values[row]));
      if (!same) live.paint(values, scale, theme.dark, focus);
      Object.assign(part, { look, values });
      if (view.arrays.links || part.linked) live.drawLinks((part.linked = view.arrays.links) ?? []);
    });
    once("legends", [...scales, view.gaps], () => parts.legends.replaceChildren(...[...scales.values()].map((each) => legend(...each, view.gaps))));
  }

  function update() {
    const style = getComputedStyle(root);
    theme = { text: style.color, surface: style.getPropertyValue("--surface"), grid: "rgba(138,148,155,0.22)" };
    theme.dark = Number(style.color.match(/\d+/)) > 128;
    root.dataset.theme = theme.dark ? "dark" : "light";
    once("headline", view.headline, () => (parts.headline.innerHTML = view.headline ?? ""));
    once("notices", [view.alerts, view.concerns, view.warnings], () => parts.notices.replaceChildren(...notices()));
    parts.periods?.update(current("period"), view.change);
    if (parts.note) once("note", view.note, () => Object.assign(parts.note, { innerHTML: view.note, hidden: !view.note }));
    updateMaps();
    if (parts.plot) {
      const focus = current("focus");
      parts.byRegion.checked = Boolean(current("byRegion")) && meta.regions.length > 1;
      parts.questions.update(view);
      // plotly is slow to load, so the maps go first.
      if (!parts.plot.live && parts.maps.every((part) => part.live)) setTimeout(parts.plot.load, 30);
      const own = (values) => (focus === null ? values : values.map((value, row) => (meta.codes[row] === focus ? value : NaN)));
      const [x, y] = [own(view.arrays.bayes), own(view.arrays.estimate)];
      parts.plot.live?.scatter({ x, y, axes: view.axes, meta, byRegion: parts.byRegion.checked && focus === null, theme });
      clearTimeout(restTimer);
      if (parts.questions.isAwaitingColumns() && !view.isDragged) restTimer = setTimeout(() => root.isConnected && report({ restsAt: view.revision }), REST);
    }
    parts.chart?.live?.figure(view.figure, theme);
    updateMarks();
    const main = parts.chart ? [parts.chart] : parts.maps;
    root.dataset.painted = main.every((part) => part.live) ? [view.revision ?? 0, view.period].filter((part) => part !== undefined).join("-") : "";
    root.dataset.plotted = Boolean(parts.plot?.live);
  }

  return {
    show(message) {
      view = message;
      for (const name in chosen) if (JSON.stringify(chosen[name]) === JSON.stringify(view[name])) delete chosen[name];
      const key = JSON.stringify([view.documents, view.panels.length, view.periods, view.tabs, view.presenting]);
      if (key !== layoutKey) build();
      layoutKey = key;
      update();
    },
  };
}
