// Fields that hold other fields.
import { el } from "../common/dom.js";

/** @import { Kind } from "./form.js" */

/** @type {Kind} */
export function row(widget) {
  const node = el("div", { class: widget.field.boxed && "boxed" });
  return { node, inside: node };
}

/** A rule, in words and boxes that run on like text. @type {Kind} */
export function sentence(widget) {
  const node = el("div", { role: "group" });
  return { node, inside: node, show: () => node.setAttribute("aria-label", `Rule ${widget.field.label}`) };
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
