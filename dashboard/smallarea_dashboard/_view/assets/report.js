// Fills the report's board from the messages stored in the page: one, or one for each period.

async function unzipped({ textContent }) {
  const stored = atob(textContent);
  const bytes = new Uint8Array(stored.length);
  for (let k = 0; k < stored.length; k++) bytes[k] = stored.charCodeAt(k);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const chunks = [];
  for (let reader = stream.getReader(), part; !(part = await reader.read()).done; ) chunks.push(part.value);
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}

const [storedBytes, ...packed] = await Promise.all([...document.querySelectorAll(".stored, .message")].map(unzipped));
const stored = JSON.parse(new TextDecoder().decode(storedBytes));
const messages = packed.map(unpack);
const root = document.querySelector(".board");
let period = Number(root.dataset.period);

const board = createBoard(root, (look) => look.period !== null && look.period !== period && showPeriod(look.period), () => {});
const whatIf = stored.periods && createWhatIf(document.querySelector(".what-if"), stored, messages, board.show);

function showPeriod(chosen) {
  period = chosen;
  if (whatIf) whatIf.showPeriod(period);
  else board.show(messages[period]);
}
showPeriod(period);

document.querySelector("#download").onclick = () => {
  const { text, name } = whatIf?.table() ?? { text: stored.table, name: "estimates" };
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  element("a", { href, download: `${name.replace("γ =", "gamma")}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
};

// Paper gets the published result, whatever is on screen.
const printing = (isOn) => (isOn ? board.show(messages[period]) : whatIf?.refresh());
addEventListener("beforeprint", () => {
  printing(true);
  document.body.style.cssText = `--screen-width: ${root.offsetWidth}px; --screen-height: ${root.offsetHeight}px`;
});
addEventListener("afterprint", () => printing(false));
matchMedia("print").onchange = ({ matches }) => printing(matches);
