// The first rows of a file of counts, with each column's role and filter above it.
import { el, fill } from "../common/dom.js";
import { offer } from "./parts.js";

/** @import { Preview } from "../server/messages" */
/** @import { Panel } from "../panels/panel.js" */

const SEVERAL = "several";

/** A name that holds a separator goes by its number. @type {(preview: Preview, place: number) => string} */
const nameOf = ({ header }, place) => (/[,+=]/.test(header[place]) ? String(place + 1) : header[place]);

/** @type {(preview: Preview, place: number) => string[]} */
function filtersOn(preview, place) {
  const names = [preview.header[place].toLowerCase(), String(place + 1)];
  return preview.where.filter((text) => names.includes(text.split("=")[0].toLowerCase()));
}

/** @type {(preview: Preview, roles: string[]) => Record<string, unknown>} */
function asOptions(preview, roles) {
  const having = (/** @type {string} */ role) =>
    roles.flatMap((own, place) => (own === role ? [nameOf(preview, place)] : []));
  const counted = preview.subjects.filter((subject) => having(subject).length);
  return {
    time: having("time").join(",") || undefined,
    by: having("by").join(",") || undefined,
    column: counted.length ? counted.map((subject) => `${subject}=${having(subject).join(",")}`) : undefined,
    pest: undefined,
    enemy: undefined,
  };
}

/** @type {(panel: Panel, preview: Preview) => HTMLElement[]} */
function roleMenus(panel, preview) {
  const choices = [
    ["", "not used"],
    ["time", "time"],
    ...preview.subjects.map((subject) => [subject, subject]),
    ["by", "groups"],
  ];
  const menus = preview.header.map((name) => el("select", { "aria-label": `Role of ${name}` }));
  const changed = () =>
    panel.chooseAll(
      asOptions(
        preview,
        menus.map((menu) => menu.value),
      ),
    );
  for (const [place, menu] of menus.entries()) {
    offer(menu, choices, preview.roles[place]);
    menu.classList.toggle("used", Boolean(preview.roles[place]));
    menu.addEventListener("change", changed);
  }
  return menus;
}

/** @type {(panel: Panel, preview: Preview, place: number) => HTMLElement | false} */
function filterMenu(panel, preview, place) {
  const levels = preview.levels[place];
  if (!levels.length) return false;
  const own = filtersOn(preview, place);
  const value = own[0]?.slice(own[0].indexOf("=") + 1);
  const isOne = own.length === 1 && levels.includes(value);
  const choices = [["", "all"], ...levels.map((level) => [`=${level}`, level])];
  if (own.length && !isOne) choices.push([SEVERAL, SEVERAL]);
  const menu = el("select", { "aria-label": `Keep rows by ${preview.header[place]}`, class: own.length > 0 && "used" });
  offer(menu, choices, isOne ? `=${value}` : own.length ? SEVERAL : "");
  menu.addEventListener("change", () => {
    const others = preview.where.filter((text) => !own.includes(text));
    const where = menu.value ? [...others, nameOf(preview, place) + menu.value] : others;
    panel.choose("where", where.length ? where : undefined);
  });
  return menu;
}

/** @type {(panel: Panel, preview: Preview) => HTMLElement} */
function table(panel, preview) {
  /** @type {(title: string, cells: (HTMLElement | string | false)[]) => HTMLElement} */
  const row = (title, cells) =>
    el("tr", {}, title ? el("th", { scope: "row" }, title) : el("td"), ...cells.map((cell) => el("td", {}, cell)));
  const filters = preview.header.map((_, place) => filterMenu(panel, preview, place));
  const names = el("tr", {}, el("td"), ...preview.header.map((name) => el("th", { scope: "col" }, name)));
  const head = el(
    "thead",
    {},
    row("Role", roleMenus(panel, preview)),
    filters.some(Boolean) && row("Keep", filters),
    names,
  );
  const body = el("tbody", {}, ...preview.rows.map((cells) => row("", cells)));
  const scroller = { class: "scroller", tabindex: 0, role: "group", "aria-label": "The file's first rows" };
  return el("div", { class: "card" }, el("div", scroller, el("table", {}, head, body)));
}

/** @type {(element: HTMLElement, panel: Panel, preview: Preview | null) => void} */
export function showPreview(element, panel, preview) {
  const label = element.contains(document.activeElement) && document.activeElement?.getAttribute("aria-label");
  const scrolled = element.querySelector(".scroller")?.scrollLeft ?? 0;
  fill(element, preview, (given) => (given ? [table(panel, given)] : []));
  element.querySelector(".scroller")?.scrollTo(scrolled, 0);
  const menus = [...element.querySelectorAll("select")];
  menus.find((menu) => menu.getAttribute("aria-label") === label)?.focus();
}
