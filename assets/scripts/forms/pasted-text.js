// What pasted text seems to be. The server reads it: this only decides where it goes.

const LATEX = /\\[A-Za-z]|\$/;
const CHANGE = /\\(?:begin|dot|dv)\b|d\s*[{]?t\b|dt|['′]|\\prime|[tnk]\s*\+\s*1/;
const XPPAUT = /^\s*(?:(?:par|param|init|number|aux)\s+\w+\s*=|@\s*\w+\s*=|done\s*$)/im;
/** Lines of the editor's own that hold a number. */
const OWN_LINE = /\.\.|…|\b(?:season|generation|noise|past|next)\b|\[/;
const NUMBER = /^[-−]?(?:[\d\s.+\-−*×/^{}()%]|(?<=\d)e|\\(?:times|cdot|[dt]?frac|%))+$/i;

/** @param {string} text */
function isValues(text) {
  const parts = text
    .replace(/\\(?:begin|end|label)\{[^}]*\}|\\[[\]()!]|[$&]/g, "")
    .split(/[,;\n]|\\\\|\\[ ,;]|~|\\q?quad|\\text\{\s*and\s*\}|\band\b/)
    .filter((part) => /[^\s.]/.test(part));
  const isValue = (/** @type {string} */ part) => {
    const [left, ...rights] = part.split("=");
    return !CHANGE.test(left) && !OWN_LINE.test(part) && NUMBER.test(rights.at(-1)?.trim() ?? "");
  };
  return parts.length > 0 && parts.every(isValue);
}

/**
 * It takes the place of all that the box holds. Into a source that is already there, only a whole display does.
 * @type {(text: string, isIntoSource: boolean) => boolean}
 */
export function isForeignSystem(text, isIntoSource) {
  const isLatex = LATEX.test(text) && text.includes("=") && CHANGE.test(text) && !isValues(text);
  return XPPAUT.test(text) || (isLatex && (!isIntoSource || text.includes("\\begin")));
}

/** Among equations, a line with one number is a definition. @param {string} text */
export function valuesApart(text) {
  if (isValues(text)) return { values: text, rest: "" };
  const lines = text.split(/\r?\n/);
  const values = lines.filter((line) => line.split("=").length > 2 && isValues(line));
  return { values: values.join("\n"), rest: lines.filter((line) => !values.includes(line)).join("\n") };
}
