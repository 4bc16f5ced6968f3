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

  // A refusal may belong to a control that is scrolled out of sight. page.css starts this animation
  // when its buttons appear.
  document.addEventListener("animationend", ({ animationName, target }) => {
    if (animationName === "ways-on") target.scrollIntoView({ block: "nearest", behavior: "instant" });
  });
}
