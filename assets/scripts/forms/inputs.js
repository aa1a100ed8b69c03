// Fields that are one input.
import { button, el } from "../dom.js";
import { contentOf, takeCounts } from "../files.js";
import { debounce } from "../timing.js";
import { brief, labelled, numberBox, offer, plainNumber } from "./parts.js";

/** @import { Kind, Widget } from "./form.js" */

const TYPING_PAUSE = 350;
const TABLES = ".csv,.tsv,.txt,.xlsx";

/** @type {Kind} */
export function box(widget) {
  const input = numberBox(widget.field.label, () => widget.set(plainNumber(input.value)));
  input.placeholder = widget.field.placeholder ?? "";
  const show = (/** @type {unknown} */ value) => {
    if (!(widget.field.edit && widget.message.textContent)) input.value = brief(value ?? widget.field.absent);
  };
  return { node: labelled(widget.field, input), show };
}

/**
 * Sends what is typed after each pause. Returns the function that shows a value, which leaves half-typed text alone.
 * @type {(widget: Widget, input: HTMLInputElement | HTMLTextAreaElement, isReady?: () => boolean) => (value: string) => void}
 */
function typedInto(widget, input, isReady = () => true) {
  const send = debounce(() => input.isConnected && isReady() && widget.set(input.value), TYPING_PAUSE);
  input.spellcheck = false;
  input.autocomplete = "off";
  input.addEventListener("input", send);
  input.addEventListener("keydown", (event) => {
    if (event instanceof KeyboardEvent && event.key === "Enter") event.preventDefault();
  });
  return (value) => {
    if (document.activeElement !== input && !widget.message.textContent) input.value = value;
  };
}

/** @type {Kind} */
export function text(widget) {
  const input = widget.field.formula ? el("textarea", { class: "formula", rows: 1 }) : el("input", { type: "text" });
  input.placeholder = widget.field.placeholder ?? "";
  return { node: labelled(widget.field, input), show: typedInto(widget, input) };
}

/** A few words of a rule round a box. Emptied, it goes when the user leaves it and not under their hand. @type {Kind} */
export function clause(widget) {
  const { label, suffix } = widget.field;
  const input = el("textarea", { class: "formula", rows: 1, cols: 8 });
  const hasText = () => Boolean(input.value.trim());
  input.addEventListener("change", () => hasText() || widget.set(""));
  const remove = button("×", () => widget.set(""), { class: "quiet", "aria-label": `Remove “${label}”`, tabindex: -1 });
  const node = el("span", {}, el("label", {}, el("span", {}, label), input, suffix && el("span", {}, suffix)), remove);
  return { node, show: typedInto(widget, input, hasText) };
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
  return { node: labelled(widget.field, menu), show: (value) => offer(menu, widget.field.choices, value) };
}

/** @type {Kind} */
export function file(widget) {
  const input = el("input", { type: "file", accept: TABLES });
  input.addEventListener("change", () => takeCounts(widget.page, input.files?.[0]));
  return { node: labelled(widget.field, input) };
}

/** The file is kept, so that a question about its degrees can be answered. @type {Kind} */
export function weather(widget) {
  const input = el("input", { type: "file", accept: TABLES });
  const degrees = el("select");
  /** @type {string | null} */
  let content = null;
  const send = () => content !== null && widget.set({ content, degrees: degrees.value });
  const take = async (/** @type {File | undefined} */ chosen) => {
    content = await contentOf(chosen);
    degrees.selectedIndex = 0;
    send();
  };
  offer(degrees, widget.field.choices, "auto");
  input.addEventListener("change", () => take(input.files?.[0]));
  degrees.addEventListener("change", send);
  const scale = el("label", {}, el("span", { class: "label" }, "Its degrees"), degrees);
  return { node: el("div", {}, labelled(widget.field, input), scale), take };
}

/** @type {Kind} */
export function pushButton(widget) {
  const node = button("", () => widget.set(null));
  const show = () => {
    node.textContent = widget.field.label;
    node.disabled = Boolean(widget.field.disabled);
  };
  return { node, show };
}
