import { part } from "./dom.js";

export const FIRST_TAB = "overview";

const allTabs = () => [.../** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("[role=tab]"))];

/** @param {(name: string) => void} open */
export function watchTabs(open) {
  const tabs = allTabs();
  for (const [index, tab] of tabs.entries()) {
    tab.addEventListener("click", () => open(tab.dataset.tab ?? FIRST_TAB));
    tab.addEventListener("keydown", (event) => {
      const place = { ArrowRight: index + 1, ArrowLeft: index - 1, Home: 0, End: -1 }[event.key];
      if (place === undefined) return;
      event.preventDefault();
      const next = tabs.at(place % tabs.length);
      next?.focus();
      next?.click();
    });
  }
}

/** Returns the name of the tab that is then open. @param {string | undefined} wanted */
export function showTab(wanted) {
  const tabs = allTabs();
  const name = wanted && tabs.some((tab) => tab.dataset.tab === wanted) ? wanted : FIRST_TAB;
  for (const tab of tabs) {
    const isOpen = tab.dataset.tab === name;
    tab.setAttribute("aria-selected", String(isOpen));
    tab.tabIndex = isOpen ? 0 : -1;
    // On a phone the row scrolls sideways. scrollIntoView would move the page as well.
    if (isOpen) part("tabs").scrollLeft += tab.getBoundingClientRect().left - innerWidth / 3;
    part(`pane-${tab.dataset.tab}`).classList.toggle("open", isOpen);
  }
  return name;
}
