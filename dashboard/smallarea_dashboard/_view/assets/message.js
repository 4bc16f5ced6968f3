// Reads the message that `Board.packed` writes.

const MOST_DOCUMENTS = 12;

// Documents outlive a board, so that a change of page does not need them again.
const documents = (window.smallareaDocuments ??= new Map());

function unpack(bytes) {
  const decoder = new TextDecoder();
  let position = 4 + new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  const take = (length) => bytes.subarray(position, (position += length));
  const view = JSON.parse(decoder.decode(bytes.subarray(4, position)));
  view.arrays = Object.fromEntries(
    view.arrays.map(([name, length]) => [name, new Float32Array(new Uint8Array(take(4 * length)).buffer)]),
  );
  for (const [id, length] of view.sent) documents.set(id, decoder.decode(take(length)));
  view.missing = Object.values(view.documents).filter((id) => !documents.has(id));
  for (const id of documents.keys()) {
    if (documents.size > MOST_DOCUMENTS && !Object.values(view.documents).includes(id)) documents.delete(id);
  }
  return view;
}
