// A formula in a table: typeset, with a button that copies its LaTeX.
import { say } from "../common/banner.js";
import { button, el } from "../common/dom.js";
import { pause } from "../common/timing.js";

/** Milliseconds. Dash loads MathJax for the page's Markdown, a moment after the page. */
const BETWEEN_LOOKS = 50;

/** @type {(place: HTMLElement, latex: string) => Promise<void>} */
async function typesetIn(place, latex) {
  while (!window.MathJax?.tex2svg) await pause(BETWEEN_LOOKS);
  place.replaceChildren(window.MathJax.tex2svg(latex, { display: true }));
}

/** The clipboard needs a secure page and the user's leave. Without them, the source is shown. @param {HTMLElement} copier */
async function copyLatex(copier) {
  const latex = copier.dataset.latex ?? "";
  try {
    await navigator.clipboard.writeText(latex);
    say("files", "The LaTeX is on the clipboard.", { passing: true });
  } catch {
    const source = el("textarea", { readonly: true, "aria-label": "LaTeX" }, latex);
    copier.replaceWith(source);
    source.select();
  }
}

/** @type {(latex: string, text: string) => HTMLElement} */
export function formula(latex, text) {
  const place = el("div", { role: "img", "aria-label": text }, text);
  const copier = button("Copy LaTeX", () => copyLatex(copier), { "data-latex": latex });
  typesetIn(place, latex);
  return el("div", { class: "closed-form" }, place, copier);
}
