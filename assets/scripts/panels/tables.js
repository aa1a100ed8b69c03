// A report's tables, and the cards of its indicators and outcomes.
import { el } from "../common/dom.js";
import { plain, typeset } from "../common/notation.js";
import { formula } from "./formula.js";

/** @import { ShownCard, ShownCell, ShownTable } from "../server/messages" */

/** @type {Record<string, string>} */
const ARROWS = { "<": "▼", ">": "▲", "=": "●" };

/** @type {(entry: ShownCell, isFirst: boolean, root: string) => HTMLElement} */
function cell({ text, mark, link, latex }, isFirst, root) {
  if (latex) return el("td", {}, formula(latex, plain(text)));
  const content = link ? el("a", { href: root + link }, typeset(text)) : typeset(text);
  return el(isFirst ? "th" : "td", { class: mark || null, scope: isFirst && "row" }, content);
}

/** @type {(given: ShownTable, root: string) => HTMLElement} */
export function table({ title, header, rows }, root) {
  const headings = header.map((name) => (name ? el("th", { scope: "col" }, name) : el("td")));
  const lines = rows.map((row) => el("tr", {}, ...row.map((entry, index) => cell(entry, index === 0, root))));
  const body = el("table", {}, el("thead", {}, el("tr", {}, headings)), el("tbody", {}, lines));
  const scroller = el("div", { class: "scroller", tabindex: 0, role: "group", "aria-label": title }, body);
  return el("div", { class: "card" }, el("h2", {}, title), scroller);
}

/** @param {ShownCard} given */
export function card({ reading, relation, limit, side, meaning }) {
  if (relation === "is") {
    const heading = el("b", { class: "side-of" }, typeset(side));
    return el("div", { class: "card indicator" }, heading, el("div", { class: "why-not" }, typeset(meaning)));
  }
  const against = el("span", { class: "limit" }, `${relation} `, typeset(limit));
  const numbers = el("div", { class: "reading" }, typeset(reading), " ", against);
  if (!relation) return el("div", { class: "card indicator" }, numbers, el("div", { class: "why-not" }, typeset(side)));
  return el(
    "div",
    { class: "card indicator", title: plain(meaning) },
    el("b", { class: "side-of" }, `${ARROWS[relation]} `, typeset(side)),
    numbers,
    el("div", { class: "hint" }, typeset(meaning)),
  );
}
