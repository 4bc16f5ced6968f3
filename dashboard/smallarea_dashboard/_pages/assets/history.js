// Streamlit adds a history entry whenever the address's settings change, and so two for each change
// of page. Back should go to the previous page, so settings replace the entry instead.

if (!history.keepsOneEntryForEachPage) {
  history.keepsOneEntryForEachPage = true;
  const push = history.pushState.bind(history);
  history.pushState = (state, title, url) => {
    const samePage = new URL(url ?? location.href, location.href).pathname === location.pathname;
    return samePage ? history.replaceState(state, title, url) : push(state, title, url);
  };
}
