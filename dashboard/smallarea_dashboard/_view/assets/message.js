// Reads the message that `Board.packed` writes.

/** @import { ExploreView, Header, View } from "./types/board.d.ts" */

const MOST_DOCUMENTS = 12;

// Documents outlive a board, so that a change of page does not need them again.
window.smallareaDocuments ??= new Map();
export const documents = window.smallareaDocuments;

/**
 * @param {View} view
 * @returns {view is ExploreView}
 */
export const isExplore = (view) => view.choices !== undefined;

/**
 * @param {Uint8Array} bytes
 * @returns {View}
 */
export function unpack(bytes) {
  const decoder = new TextDecoder();
  let position = 4;
  /** @param {number} length */
  function take(length) {
    position += length;
    return bytes.subarray(position - length, position);
  }
  /** @type {Header} */
  const header = JSON.parse(decoder.decode(take(new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true))));
  const arrays = Object.fromEntries(
    header.arrays.map(([name, length]) => [name, new Float32Array(new Uint8Array(take(4 * length)).buffer)]),
  );
  for (const [id, length] of header.sent) documents.set(id, decoder.decode(take(length)));
  const needed = Object.values(header.documents);
  const missing = needed.filter((id) => !documents.has(id));
  for (const id of documents.keys()) {
    if (documents.size > MOST_DOCUMENTS && !needed.includes(id)) documents.delete(id);
  }
  return { ...header, arrays, missing };
}
