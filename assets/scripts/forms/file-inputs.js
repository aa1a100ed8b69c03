// Fields that take a file.
import { button, el, fill } from "../common/dom.js";
import { contentOf } from "../work/files.js";
import { fileChooser, offer } from "./parts.js";

/** @import { FitPanel } from "../panels/fit-panel.js" */
/** @import { ReadList } from "../server/messages" */
/** @import { StationFile } from "../work/types" */
/** @import { Kind } from "./form.js" */

const EXTREMES = ["tmin", "tmax"];
const USES = [
  ["joined", "with the earlier weather"],
  ["alone", "in place of it"],
];

/** @type {(label: string, take: (...files: File[]) => unknown, multiple?: boolean) => HTMLElement[]} */
function chooser(label, take, multiple = false) {
  const input = Object.assign(fileChooser("", take), { multiple }); // providers give their tables any ending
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

/** @type {(label: string, control: HTMLElement, unit?: string) => HTMLElement} */
const line = (label, control, unit = "") =>
  el("label", {}, el("span", { class: "label" }, label), control, el("span", { class: "label" }, unit));

/**
 * How the file was read, with a menu to correct each part.
 * @type {(station: StationFile, scales: string[][], correct: (change: Partial<StationFile>) => void) => HTMLElement[]}
 */
function account({ name, read, degrees = "auto", columns = {}, missing = "", alone }, scales, correct) {
  const lists = (read?.lists ?? []).map((list) => {
    const menu = el("select");
    const headings = [...new Set([...(read?.header ?? []), list.column])].filter(Boolean);
    const choices = [["", "–"], ...headings.map((heading) => [heading, heading])];
    offer(menu, choices, list.column || (columns[list.name] ?? ""));
    menu.addEventListener("change", () =>
      correct({ columns: withColumn(read?.lists ?? [], columns, list.name, menu.value) }),
    );
    return line(list.name, menu, list.unit);
  });
  const scale = el("select", { class: "degrees" });
  scale.addEventListener("change", () => correct({ degrees: scale.value }));
  offer(scale, scales, degrees);
  const code = el("input", { type: "text", value: missing });
  code.addEventListener("change", () => correct({ missing: code.value }));
  const notes = (read?.notes ?? []).map((note) => el("p", { class: "label" }, note));
  const use = el("select", { class: "use" });
  use.addEventListener("change", () => correct({ alone: use.value === "alone" }));
  offer(use, USES, alone ? "alone" : "joined");
  const joining = read?.has_earlier || alone ? [line("use it", use)] : [];
  return [el("b", {}, name), ...joining, ...lists, line("degrees", scale), line("missing", code), ...notes];
}

/**
 * The user's choices with one more. The lowest and highest temperatures go together, and in the place of a single one.
 * @type {(lists: ReadList[], chosen: Record<string, string>, name: string, heading: string) => Record<string, string>}
 */
function withColumn(lists, chosen, name, heading) {
  const columns = { ...chosen, [name]: heading || "none" };
  const partner = lists.find((list) => EXTREMES.includes(name) && EXTREMES.includes(list.name) && list.name !== name);
  if (partner?.column) columns[partner.name] ??= partner.column;
  for (const displaced of partner ? ["temp"] : name === "temp" ? EXTREMES : []) delete columns[displaced];
  if (name === "date" && !heading) delete columns.date;
  return columns;
}

/**
 * A file that is not clear stays in hand, so that the question about it can be answered. So does one with only the
 * lowest or the highest temperatures, until the next comes. Of several files, the newest wins.
 * @type {Kind}
 */
export function weather(widget) {
  const { page } = widget;
  const take = async (/** @type {File[]} */ ...chosen) => {
    /** @type {StationFile[]} */
    const files = [];
    for (const file of chosen.sort((one, other) => one.lastModified - other.lastModified)) {
      const content = await contentOf(file);
      if (content === null) return;
      files.push({ name: file.name, content });
    }
    await page.edits.done;
    const last = files.pop();
    const held = page.edits.refusalFor(widget.field.key)?.station;
    const waiting = held?.read?.lacks_partner ? [...(held.beside ?? []), { ...held, beside: [], weather: null }] : [];
    if (last) widget.set({ ...last, beside: [...waiting, ...files], weather: page.document.weather ?? null });
  };
  const details = el("div", { class: "station" });
  const show = () => {
    const refused = page.edits.refusalFor(widget.field.key)?.station;
    const station = refused ?? page.station;
    const focused = [...details.querySelectorAll("select, input")].indexOf(
      /** @type {Element} */ (document.activeElement),
    );
    const correct = (/** @type {Partial<StationFile>} */ change) =>
      widget.set({ ...station, read: undefined, ...change });
    const shown = station && { ...station, content: station.content?.length, weather: null, beside: null };
    fill(details, shown ?? null, () => (station?.content ? account(station, widget.field.choices ?? [], correct) : []));
    /** @type {HTMLElement | undefined} */ (details.querySelectorAll("select, input")[focused])?.focus();
  };
  const node = el("div", {}, el("div", { class: "chooser" }, chooser(widget.field.label, take, true)));
  return { node, after: details, take, show };
}
