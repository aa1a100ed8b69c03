// A report's tables, and the cards of its indicators.
import { el } from "../common/dom.js";
import { typeset } from "../common/notation.js";

/** @import { Card, Cell, Table } from "../server/messages" */

/** @type {Record<string, string>} */
const ARROWS = { "<": "▼", ">": "▲", "=": "●" };

/** @type {(entry: string | Cell, isFirst: boolean, root: string) => HTMLElement} */
function cell(entry, isFirst, root) {
  const { text, mark, link } = typeof entry === "string" ? { text: entry, mark: "", link: "" } : entry;
  const content = link ? el("a", { href: root + link }, text) : typeset(text);
  return el(isFirst ? "th" : "td", { class: mark || null, scope: isFirst && "row" }, content);
}

/** @type {(given: Table, root: string) => HTMLElement} */
export function table({ title, header, rows }, root) {
  const headings = header.map((name) => (name ? el("th", { scope: "col" }, name) : el("td")));
  const lines = rows.map((row) => el("tr", {}, ...row.map((entry, index) => cell(entry, index === 0, root))));
  const body = el("table", {}, el("thead", {}, el("tr", {}, headings)), el("tbody", {}, lines));
  const scroller = el("div", { class: "scroller", tabindex: 0, role: "group", "aria-label": title }, body);
  return el("div", { class: "card" }, el("h2", {}, title), scroller);
}

/** @param {Card} given */
export function card({ symbol, value, relation, limit, side, meaning }) {
  const reading = el("b", {}, typeset(`${symbol} ${relation ? "=" : "is"} ${value}`));
  return el(
    "div",
    { class: "card indicator", title: meaning },
    el("div", {}, reading, " ", el("span", { class: "limit" }, typeset(`${relation} ${limit}`))),
    el("div", { class: "side-of" }, relation ? `${ARROWS[relation]} ${side}` : side),
    el("div", { class: "hint" }, typeset(meaning)),
  );
}
