// Mounts a board in Streamlit, and carries the slider's steps to Python.
// Only one step is in flight at a time. Later ones replace each other until it has been answered.

import { createBoard } from "../../_view/assets/board.js";
import { required } from "../../_view/assets/dom.js";
import { unpack } from "../../_view/assets/message.js";

/** @import { Mount, SetState } from "./streamlit.d.ts" */

/** @type {WeakMap<HTMLElement, ReturnType<typeof createHost>>} */
const hosts = new WeakMap();
const PATIENCE = 4000; // ms, after which a step counts as lost

/** @param {HTMLElement} root */
function createHost(root) {
  /** @type {SetState} */
  let report;
  /**
   * The id of the step in flight, which is when it set off.
   * @type {number | null}
   */
  let flying = null;
  /**
   * The γ of the next step.
   * @type {number | null}
   */
  let waiting = null;
  const board = createBoard(
    root,
    (look) => report("view", { ...look, at: Date.now() }),
    (key, value) => report("setting", { key, value, at: Date.now() }),
  );

  function send() {
    if (waiting === null || (flying && Date.now() - flying < PATIENCE)) return;
    flying = Date.now();
    report("drag", { gamma: waiting, id: flying });
    waiting = null;
  }

  /** @param {WindowEventMap["smallarea-gamma"]} event */
  function ondrag({ detail }) {
    waiting = detail; // null when the slider is let go, and reports its last value itself
    send();
  }

  /** @param {Mount<Uint8Array>} mount */
  return function receive({ data, setStateValue }) {
    const view = unpack(data);
    report = setStateValue;
    root.style.setProperty("--board-height", view.height ?? null);

    // The next step sets off first, so that Python works on it while this one is painted.
    if (flying && (view.step ?? 0) >= flying) {
      flying = null;
      send();
    }
    if (view.missing.length) report("need", { missing: view.missing, at: Date.now() });
    if (view.missing.every((id) => view.documents.map && id === view.documents.plot)) board.show(view);

    if ("step" in view) window.addEventListener("smallarea-gamma", ondrag);
    return () => window.removeEventListener("smallarea-gamma", ondrag);
  };
}

/** @param {Mount<Uint8Array>} mount */
export default function (mount) {
  const root = required(mount.parentElement, ".board", HTMLElement);
  const receive = hosts.get(root) ?? createHost(root);
  hosts.set(root, receive);
  return receive(mount);
}
