// What the page needs of the browser beyond Streamlit's own behaviour. It is set up once for each tab.

if (!window.smallareaIsSetUp) {
  window.smallareaIsSetUp = true;

  // Streamlit adds a history entry whenever the address's settings change, and so two for each change
  // of page. Back should go to the previous page, so settings replace the entry instead.
  const push = history.pushState.bind(history);
  history.pushState = (state, title, url) => {
    const samePage = new URL(url ?? location.href, location.href).pathname === location.pathname;
    return samePage ? history.replaceState(state, title, url) : push(state, title, url);
  };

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
