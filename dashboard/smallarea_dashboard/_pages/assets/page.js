// What the page needs of the browser beyond Streamlit's own behaviour. It is set up once for each tab.

if (!window.smallareaIsSetUp) {
  window.smallareaIsSetUp = true;

  // Back undoes a setting, and Forward does it again. Each entry of the browser's history holds a position in
  // the session's, which the page states.
  const statedPosition = () => document.querySelector("[data-history-position]")?.getAttribute("data-history-position");
  let [position, pressedAt] = [0, NaN];
  /** @type {number | null} */
  let wanted = null;

  // Streamlit adds an entry whenever the address changes, and so two for each change of page.
  const [push, replace] = [history.pushState.bind(history), history.replaceState.bind(history)];
  history.replaceState = (state, title, url) => replace({ ...state, position: history.state?.position }, title, url);
  history.pushState = (state, title, url) => {
    const samePage = new URL(url ?? location.href, location.href).pathname === location.pathname;
    return samePage ? history.replaceState(state, title, url) : push({ ...state, position }, title, url);
  };
  replace({ ...history.state, position }, "");

  function followHistory() {
    const stated = Number(statedPosition() ?? position);
    if (wanted === null && stated !== position) (stated > position ? push : replace)({ position: stated }, "");
    position = stated;
    if (wanted === null || pressedAt === position) return;
    const button = document.querySelector(wanted < position ? ".st-key-undo button" : ".st-key-redo button");
    if (wanted !== position && button instanceof HTMLElement) {
      pressedAt = position;
      button.click();
    } else if (document.querySelector('[data-test-script-state="notRunning"]') || wanted === position) {
      wanted = null;
      replace({ position }, "");
    }
  }
  setInterval(followHistory, 150);
  addEventListener("popstate", ({ state }) => {
    [wanted, pressedAt] = [state?.position ?? null, NaN];
  });

  // A restarted server learns of the project from the address at the first run. Left to the visitor,
  // that run would lose their input, or be a change of page, which empties the address.
  const app = document.querySelector("[data-test-connection-state]");
  const wake = () => document.querySelector(".st-key-wake")?.querySelector("button")?.click();
  if (app instanceof HTMLElement) {
    const onChange = () => app.dataset.testConnectionState === "CONNECTED" && setTimeout(wake, 100);
    new MutationObserver(onChange).observe(app, { attributeFilter: ["data-test-connection-state"] });
  }

  // A refusal may belong to a control that is scrolled out of sight. page.css starts this animation
  // when its buttons appear.
  document.addEventListener("animationend", ({ animationName, target }) => {
    if (animationName === "ways-on" && target instanceof Element) {
      target.scrollIntoView({ block: "nearest", behavior: "instant" });
    }
  });
}
