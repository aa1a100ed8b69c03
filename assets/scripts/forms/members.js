// A box for the values of all the members of a family, or of a long list.
import { el, fill } from "../common/dom.js";
import { typeset } from "../common/notation.js";
import { brief, confirmed, showText } from "./parts.js";

/** @import { Kind, Widget } from "./form.js" */

const FEWEST_ABRIDGED = 3;

/** A member that the document has apart, as x[1], wins. @type {(widget: Widget) => unknown[]} */
function valuesOf({ page, field }) {
  const { source = [], count = 0, value } = field;
  const given = page.get(source) ?? value;
  const apart = page.get(source.slice(0, -1)) ?? {};
  const at = (/** @type {number} */ place) => (Array.isArray(given) ? given[place] : given);
  return Array.from({ length: count }, (_, place) => apart[`${source.at(-1)}[${place + 1}]`] ?? at(place));
}

/** @param {unknown[]} values */
function written(values) {
  const kept = values.findLastIndex((value) => value !== values.at(-1)) + 2;
  const isAbridged = values.length - kept >= FEWEST_ABRIDGED;
  return [...(isAbridged ? [...values.slice(0, kept), "…"] : values)].map(brief).join(", ");
}

/**
 * Its text, with those of these values that are of its members. Nothing, if none is.
 * @type {(widget: Widget, values: Record<string, number>) => string | undefined}
 */
export function withMembers(widget, values) {
  const names = valuesOf(widget).map((_, place) => `${widget.field.edit?.name}[${place + 1}]`);
  if (!names.some((name) => name in values && !widget.page.widget(name))) return;
  return written(valuesOf(widget).map((value, place) => values[names[place]] ?? value));
}

/** @type {Kind} */
export function members(widget) {
  const title = el("span", { class: "label" });
  const input = el("textarea", { class: "formula", rows: 1, spellcheck: "false" });
  confirmed(input, () => widget.set(input.value));
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    input.blur();
    input.focus();
  });
  /** @param {string | undefined} text A family's formula, or what waits for the server. */
  const show = (text) => {
    const { symbol = "", label } = widget.field;
    fill(title, [symbol, label], () => [el("b", {}, typeset(symbol)), " ", el("span", {}, label)]);
    showText(input, text ?? written(valuesOf(widget)));
  };
  return { node: el("label", {}, title, input), show };
}
