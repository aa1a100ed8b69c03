// Tells the style sheet how much of the screen is taken above the overview, so that its four plots share the rest.
import { part } from "../common/dom.js";
import { debounce } from "../common/timing.js";

const DRAG_OVER_WITHIN = 200;

/** An open editor pushes the plots down, and does not squeeze them. */
function heightAbove() {
  const editor = document.querySelector("#editor[open] #editor-form");
  return part("answers").getBoundingClientRect().top + scrollY - (editor?.getBoundingClientRect().height ?? 0);
}

/** @param {import("./page.js").Page} page */
export function fitToScreen({ drag }) {
  const later = debounce(() => measure(), DRAG_OVER_WITHIN);
  /** A new size would have each plot drawn in full, which a drag has no time for. */
  function measure() {
    if (drag.isOn || drag.isHeld) later();
    else part("answers").style.setProperty("--above", `${Math.round(heightAbove())}px`);
  }
  const watcher = new ResizeObserver(measure);
  for (const element of document.querySelectorAll("header, #results > :has(~ #answers)")) watcher.observe(element);
  measure();
}
