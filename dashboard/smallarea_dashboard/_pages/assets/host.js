// Mounts a board in Streamlit, and carries the slider's steps to Python.
// Only one step is in flight at a time. Later ones replace each other until it has been answered.

const hosts = new WeakMap();
const PATIENCE = 4000; // ms, after which a step counts as lost

function createHost(root) {
  const host = { flying: null, waiting: null };
  const reporting = (name) => (content) => host.report(name, { ...content, at: Date.now() });
  host.board = createBoard(root, reporting("view"), (key, value) => reporting("setting")({ key, value }));
  host.send = () => {
    if (host.waiting === null || (host.flying && Date.now() - host.flying < PATIENCE)) return;
    host.flying = Date.now();
    host.report("drag", { gamma: host.waiting, id: host.flying });
    host.waiting = null;
  };
  host.ondrag = ({ detail }) => {
    host.waiting = detail; // null when the slider is let go, and reports its last value itself
    host.send();
  };
  return host;
}

export default function ({ data, parentElement, setStateValue }) {
  const root = parentElement.querySelector(".board");
  if (!hosts.has(root)) hosts.set(root, createHost(root));
  const host = hosts.get(root);
  const view = unpack(data);
  host.report = setStateValue;
  root.style.setProperty("--board-height", view.height);

  // The next step sets off first, so that Python works on it while this one is painted.
  if (host.flying && view.step >= host.flying) {
    host.flying = null;
    host.send();
  }
  if (view.missing.length) setStateValue("need", { missing: view.missing, at: Date.now() });
  if (view.missing.every((id) => view.documents.map && id === view.documents.plot)) host.board.show(view);

  if ("step" in view) window.addEventListener("smallarea-gamma", host.ondrag);
  return () => window.removeEventListener("smallarea-gamma", host.ondrag);
}
