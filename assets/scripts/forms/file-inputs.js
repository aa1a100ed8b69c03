// Fields that take a file.
import { button, el } from "../dom.js";
import { contentOf } from "../files.js";
import { fileChooser, offer } from "./parts.js";

/** @import { FitPanel } from "../panels/fit-panel.js" */
/** @import { Kind } from "./form.js" */

const TABLES = ".csv,.tsv,.txt,.xlsx";

/** @type {(label: string, take: (file: File | undefined) => unknown) => HTMLElement[]} */
function chooser(label, take) {
  const input = fileChooser(TABLES, take);
  const choose = button("Choose a file…", () => input.click(), { "aria-label": `${label}: choose a file` });
  return [el("span", { class: "label" }, label), input, choose];
}

/** The user's counts. @type {Kind} */
export function file(widget) {
  const panel = /** @type {FitPanel} */ (widget.owner);
  const take = (/** @type {File | undefined} */ chosen) => panel.take(chosen);
  const name = el("span", { class: "file-name" });
  const remove = button("Remove", () => panel.setCounts(undefined), { "aria-label": "Remove the counts" });
  const show = () => {
    name.textContent = widget.page.counts?.name ?? "";
    remove.hidden = !widget.page.counts;
  };
  return { node: el("div", { class: "chooser" }, chooser(widget.field.label, take), name, remove), show, take };
}

/** The last file is held on to, so that a question about its degrees can be answered. @type {Kind} */
export function weather(widget) {
  const degrees = el("select");
  const scale = el("label", { hidden: true }, el("span", { class: "label" }, "Its degrees"), degrees);
  let content = "";
  const send = () => widget.set({ content, degrees: degrees.value });
  const take = async (/** @type {File | undefined} */ chosen) => {
    const read = await contentOf(chosen);
    if (read === null) return;
    content = read;
    degrees.selectedIndex = 0;
    scale.hidden = false;
    send();
  };
  const reset = () => {
    scale.hidden = true;
  };
  offer(degrees, widget.field.choices, "auto");
  degrees.addEventListener("change", send);
  const node = el("div", {}, el("div", { class: "chooser" }, chooser(widget.field.label, take)), scale);
  return { node, take, reset };
}
