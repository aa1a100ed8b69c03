// A formula in a table: typeset, with a button that copies its LaTeX.
import { button, el } from "../common/dom.js";
import { pause } from "../common/timing.js";
import { copy } from "../work/files.js";

/** Milliseconds. Dash loads MathJax for the page's Markdown, a moment after the page. */
const BETWEEN_LOOKS = 50;

/** @type {(place: HTMLElement, latex: string) => Promise<void>} */
export async function typesetIn(place, latex) {
  while (!window.MathJax?.tex2svg) await pause(BETWEEN_LOOKS);
  place.replaceChildren(window.MathJax.tex2svg(latex, { display: true }));
}

/** @type {(latex: string, text: string) => HTMLElement} */
export function formula(latex, text) {
  const place = el("div", { role: "img", "aria-label": text }, text);
  const copier = button("Copy LaTeX", () => copy(latex, "The LaTeX"), { "data-latex": latex });
  typesetIn(place, latex);
  return el("div", { class: "closed-form" }, place, copier);
}
