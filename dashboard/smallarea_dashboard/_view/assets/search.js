// Finding areas and regions by part of their names.

const MOST_SUGGESTIONS = 12;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function createIndex(meta) {
  let texts;
  const textOf = (row) => (texts ??= meta.ids.map((id, k) => folded(`${meta.names[k]}\n${id}`)))[row];
  const regions = meta.regions.length > 1 ? meta.regions.map((name) => folded(`${name}\n${name} (region)`)) : [];
  const closeness = (text, wanted) => (text.split("\n").includes(wanted) ? 0 : text.startsWith(wanted) ? 2 : 4);
  return {
    holds(typed) {
      const wanted = folded(typed.trim());
      return (row) => !wanted || textOf(row).includes(wanted) || Boolean(regions[meta.codes[row]]?.includes(wanted));
    },
    // The best matches, each a `row` or a `region`. An area's whole name beats a region's.
    find(typed, withRegions) {
      const [wanted, found] = [folded(typed.trim()), []];
      if (!wanted) return found;
      meta.ids.forEach((_, row) => textOf(row).includes(wanted) && found.push({ row, label: meta.names[row], rank: closeness(textOf(row), wanted) }));
      (withRegions ? regions : []).forEach((text, region) => {
        const rank = closeness(text, wanted);
        if (text.split("\n")[0].includes(wanted) || !rank) found.push({ region, label: `${meta.regions[region]} (region)`, rank: rank ? rank - 0.5 : 1 });
      });
      return found.sort((a, b) => a.rank - b.rank).slice(0, MOST_SUGGESTIONS);
    },
  };
}

// `on` has pick(match), and may have type(text, hasMatch).
function searchBox(label, index, withRegions, on) {
  const options = element("datalist", { id: label.replaceAll(" ", "-") });
  const input = element("input", { type: "search", placeholder: label, ariaLabel: label });
  input.setAttribute("list", options.id);
  const pick = () => {
    const [match] = index.find(input.value, withRegions);
    if (match) input.value = "";
    on.type?.(input.value, Boolean(match));
    if (match) on.pick(match);
  };
  input.oninput = (event) => {
    // Choosing a suggestion is not typing.
    if (!event.inputType || event.inputType === "insertReplacementText") return pick();
    const matches = index.find(input.value, withRegions);
    options.replaceChildren(...matches.map(({ label: value }) => element("option", { value })));
    on.type?.(input.value, matches.length > 0);
  };
  input.onkeydown = (event) => {
    event.stopPropagation(); // Streamlit takes some letters as shortcuts
    if (event.key === "Enter") pick();
  };
  return [input, options];
}
