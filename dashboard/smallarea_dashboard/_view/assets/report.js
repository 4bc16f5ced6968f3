// Fills the report's board from the messages stored in the page: one, or one for each period.

import { decodedBytes } from "./basics.js";
import { createBoard } from "./board.js";
import { download, required } from "./dom.js";
import { isExplore, unpack } from "./message.js";
import { createWhatIf } from "./what_if/controls.js";

/** @import { ReportedLook } from "./types/board.d.ts" */
/** @import { Stored } from "./types/what_if.d.ts" */

/** @param {Element} script */
async function unzipped({ textContent }) {
  const reader = new Blob([decodedBytes(textContent)])
    .stream()
    .pipeThrough(new DecompressionStream("gzip"))
    .getReader();
  const chunks = [];
  for (let part = await reader.read(); !part.done; part = await reader.read()) chunks.push(part.value);
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}

const [storedBytes, ...packed] = await Promise.all([...document.querySelectorAll(".stored, .message")].map(unzipped));
/** @type {Stored} */
const stored = JSON.parse(new TextDecoder().decode(storedBytes));
const messages = packed.map(unpack).filter(isExplore);
const root = required(document, ".board", HTMLElement);
let period = Number(root.dataset.period);

const board = createBoard(root, followLook, () => {});
const whatIf =
  stored.periods && createWhatIf(required(document, ".what-if", HTMLElement), stored, messages, board.show);

/** @param {ReportedLook} look */
function followLook(look) {
  if (look.period !== null && look.period !== period) showPeriod(look.period);
}

/** @param {number} chosen */
function showPeriod(chosen) {
  period = chosen;
  if (whatIf) whatIf.showPeriod(period);
  else board.show(messages[period]);
}
showPeriod(period);

required(document, "#download", HTMLButtonElement).onclick = () => {
  const { text, name } = whatIf?.table() ?? { text: stored.table, name: "estimates" };
  download(new Blob([text], { type: "text/csv" }), `${name.replace("γ =", "gamma")}.csv`, 60_000);
};

/**
 * Paper gets the published result, whatever is on screen.
 * @param {boolean} isOn
 */
const printing = (isOn) => (isOn ? board.show(messages[period]) : whatIf?.refresh());
addEventListener("beforeprint", () => {
  printing(true);
  document.body.style.cssText = `--screen-width: ${root.offsetWidth}px; --screen-height: ${root.offsetHeight}px`;
});
addEventListener("afterprint", () => printing(false));
matchMedia("print").onchange = ({ matches }) => printing(matches);
