// Fields that are one input.
import { button, el, firstClickOnly } from "../common/dom.js";
import { brief, labelled, numberBox, offer, plainNumber, showText } from "./parts.js";

/** @import { Control, Kind, Widget } from "./form.js" */

const TYPING_PAUSE = 350;

/** @type {Kind} */
export function box(widget) {
  const input = numberBox(widget.field.label, () => widget.set(plainNumber(input.value)));
  input.placeholder = widget.field.placeholder ?? "";
  const show = (/** @type {unknown} */ value) => showText(input, brief(value ?? widget.field.absent));
  return { node: labelled(widget.field, input), show };
}

/**
 * Sends what is typed after each pause. The server's spelling of it is shown once the box is left.
 * @type {(widget: Widget, input: HTMLInputElement | HTMLTextAreaElement, isReady?: () => boolean) => Omit<Control, "node">}
 */
function typedInto(widget, input, isReady = () => true) {
  let isTyping = false;
  input.spellcheck = false;
  input.addEventListener("input", () => {
    isTyping = true;
    widget.page.edits.add(widget.field, input.value, isReady() ? TYPING_PAUSE : Infinity);
  });
  input.addEventListener("keydown", (event) => {
    if (event instanceof KeyboardEvent && event.key === "Enter") event.preventDefault();
  });
  const reset = () => {
    isTyping = false;
  };
  input.addEventListener("blur", () => {
    reset();
    widget.page.edits.sendAll();
    if (input.isConnected) widget.show();
  });
  return { show: (value) => isTyping || showText(input, value), reset };
}

/** Text that is a value, such as a view's option, counts when the box is left. @type {Kind} */
function textAsValue(widget) {
  const input = numberBox(widget.field.label, () => widget.set(input.value));
  input.placeholder = widget.field.placeholder ?? "";
  return { node: labelled(widget.field, input), show: (value) => showText(input, String(value ?? "")) };
}

/** @type {Kind} */
export function text(widget) {
  if (!widget.field.edit) return textAsValue(widget);
  const input = widget.field.formula ? el("textarea", { class: "formula", rows: 1 }) : el("input", { type: "text" });
  input.placeholder = widget.field.placeholder ?? "";
  return { node: labelled(widget.field, input), ...typedInto(widget, input) };
}

/** A few words of a rule round a box. Emptied, it goes when the user leaves it and not under their hand. @type {Kind} */
export function clause(widget) {
  const { label, suffix } = widget.field;
  const input = el("textarea", { class: "formula", rows: 1, cols: 8 });
  const hasText = () => Boolean(input.value.trim());
  const remove = button(
    "×",
    firstClickOnly(() => widget.set("")),
    { class: "quiet", "aria-label": `Remove “${label}”`, tabindex: -1 },
  );
  const node = el("span", {}, el("label", {}, el("span", {}, label), input, suffix && el("span", {}, suffix)), remove);
  return { node, ...typedInto(widget, input, hasText) };
}

/** @type {Kind} */
export function flag(widget) {
  const input = el("input", { type: "checkbox" });
  input.addEventListener("change", () => widget.set(input.checked));
  const show = (/** @type {unknown} */ value) => {
    input.checked = Boolean(value);
  };
  return { node: el("label", {}, input, el("span", {}, widget.field.label)), show };
}

/** @type {Kind} */
export function select(widget) {
  const menu = el("select");
  menu.addEventListener("change", () => widget.set(menu.value));
  // Beside the plots the style sheet shows this in the place of the menu's own text, which cannot wrap.
  const chosen = el("span", { class: "chosen", "aria-hidden": "true" });
  const node = labelled(widget.field, menu);
  node.append(chosen);
  const show = (/** @type {string} */ value) => {
    offer(menu, widget.field.choices, value);
    chosen.textContent = menu.selectedOptions[0]?.text ?? "";
  };
  menu.addEventListener("change", () => show(menu.value));
  return { node, show };
}

/** @type {Kind} */
export function pushButton(widget) {
  const press = () => widget.set(null);
  const node = button("", widget.field.removes ? firstClickOnly(press) : press);
  const show = () => {
    node.textContent = widget.field.label;
    node.disabled = Boolean(widget.field.disabled);
  };
  return { node, show };
}
