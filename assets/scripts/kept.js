// The scenarios that are kept in the browser, as links.
import { fitsALink, TOO_LONG } from "./address.js";
import { say } from "./banner.js";
import { button, el, menu } from "./dom.js";
import { local } from "./storage.js";

/** @typedef {{ name: string, link: string }} Entry */

/** @type {() => Entry[]} */
const read = () => (Array.isArray(local.get("kept")) ? local.get("kept") : []);

/** @param {string} name */
const without = (name) => read().filter((entry) => entry.name !== name);

/** @param {import("./page.js").Page} page */
export function keptMenu(page) {
  const list = el("div", { class: "kept" });
  const nameBox = el("input", {
    type: "text",
    maxlength: 80,
    required: true,
    placeholder: "Name",
    "aria-label": "Name to keep it under",
  });

  /** @param {Entry[]} entries */
  function write(entries) {
    const isKept = local.set("kept", entries);
    if (!isKept) say("files", "This browser's storage is off or full: save a file instead.", { problem: true });
    draw();
  }

  /** @param {Entry} entry */
  function line({ name, link }) {
    const forget = (/** @type {Event} */ event) => {
      event.stopPropagation(); // or the menu would close, as for a click outside it
      write(without(name));
    };
    const remove = button("×", forget, { "aria-label": `Forget ${name}` });
    return el("div", {}, el("a", { href: page.root + link }, name), remove);
  }

  function draw() {
    const lines = read().map(line);
    list.replaceChildren(...lines);
    if (!lines.length) list.append(el("p", { class: "hint" }, "Nothing is kept in this browser yet."));
  }

  /** @param {Event} event */
  function keep(event) {
    event.preventDefault();
    if (!fitsALink(page.link())) return say("files", TOO_LONG, { problem: true });
    const name = nameBox.value;
    if (page.hasScenario) for (const table of [page.document, page.good]) table.name = name;
    write([...without(name), { name, link: page.link() }]);
    page.remember();
  }

  const form = page.forms.length > 0 && el("form", { onsubmit: keep }, nameBox, el("button", {}, "Keep"));
  const kept = menu("Kept", form, list);
  kept.addEventListener("toggle", draw);
  return kept;
}
