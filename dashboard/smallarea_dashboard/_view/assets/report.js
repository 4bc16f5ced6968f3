// Fills the report's board from the messages stored in the page: one, or one for each period.

const messages = [...document.querySelectorAll(".message")].map(({ textContent }) => {
  const stored = atob(textContent);
  const bytes = new Uint8Array(stored.length);
  for (let k = 0; k < stored.length; k++) bytes[k] = stored.charCodeAt(k);
  return unpack(bytes);
});
const root = document.querySelector(".board");
const board = createBoard(root, ({ period }) => period !== null && board.show(messages[period]), () => {});
board.show(messages[root.dataset.period]);
