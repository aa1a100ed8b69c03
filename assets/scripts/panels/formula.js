// A formula in a table: typeset, with a button that copies its LaTeX.
import { button, el } from "../common/dom.js";
import { typesetIn } from "../common/mathjax.js";
import { copy } from "../work/files.js";

/** @type {(latex: string, text: string) => HTMLElement} */
export function formula(latex, text) {
  const place = el("div", { role: "img", "aria-label": text }, text);
  const copier = button("Copy LaTeX", () => copy(latex, "The LaTeX"), { "data-latex": latex });
  typesetIn(place, latex);
  return el("div", { class: "closed-form" }, place, copier);
}
