// Subscripts and powers of ten, as service/figures/notation.py sets them in plots.
import { el } from "./dom.js";

const EXPONENT = /(?<![\w.])(\d(?:\.\d+)?)e([-+]\d{2,3})(?!\w)/g;

/** @type {Record<string, [string, string]>} */
let subscripted = {};
let symbols = /$^/;

/** @param {Record<string, [string, string]>} table Stem and subscript by plain spelling. */
export function useSubscripts(table) {
  const names = Object.keys(table).sort((one, other) => other.length - one.length);
  subscripted = table;
  symbols = new RegExp(`(?<![\\p{L}\\p{N}_])(${names.join("|")})(?![\\p{L}\\p{N}_])`, "u");
}

/** @param {string | number} exponent */
export const raised = (exponent) => [...String(Number(exponent))].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[+sign] ?? "⁻").join("");

/** @type {(text: string) => (string | Node)[]} */
export const typeset = (text) =>
  text
    .replace(EXPONENT, (_, digits, power) => `${digits}×10${raised(power)}`)
    .split(symbols)
    .flatMap((piece, index) => {
      if (index % 2 === 0) return [piece];
      const [stem, subscript] = subscripted[piece];
      return [stem, el("sub", {}, subscript)];
    });
