// What several kinds of field are built from.
import { el, fill } from "../common/dom.js";

const NUMBER = /^\s*[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?\s*$/i;
const PLAIN_FROM = 1e-4;

/** @param {unknown} value */
export const brief = (value) =>
  typeof value === "number" && value && Math.abs(value) < PLAIN_FROM ? value.toExponential() : String(value ?? "");

/** A huge number stays text: JSON would spell 1e20 out as an integer that 64 bits cannot hold. @param {string} text */
export const plainNumber = (text) => (NUMBER.test(text) && Math.abs(+text) < 2 ** 53 ? Number(text) : text);

/** Boxes with text that the user has typed and not yet confirmed. @type {WeakSet<Element>} */
const halfTyped = new WeakSet();

/** What is typed there counts when the box is left. @type {(input: HTMLElement, changed: () => void) => void} */
export function confirmed(input, changed) {
  input.addEventListener("input", () => halfTyped.add(input));
  for (const type of ["change", "blur"]) input.addEventListener(type, () => halfTyped.delete(input));
  input.addEventListener("change", changed);
}

/** @type {(label: string, changed: () => void) => HTMLInputElement} */
export function numberBox(label, changed) {
  const input = el("input", { type: "text", class: "box", "aria-label": label, spellcheck: "false" });
  confirmed(input, changed);
  return input;
}

/** An answer that comes while the user types must not move the caret, or take the text away. */
export function showText(/** @type {HTMLInputElement | HTMLTextAreaElement} */ input, /** @type {string} */ text) {
  if (input.value !== text && !halfTyped.has(input)) input.value = text;
}

/** It is emptied each time, or a corrected file of the same name would count as no change. */
export function fileChooser(/** @type {string} */ accept, /** @type {(...files: File[]) => unknown} */ take) {
  const input = el("input", { type: "file", accept, hidden: true });
  input.addEventListener("change", () => {
    take(...(input.files ?? []));
    input.value = "";
  });
  return input;
}

/** @type {(field: import("../server/messages").Field, control: HTMLElement) => HTMLElement} */
export const labelled = (field, control) => el("label", {}, el("span", { class: "label" }, field.label), control);

/** @type {(menu: HTMLSelectElement, choices: string[][] | undefined, value: string) => void} */
export function offer(menu, choices, value) {
  fill(menu, choices ?? [], (listed) => listed.map(([name, text]) => el("option", { value: name }, text)));
  menu.value = value;
}
