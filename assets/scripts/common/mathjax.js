// LaTeX of the server's making, typeset.
import { pause } from "./timing.js";

/** Milliseconds. Dash loads MathJax for the page's Markdown, a moment after the page. */
const BETWEEN_LOOKS = 50;

/** @type {(place: HTMLElement, latex: string) => Promise<void>} */
export async function typesetIn(place, latex) {
  while (!window.MathJax?.tex2svg) await pause(BETWEEN_LOOKS);
  place.replaceChildren(window.MathJax.tex2svg(latex, { display: true }));
}
