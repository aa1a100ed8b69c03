import { el } from "../common/dom.js";
import { typeset } from "../common/notation.js";

/** Any other look is the style of a line. @type {Record<string, string>} */
const GLYPHS = {
  circle: "●",
  "circle-open": "○",
  diamond: "◆",
  star: "★",
  "triangle-up": "▲",
  "triangle-down": "▼",
  x: "✖",
  patch: "■",
};

/** @param {import("../server/messages").LegendKey} key */
export function legendKey({ name, colour, look }) {
  const sample = el("i", { class: GLYPHS[look] ? "glyph" : look, "aria-hidden": "true" }, GLYPHS[look]);
  sample.style.color = colour;
  return el("span", {}, sample, typeset(name));
}
