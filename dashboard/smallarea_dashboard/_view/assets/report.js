// Fills the report's board from the message stored in the page.

const stored = atob(document.getElementById("message").textContent);
const message = new Uint8Array(stored.length);
for (let k = 0; k < stored.length; k++) message[k] = stored.charCodeAt(k);
createBoard(document.querySelector(".board"), () => {}).show(unpack(message));
