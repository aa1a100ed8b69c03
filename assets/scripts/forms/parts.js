// What several kinds of field are built from.
import { el, fill } from "../dom.js";

const NUMBER = /^\s*[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?\s*$/i;
const PLAIN_FROM = 1e-4;

/** @param {unknown} value */
export const brief = (value) =>
  typeof value === "number" && value && Math.abs(value) < PLAIN_FROM ? value.toExponential() : String(value ?? "");

/** A huge number stays text: JSON would spell 1e20 out as an integer that 64 bits cannot hold. @param {string} text */
export const plainNumber = (text) => (NUMBER.test(text) && Math.abs(+text) < 2 ** 53 ? Number(text) : text);

/** @type {(label: string, onchange: () => void) => HTMLInputElement} */
export const numberBox = (label, onchange) =>
  el("input", { type: "text", class: "box", "aria-label": label, autocomplete: "off", spellcheck: "false", onchange });

/** @type {(field: import("../messages").Field, control: HTMLElement) => HTMLElement} */
export const labelled = (field, control) => el("label", {}, el("span", { class: "label" }, field.label), control);

/** @type {(menu: HTMLSelectElement, choices: string[][] | undefined, value: string) => void} */
export function offer(menu, choices, value) {
  fill(menu, choices ?? [], (listed) => listed.map(([name, text]) => el("option", { value: name }, text)));
  menu.value = value;
}
