// The buttons in the header, with their keys, and files dropped on the page.
import { fitsALink, TOO_LONG } from "./address.js";
import { say } from "./banner.js";
import { button, closeMenus, el, menu, part } from "./dom.js";
import { copy, exportFile, openFile, takeCounts } from "./files.js";
import { keptMenu } from "./kept.js";
import { switchTheme } from "./theme.js";

/** @import { Page } from "./page.js" */

const TABLE = /\.(csv|tsv|txt|xlsx?)$/i;

/** @param {Page} page */
function saveReport(page) {
  const shown = [...page.panels.values()].filter(
    (panel) => panel.isVisible || panel.about.leads || panel.about.compact,
  );
  const figures = shown.flatMap((panel) => [...panel.figures]);
  return exportFile(page, {
    kind: "html",
    options: Object.fromEntries(shown.map((panel) => [panel.view, panel.options])),
    content: Object.fromEntries(figures.map(([id, figure]) => [id, figure.limits])),
  });
}

/** @param {Page} page */
function saveMenu(page) {
  const copyLink = () => {
    closeMenus();
    if (!fitsALink(page.link())) return say("files", TOO_LONG, { problem: true });
    copy(location.origin + page.root + page.link(), "The link");
  };
  return menu(
    "Save",
    button("Copy link", copyLink),
    button("Parameters as TOML", () => exportFile(page, { kind: "toml" }), { "data-kind": "toml" }),
    button("Parameters as JSON", () => exportFile(page, { kind: "json" }), { "data-kind": "json" }),
    button("Report as HTML", () => saveReport(page), { "data-kind": "html" }),
    page.hasScenario && button("Run as a SciPy script", () => exportFile(page, { kind: "py" }), { "data-kind": "py" }),
  );
}

/** @param {Page} page */
function undoAndRedo(page) {
  const undo = button("↶", () => page.travel("undo"), { id: "undo", "aria-label": "Undo", title: "Undo (Ctrl+Z)" });
  const redo = button("↷", () => page.travel("redo"), { id: "redo", "aria-label": "Redo", title: "Redo (Ctrl+Y)" });
  page.history.onchange = () => {
    undo.disabled = !page.history.past.length;
    redo.disabled = !page.history.future.length;
  };
  page.history.onchange();
  document.addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase();
    // In a text box these keys undo its typing, as everywhere else.
    const isTyping = document.activeElement?.matches("textarea, input[type=text]");
    if (isTyping || !(event.ctrlKey || event.metaKey) || (key !== "z" && key !== "y")) return;
    event.preventDefault();
    page.travel(key === "y" || event.shiftKey ? "redo" : "undo");
  });
  return [undo, redo];
}

/** @param {Page} page */
function opener(page) {
  const chooser = el("input", { type: "file", id: "open-file", accept: ".toml,.json", hidden: true });
  chooser.addEventListener("change", async () => {
    await openFile(page, chooser.files?.[0]);
    chooser.value = "";
  });
  const title = "Open a saved scenario or comparison. You can also drop it on the page.";
  return [chooser, button("Open", () => chooser.click(), { title })];
}

/** @param {Page} page */
function takeDrops(page) {
  document.addEventListener("dragover", (event) => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  });
  document.addEventListener("drop", (event) => {
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    const takeWeather = page.kind === "season" && page.tab !== "fit" && page.widget("weather")?.control.take;
    if (!(page.hasScenario && TABLE.test(file.name))) openFile(page, file);
    else if (takeWeather) takeWeather(file);
    else takeCounts(page, file);
  });
}

/** @param {Page} page */
export function addActions(page) {
  const actions = part("actions");
  const hasDocument = page.forms.length > 0;
  if (hasDocument) actions.append(...undoAndRedo(page));
  actions.append(...opener(page));
  if (hasDocument) actions.append(saveMenu(page));
  const theme = { "aria-label": "Switch between the light and dark theme", title: "Light or dark" };
  actions.append(keptMenu(page), button("◐", switchTheme, theme));
  takeDrops(page);
  // Before the menus hear of it, so that one press closes only one thing.
  const shrink = (/** @type {KeyboardEvent} */ event) => {
    if (event.key === "Escape" && page.enlarged && !document.querySelector(".menu[open]")) page.enlarge("");
  };
  document.addEventListener("keydown", shrink, { capture: true });
}
