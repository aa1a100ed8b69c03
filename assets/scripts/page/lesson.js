// A page for a class: a title and a question, with only the sliders and plots that the lecturer picked.
import { button, el, part } from "../common/dom.js";

/** @import { Page } from "./page.js" */

const HIDING = "verdict-hidden";

/** @type {(page: Page, isOn: boolean) => void} */
export function setLesson(page, isOn) {
  page.isInLesson = isOn;
  showLesson(page);
  page.enlarge("");
}

/** @type {(page: Page, lesson: import("../server/messages").Lesson) => HTMLElement} */
function card(page, { title, question, hide_verdict: isHidden }) {
  const reveal = button("Show the verdict", () => {
    document.body.classList.remove(HIDING);
    reveal.hidden = true;
  });
  const leave = button("Show the whole page", () => setLesson(page, false));
  return el(
    "section",
    { class: "card", "aria-label": "Lesson" },
    title && el("h2", {}, title),
    question && el("p", {}, question),
    el("div", { class: "buttons" }, isHidden && reveal, leave),
  );
}

/** @type {import("../server/messages").Lesson | undefined} */
let shown;

/** @param {Page} page */
export function showLesson(page) {
  if (!page.hasDocument) return;
  const lesson = page.isInLesson ? page.lesson : undefined;
  for (const [key, widget] of page.forms[0].widgets) {
    const isPicked = Boolean(lesson?.sliders.includes(key));
    widget.element.classList.toggle("picked", isPicked);
    if (isPicked) widget.unfold();
  }
  for (const panel of page.panels.values()) {
    panel.display.element.classList.toggle("picked", panel.isIn(lesson));
    for (const figure of panel.figures.values()) figure.showSize();
  }
  if (lesson === shown) return; // or Undo would hide the verdict again
  shown = lesson;
  document.body.classList.toggle("lesson", Boolean(lesson));
  document.body.classList.toggle(HIDING, Boolean(lesson?.hide_verdict));
  part("lesson").replaceChildren(...(lesson ? [card(page, lesson)] : []));
}
