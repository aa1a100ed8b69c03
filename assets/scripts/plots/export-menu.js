import { button, el, menu } from "../common/dom.js";
import { exportResult } from "../work/files.js";

const KINDS = {
  png: "PNG",
  svg: "SVG",
  pdf: "PDF",
  eps: "EPS",
  tiff: "TIFF",
  csv: "Data as CSV",
  python: "Copy as Python",
};

/** @type {(label: string, choices: Record<string, string>) => HTMLSelectElement} */
const choice = (label, choices) =>
  el(
    "select",
    { "aria-label": label },
    ...Object.entries(choices).map(([value, text]) => el("option", { value }, text)),
  );

/** @param {import("./figure.js").Figure} figure */
export function exportMenu(figure) {
  const width = choice("Width in print", { double: "Two columns", single: "One column" });
  const style = choice("Style in print", { colour: "Colour", "black-and-white": "Black and white" });
  const marker = el("input", { type: "checkbox" });
  const send = (/** @type {string} */ kind) =>
    exportResult(figure.panel, {
      kind,
      figure: figure.id,
      limits: figure.limits,
      width: width.value,
      style: style.value,
      marker: marker.checked,
    });
  const buttons = Object.entries(KINDS).map(([kind, text]) =>
    button(text, () => send(kind), { "data-kind": kind, class: "takes-result" }),
  );
  return menu("Export", width, style, el("label", {}, marker, " Mark the present value"), buttons);
}
