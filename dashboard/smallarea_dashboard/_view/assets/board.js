// A board: maps that zoom together, their legends, a plot, and the explanation of one area.
// The dashboard and the report both use it. `emit(change)` reports what the user chose.

const MOST_SUGGESTIONS = 12;

function createBoard(root, emit) {
  let view, meta, parts, layoutKey, theme;
  const chosen = {}; // what the user picked, until a message agrees with it
  const drawn = new Map();
  const tip = element("div", { className: "tip", hidden: true });

  const current = (name) => (name in chosen ? chosen[name] : view[name]);
  const layerOf = (panel) => (view.layers[current("panels")[panel]] ? current("panels")[panel] : view.panels[panel]);

  function choose(change, isFinal = true) {
    Object.assign(chosen, change);
    update();
    const time = { period: current("period") ?? null, since: change.since ?? null, isFinal };
    emit({ area: current("area") ?? null, panels: current("panels"), byRegion: current("byRegion") ?? false, ...time });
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
      part.live.onpick = (row) => view.choices && choose({ area: row !== null && row < meta.ids.length ? row : null });
      if (role === "map") connectMap(part);
      drawn.clear();
      update();
    };
    part.load = () => (made.srcdoc = documents.get(view.documents[role]));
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
    // plotly is slow to load, so the maps go first.
    if (parts.maps.every((each) => each.live)) setTimeout(() => parts.plot?.load(), 30);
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
    part.figure = element("figure", {}, element("header", {}, part.heading), part.frame);
    return part;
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
      return { ...view.layers[layerOf(panel)], layers };
    });
  }

  function searchBox() {
    const options = element("datalist", { id: "area-names" });
    const input = element("input", { type: "search", placeholder: "Search for an area", ariaLabel: "Search for an area" });
    input.setAttribute("list", options.id);
    const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
    let folded;
    const matches = () => {
      folded ??= meta.ids.map((id, row) => fold(`${meta.names[row]}\n${id}`));
      const [text, rows] = [fold(input.value.trim()), []];
      folded.forEach((each, row) => text && each.includes(text) && rows.push(row));
      const rank = (row) => (folded[row].split("\n").includes(text) ? 0 : folded[row].startsWith(text) ? 1 : 2);
      return rows.sort((a, b) => rank(a) - rank(b)).slice(0, MOST_SUGGESTIONS);
    };
    const sayIfNone = () => {
      const text = input.value.trim();
      parts.noMatch.textContent = text && !matches().length ? `No area matches “${text}”.` : "";
    };
    const pick = () => {
      const [row] = matches();
      sayIfNone();
      if (row === undefined) return;
      input.value = "";
      parts.maps[0]?.live?.reveal(row);
      choose({ area: row });
    };
    input.oninput = (event) => {
      sayIfNone();
      // Choosing a suggestion is not typing.
      if (!event.inputType || event.inputType === "insertReplacementText") return pick();
      options.replaceChildren(...matches().map((row) => element("option", { value: meta.names[row] })));
    };
    input.onkeydown = (event) => {
      event.stopPropagation(); // Streamlit takes some letters as shortcuts
      if (event.key === "Enter") pick();
    };
    return [input, options];
  }

  function lowerHalf() {
    parts.plot = frame("Final against model estimates", "plot", () => ["bayes", "estimate"]);
    parts.byRegion = element("input", { type: "checkbox", onchange: () => choose({ byRegion: parts.byRegion.checked }) });
    const image = imageButton("plot", async () => [{ label: "Final against model estimates", layers: await parts.plot.live.layers() }]);
    const split = meta.regions.length > 1 ? [element("label", {}, parts.byRegion, "By region")] : [];
    const heading = element("h4", {}, "Final against model");
    parts.detail = element("div", { className: "detail" });
    parts.detail.onclick = ({ target }) => {
      const row = target.closest("[data-area]")?.dataset.area;
      if (row) choose({ area: Number(row) });
    };
    parts.noMatch = element("p", { className: "no-match", role: "status" });
    parts.clear = button("Clear", "Clear the chosen area", () => choose({ area: null }));
    return element(
      "div",
      { className: "lower" },
      element("figure", { className: "card" }, element("header", {}, heading, ...split, image), parts.plot.frame),
      element("aside", { className: "card", ariaLabel: "One area" }, element("header", {}, ...searchBox(), parts.clear), parts.noMatch, parts.detail),
    );
  }

  function build() {
    meta = JSON.parse(documents.get(view.documents.names));
    for (const name in chosen) delete chosen[name];
    drawn.clear();
    parts = { maps: [], headline: element("div"), notices: element("div", { className: "notices" }), legends: element("div", { className: "legends" }) };
    const upper = element("div", { className: "upper card" });
    if (view.documents.map) {
      parts.maps = view.panels.map((_, panel) => mapPanel(panel));
      const row = element("div", { className: "maps" }, ...parts.maps.map((part) => part.figure));
      upper.append(row, element("footer", {}, zoomButtons(), parts.legends, imageButton("maps", mapImages)));
    } else {
      parts.chart = frame("Estimates and their intervals", "plot", () => ["bayes", "estimate"]);
      const image = imageButton("intervals", async () => [{ label: "", layers: await parts.chart.live.layers() }]);
      const heading = element("h4", {}, "Estimates and their intervals", element("small", {}, " these data have no map"));
      upper.append(element("figure", {}, element("header", {}, heading, image), parts.chart.frame));
    }
    if (view.periods) parts.periods = periodBar(view.periods, choose);
    root.replaceChildren(...(parts.periods ? [parts.periods.root] : []), parts.headline, parts.notices, upper, ...(view.choices ? [lowerHalf()] : []), tip);
    (parts.chart ? [parts.chart, parts.plot] : parts.maps).forEach((part) => part.load());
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

  // A large report has no room to explain every area, so it lists the area's figures.
  function listedFigures(row) {
    if (row === null) return [element("p", { className: "hint" }, "Click an area, or search for it, to see its figures.")];
    const lines = Object.entries(view.layers).map(([name, { label, scale }]) =>
      element("div", {}, element("span", {}, label), element("b", {}, written(view.arrays[name][row], scale))),
    );
    return [element("h3", {}, meta.names[row]), element("div", { className: "listed" }, ...lines)];
  }

  function updateMaps(area) {
    const scales = new Map();
    parts.maps.forEach(({ live, heading }, panel) => {
      const [name, values] = [layerOf(panel), view.arrays[layerOf(panel)]];
      const { label, scale } = view.layers[name];
      once(`heading ${panel}`, [view.choices, label, current("panels")], () => {
        if (!view.choices) return (heading.textContent = label);
        heading.replaceChildren(...Object.entries(view.choices).map(([value, text]) => element("option", { value }, text)));
        heading.value = current("panels")[panel];
      });
      const key = JSON.stringify(scale);
      scales.set(key, [scale, scales.get(key)?.[1] || values.length < meta.names.length || values.includes(NaN)]);
      if (!live) return;
      const part = parts.maps[panel];
      const same = part.look === key + theme.dark && part.values.every((value, row) => Object.is(value, values[row]));
      if (!same) live.paint(values, scale, theme.dark);
      Object.assign(part, { look: key + theme.dark, values });
      const neighbours = area === view.area ? (view.neighbours ?? []) : [];
      once(`mark ${panel}`, [area, neighbours], () => live.mark(area, neighbours));
      if (view.arrays.links || part.linked) live.drawLinks((part.linked = view.arrays.links) ?? []);
    });
    once("legends", [...scales, view.gaps], () => parts.legends.replaceChildren(...[...scales.values()].map((each) => legend(...each, view.gaps))));
  }

  function update() {
    const style = getComputedStyle(root);
    theme = { text: style.color, surface: style.getPropertyValue("--surface"), grid: "rgba(138,148,155,0.22)" };
    theme.dark = Number(style.color.match(/\d+/)) > 128;
    const area = current("area") ?? null;
    once("headline", view.headline, () => (parts.headline.innerHTML = view.headline ?? ""));
    once("notices", [view.alerts, view.concerns, view.warnings], () => parts.notices.replaceChildren(...notices()));
    parts.periods?.update(current("period"), view.change);
    updateMaps(area);
    if (parts.plot) {
      parts.clear.hidden = area === null;
      parts.byRegion.checked = Boolean(current("byRegion")) && meta.regions.length > 1;
      const detail = view.detail ?? view.details[area];
      once("detail", detail ?? area, () => (detail ? (parts.detail.innerHTML = detail) : parts.detail.replaceChildren(...listedFigures(area))));
      const { bayes: x, estimate: y } = view.arrays;
      parts.plot.live?.scatter({ x, y, axes: view.axes, meta, byRegion: parts.byRegion.checked, theme });
      parts.chart?.live?.figure(view.figure, theme);
      once("marked", area, () => [parts.plot, parts.chart].forEach((part) => part?.live?.mark(area)));
    }
    const main = parts.chart ? [parts.chart] : parts.maps;
    root.dataset.painted = main.every((part) => part.live) ? (view.revision ?? 0) : "";
    root.dataset.plotted = Boolean(parts.plot?.live);
  }

  return {
    show(message) {
      view = message;
      for (const name in chosen) if (JSON.stringify(chosen[name]) === JSON.stringify(view[name])) delete chosen[name];
      const key = JSON.stringify([view.documents, view.panels.length, view.periods]);
      if (key !== layoutKey) build();
      layoutKey = key;
      update();
    },
  };
}
