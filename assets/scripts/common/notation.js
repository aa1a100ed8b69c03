// Subscripts and powers of ten. The server says which text has any.
import { el } from "./dom.js";

/** @typedef {import("../server/messages").ShownReport["headline"]} Typeset */

/** @param {string | number} exponent */
export const raised = (exponent) => [...String(Number(exponent))].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[+sign] ?? "⁻").join("");

/** @type {(text: Typeset) => (string | Node)[]} */
export const typeset = (text) =>
  [text].flat().map((part) => (typeof part === "string" ? part : el("sub", {}, part.sub)));

/** For a title, or for a screen reader. @type {(text: Typeset) => string} */
export const plain = (text) =>
  [text]
    .flat()
    .map((part) => (typeof part === "string" ? part : part.sub))
    .join("");
