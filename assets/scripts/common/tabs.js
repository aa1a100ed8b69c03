// A tab is a question, and holds one pane or a choice of several. A link's `tab` is the name of a pane.
import { part } from "./dom.js";

export const FIRST_TAB = "overview";

/** @type {(selector: string, within?: ParentNode) => HTMLElement[]} */
const all = (selector, within = document) => [
  .../** @type {NodeListOf<HTMLElement>} */ (within.querySelectorAll(selector)),
];

/** @param {HTMLElement} tab */
const answersOf = (tab) => part(tab.getAttribute("aria-controls") ?? "");

/** The one that it showed last, or else its first. @param {HTMLElement} tab */
function paneOf(tab) {
  const choices = all("[data-pane]", answersOf(tab));
  return (choices.find((one) => one.getAttribute("aria-pressed") === "true") ?? choices[0]).dataset.pane;
}

/** @param {(name: string | undefined) => void} open */
export function watchTabs(open) {
  const tabs = all("[role=tab]");
  for (const choice of all("[data-pane]")) choice.addEventListener("click", () => open(choice.dataset.pane));
  for (const [index, tab] of tabs.entries()) {
    tab.addEventListener("click", () => open(paneOf(tab)));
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

/** Returns the name of the pane that is then open. @param {string | undefined} wanted */
export function showTab(wanted) {
  const name = wanted && document.getElementById(`pane-${wanted}`) ? wanted : FIRST_TAB;
  const open = part(`pane-${name}`);
  for (const pane of all(".pane")) pane.classList.toggle("open", pane === open);
  for (const tab of all("[role=tab]")) {
    const answers = answersOf(tab);
    const isOpen = answers.contains(open);
    tab.setAttribute("aria-selected", String(isOpen));
    tab.tabIndex = isOpen ? 0 : -1;
    answers.classList.toggle("open", isOpen);
    if (!isOpen) continue;
    for (const one of all("[data-pane]", answers)) one.setAttribute("aria-pressed", String(one.dataset.pane === name));
  }
  return name;
}
