// Streamlit adds an entry to the browser's history whenever the address changes, also when a page
// only fills in its settings. Here one act of the user makes at most one entry.
if (!window.cuspHistory) {
  window.cuspHistory = true;
  let acted = false;
  for (const type of ["click", "pointerup", "keydown", "change", "drop"])
    addEventListener(type, () => (acted = true), true);
  addEventListener("popstate", () => (acted = false));
  const push = history.pushState.bind(history);
  history.pushState = (...entry) => {
    if (acted) push(...entry);
    else history.replaceState(...entry);
    acted = false;
  };
}
