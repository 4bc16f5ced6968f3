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

const controls = required(document, ".what-if", HTMLElement);
const board = createBoard(root, followLook, () => {}, controls);
const whatIf = stored.periods && createWhatIf(controls, stored, messages, board.show);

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
document.body.classList.add("is-live");
for (const table of document.querySelectorAll(".every-area")) table.removeAttribute("open");
showPeriod(period);

required(document, "#download", HTMLButtonElement).onclick = () => {
  const { text, name } = whatIf?.table() ?? { text: stored.table, name: "estimates" };
  download(new Blob([text], { type: "text/csv" }), `${name.replace("γ =", "gamma")}.csv`, 60_000);
};
