// The Save menu's entries for writing up: the model as LaTeX, and a report that begins with the user's own text.
import { button, closeMenus, el } from "../common/dom.js";
import { saveDocument } from "../work/files.js";

/** @import { Page } from "./page.js" */

/** What is typed here is kept with the work at once. @type {(page: Page, saveReport: () => unknown) => void} */
function openReportDialog(page, saveReport) {
  closeMenus();
  /** @type {HTMLTextAreaElement} */
  const text = el("textarea", { rows: 12, dir: "auto" });
  text.value = page.reportText;
  text.style.font = "inherit";
  text.addEventListener("input", () => {
    page.reportText = text.value;
    page.changedAt = Date.now();
    page.keeper.saveSoon();
  });
  const save = () => {
    dialog.close();
    saveReport();
  };
  const label = "The report begins with this plain text. Leave an empty line between paragraphs.";
  const buttons = [button("Save the report", save, { class: "primary" }), button("Close", () => dialog.close())];
  /** @type {HTMLDialogElement} */
  const dialog = el(
    "dialog",
    { id: "report-dialog", "aria-label": "Your text for the report" },
    el("label", {}, el("p", {}, label), text),
    el("p", { class: "hint" }, "It stays with this work in your browser, but is in no link or parameter file."),
    el("div", { class: "buttons" }, buttons),
  );
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}

/** @type {(page: Page, saveReport: () => unknown) => HTMLElement[]} */
export function writeUpEntries(page, saveReport) {
  const withText = button("Report with your text…", () => openReportDialog(page, saveReport));
  const latex = button("Model as LaTeX", () => saveDocument(page, { kind: "tex" }), { "data-kind": "tex" });
  return page.hasScenario ? [withText, latex] : [withText];
}
