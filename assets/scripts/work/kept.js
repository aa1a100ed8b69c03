// The menu of works that the user has named, and of those changed lately.
import { say } from "../common/banner.js";
import { button, el, firstClickOnly, menu } from "../common/dom.js";
import { randomId } from "../common/encoding.js";
import { local } from "../common/storage.js";
import { fitsALink, linkTo } from "./address.js";
import { fromStored, toStored } from "./large-values.js";
import { judged } from "./left-out.js";
import { recent, removeFromRecent, store } from "./works.js";

/** @import { Page } from "../page/page.js" */
/** @import { StoredWork } from "./types" */
/** @typedef {{ name: string, link?: string, work?: StoredWork }} Entry Earlier versions kept only the link. */

const WHEN = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });

/** @type {() => Entry[]} */
const read = () => local.list("kept");

/** @param {string} name */
const without = (name) => read().filter((entry) => entry.name !== name);

/** @type {(link: HTMLElement, name: string, forget: () => void, bringBack: () => void) => HTMLElement} */
function line(link, name, forget, bringBack) {
  const remove = (/** @type {Event} */ event) => {
    event.stopPropagation(); // or the menu would close, as for a click outside it
    forget();
    say("kept", `“${name}” is forgotten.`, { passing: true, offer: { label: "Bring it back", act: bringBack } });
  };
  return el("div", {}, link, button("×", firstClickOnly(remove), { "aria-label": `Forget ${name}` }));
}

/** @type {(page: Page, entry: Entry, redraw: () => void) => HTMLElement} */
function keptLine(page, entry, redraw) {
  const { name, link = "", work } = entry;
  const open = async (/** @type {MouseEvent} */ event) => {
    if (!work || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    page.keeper.goTo({ ...(await fromStored(work)), id: randomId() });
  };
  const keepOnly = (/** @type {Entry[]} */ entries) => local.set("kept", entries) && redraw();
  const anchor = el("a", { href: page.root + link, onclick: open }, name);
  return line(
    anchor,
    name,
    () => keepOnly(without(name)),
    () => keepOnly([...without(name), entry]),
  );
}

/** @type {(page: Page, work: StoredWork, redraw: () => void) => HTMLElement} */
function recentLine(page, work, redraw) {
  const when = el("span", { class: "hint" }, ` ${WHEN.format(work.changedAt)}`);
  const anchor = el("a", { href: `${page.root}${work.route}?work=${work.id}` }, work.title || work.route, when);
  return line(
    anchor,
    work.title,
    () => removeFromRecent(work.id) && redraw(),
    () => store(work),
  );
}

/** A name that is taken needs a second press. @type {(page: Page, redraw: () => void) => HTMLElement} */
function keepForm(page, redraw) {
  const about = { placeholder: "Name", "aria-label": "Name to keep it under" };
  const nameBox = el("input", { type: "text", maxlength: 80, required: true, ...about });
  const submit = el("button", {}, "Keep");
  const question = el("p", { class: "message", role: "alert" });
  const ask = (/** @type {string} */ text) => {
    question.textContent = text;
    submit.textContent = text ? "Replace" : "Keep";
  };

  /** @param {Event} event */
  async function keep(event) {
    event.preventDefault();
    const name = nameBox.value;
    const isTaken = read().some((entry) => entry.name === name);
    if (isTaken && !question.textContent) return ask(`“${name}” is taken: replace it, or type another name.`);
    ask("");
    await judged(page);
    if (page.hasScenario) page.rename(name);
    const link = fitsALink(linkTo(page)) ? linkTo(page) : page.route;
    local.set("kept", [...without(name), { name, link, work: toStored(page.work) }]);
    redraw();
  }

  nameBox.addEventListener("input", () => ask(""));
  return el("div", {}, el("form", { onsubmit: keep }, nameBox, submit), question);
}

/** @param {Page} page */
export function keptMenu(page) {
  const list = el("div", { class: "kept" });

  function draw() {
    const named = read().map((entry) => keptLine(page, entry, draw));
    const others = recent().filter((work) => work.id !== page.id);
    list.replaceChildren(...named);
    if (!named.length) list.append(el("p", { class: "hint" }, "Nothing is kept under a name in this browser yet."));
    if (others.length) list.append(el("p", { class: "hint" }, "Changed lately"));
    list.append(...others.map((work) => recentLine(page, work, draw)));
  }

  const kept = menu("Kept", page.hasDocument && keepForm(page, draw), list);
  kept.addEventListener("toggle", draw);
  return kept;
}
