// Fields that hold other fields.
import { el } from "../common/dom.js";
import { typesetIn } from "../common/mathjax.js";

/** @import { Kind } from "./form.js" */

/** @type {Kind} */
export function row(widget) {
  const node = el("div", { class: widget.field.boxed && "boxed" });
  return { node, inside: node };
}

/** A rule or an outcome, in words and boxes that run on like text. Any value is LaTeX, and stands below. @type {Kind} */
export function sentence(widget) {
  const node = el("div", { role: "group" });
  const after = el("p", { class: "scroller", role: "img", tabindex: 0, hidden: true });
  let typeset = "";
  const show = (/** @type {string} */ latex = "") => {
    const name = `${widget.field.hint ?? "Rule"} ${widget.field.label}`;
    node.setAttribute("aria-label", name);
    after.setAttribute("aria-label", `${name}, typeset`);
    after.hidden = !latex;
    if (latex && latex !== typeset) typesetIn(after, latex);
    typeset = latex;
  };
  return { node, inside: node, after, show };
}

/** @type {Kind} */
export function group(widget) {
  const hint = el("p", { class: "hint" });
  const title = el("summary");
  const inside = el("div");
  const node = el("details", { open: widget.field.open }, title, hint, inside);
  const show = () => {
    title.textContent = widget.field.label;
    hint.textContent = widget.field.hint ?? "";
    hint.hidden = !widget.field.hint;
    node.classList.toggle("coloured", Boolean(widget.field.colour));
    node.style.borderLeftColor = widget.field.colour ?? "";
  };
  return { node, inside, show };
}
