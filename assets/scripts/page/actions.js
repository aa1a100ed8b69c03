// The buttons in the header, with their keys, and files dropped on the page.
import { button, menu, part } from "../common/dom.js";
import { switchTheme } from "../common/theme.js";
import { fileChooser } from "../forms/parts.js";
import { openingOf } from "../work/address.js";
import { copyLink, exportResult, openFile, saveDocument } from "../work/files.js";
import { keptMenu } from "../work/kept.js";
import { openLessonDialog } from "./lesson-dialog.js";
import { writeUpEntries } from "./write-ups.js";

/** @import { Page } from "./page.js" */

const SCENARIO = /\.(toml|json|png|svg|pdf|ode|tex)$/i;

/** @param {Page} page */
function saveReport(page) {
  const shown = [...page.panels.values()].filter(
    (panel) => panel.isVisible || panel.about.leads || panel.about.compact,
  );
  const figures = shown.flatMap((panel) => [...panel.figures]);
  return saveDocument(page, {
    kind: "html",
    options: Object.fromEntries(shown.map((panel) => [panel.view, panel.toSend(panel.options)])),
    content: Object.fromEntries(figures.map(([id, figure]) => [id, figure.limits])),
  });
}

/** @param {Page} page */
function saveMenu(page) {
  /** @type {(text: string, kind: string) => HTMLElement} */
  const saving = (text, kind) =>
    button(text, () => saveDocument(page, { kind, opening: page.isInLesson ? openingOf(page) : {} }), {
      "data-kind": kind,
    });
  return menu(
    "Save",
    button("Copy link", () => copyLink(page)),
    button("Link for a class…", () => openLessonDialog(page)),
    saving("Parameters as TOML", "toml"),
    saving("Parameters as JSON", "json"),
    button("Report as HTML", () => saveReport(page), { "data-kind": "html" }),
    ...writeUpEntries(page, () => saveReport(page)),
    page.hasScenario &&
      button("Run as a SciPy script", () => saveDocument(page, { kind: "py" }), { "data-kind": "py" }),
  );
}

/** @param {Page} page */
function undoAndRedo({ keeper }) {
  const undo = button("↶", () => keeper.travel("undo"), { id: "undo", "aria-label": "Undo", title: "Undo (Ctrl+Z)" });
  const redo = button("↷", () => keeper.travel("redo"), { id: "redo", "aria-label": "Redo", title: "Redo (Ctrl+Y)" });
  keeper.history.onchange = () => {
    const focused = document.activeElement;
    undo.disabled = !keeper.history.next("undo");
    redo.disabled = !keeper.history.next("redo");
    // A disabled button cannot hold the focus.
    if (focused === undo && undo.disabled) redo.focus();
    if (focused === redo && redo.disabled) undo.focus();
  };
  keeper.history.onchange();
  document.addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase();
    // In a text box these keys undo its typing, as everywhere else.
    const isTyping = document.activeElement?.matches("textarea, input[type=text]");
    if (isTyping || !(event.ctrlKey || event.metaKey) || (key !== "z" && key !== "y")) return;
    event.preventDefault();
    keeper.travel(key === "y" || event.shiftKey ? "redo" : "undo");
  });
  return [undo, redo];
}

/** @param {Page} page */
function opener(page) {
  const chooser = fileChooser(".toml,.json,.png,.svg,.pdf,.ode,.tex", (file) => openFile(page, file));
  chooser.id = "open-file";
  const title = "Open a scenario, a comparison, an exported plot, an XPPAUT file or LaTeX. Or drop it on the page.";
  return [chooser, button("Open", () => chooser.click(), { title })];
}

/** @param {Page} page */
function takeDrops(page) {
  document.addEventListener("dragover", (event) => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  });
  document.addEventListener("drop", (event) => {
    const [file, ...more] = event.dataTransfer?.files ?? [];
    if (!file) return;
    event.preventDefault();
    const weather = page.kind === "season" && page.tab !== "fit" && page.widget("weather");
    const taker = weather || page.panels.get("fit")?.form.widgets.get("fit/option.data");
    if (taker && !SCENARIO.test(file.name)) taker.control.take?.(file, ...more);
    else openFile(page, file);
  });
}

/** @param {import("../panels/panel.js").Panel} panel */
function addTablesExport(panel) {
  const save = () => exportResult(panel, { kind: "tables" });
  panel.display.buttons.append(button("Tables as CSV", save, { class: "takes-result" }));
  panel.showStanding();
}

/** @param {Page} page */
export function addActions(page) {
  const actions = part("actions");
  const { hasDocument } = page;
  if (hasDocument) actions.append(...undoAndRedo(page));
  actions.append(...opener(page));
  if (hasDocument) actions.append(saveMenu(page));
  const theme = { "aria-label": "Switch between the light and dark theme", title: "Light or dark" };
  actions.append(keptMenu(page), button("◐", switchTheme, theme));
  if (page.kind === "compare") addTablesExport(page.panel("compare"));
  takeDrops(page);
  // Before the menus hear of it, so that one press closes only one thing.
  const shrink = (/** @type {KeyboardEvent} */ event) => {
    if (event.key === "Escape" && page.enlarged && !document.querySelector(".menu[open]")) page.enlarge("");
  };
  document.addEventListener("keydown", shrink, { capture: true });
}
