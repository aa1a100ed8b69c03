// Everything that enters or leaves the page as a file or through the clipboard.
import { visit } from "./address.js";
import { say } from "./banner.js";
import { askUntilDone } from "./channel.js";
import { button, closeMenus, el } from "./dom.js";
import { fromBase64, toBase64 } from "./encoding.js";
import { ABOUT_THE_FILE } from "./forms/preview.js";
import { local, session } from "./storage.js";

/** @import { Question } from "./channel.js" */
/** @import { Answer } from "./messages" */
/** @import { Page } from "./page.js" */

const MAX_FILE_BYTES = 5e6;
const DOWNLOAD_KEPT = 60000;
/** @type {Record<string, string>} */
const MEDIA_TYPES = {
  png: "image/png",
  svg: "image/svg+xml",
  pdf: "application/pdf",
  csv: "text/csv",
  table: "text/csv",
  ics: "text/calendar",
  html: "text/html",
  json: "application/json",
};

/** @type {Promise<Answer | undefined>} */
let queue = Promise.resolve(undefined);

/** Resolves to the answer, or to nothing after showing what went wrong. @param {Question} question */
function askInTurn(question) {
  const fixed = structuredClone(question);
  closeMenus();
  say("files", "Working…");
  queue = queue.then(async () => {
    const answer = await askUntilDone("files", fixed);
    say("files", answer.message, { problem: true });
    return answer.state === "done" ? answer : undefined;
  });
  return queue;
}

/**
 * The clipboard needs a secure page and the user's leave, so the text is shown as a fall-back.
 * @param {string} text
 * @param {string} what
 */
export async function copy(text, what) {
  try {
    await navigator.clipboard.writeText(text);
    say("files", `${what} is on the clipboard.`, { seconds: 3 });
  } catch {
    const area = el("textarea", { readonly: true, rows: 14, "aria-label": what }, text);
    const close = button("Close", () => dialog.close());
    const dialog = el("dialog", {}, el("p", {}, `${what}, to copy:`), area, close);
    dialog.addEventListener("close", () => dialog.remove());
    document.body.append(dialog);
    dialog.showModal();
    area.select();
  }
}

/** @type {(page: Page, wanted: Omit<Question, "action"> & { kind: string }) => Promise<void>} */
export async function exportFile(page, wanted) {
  const answer = await askInTurn({ ...wanted, action: "export", document: page.good });
  if (answer?.text) return copy(answer.text, "The Python code");
  if (!answer?.content) return;
  const type = MEDIA_TYPES[wanted.kind] ?? "application/octet-stream";
  const href = URL.createObjectURL(new Blob([fromBase64(answer.content)], { type }));
  el("a", { href, download: answer.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_KEPT);
}

/** @param {File | undefined} file */
export async function contentOf(file) {
  if (!file) return null;
  if (file.size <= MAX_FILE_BYTES) return toBase64(new Uint8Array(await file.arrayBuffer()));
  say("files", "The file is larger than the limit of 5 MB: use a smaller one.", { problem: true });
  return null;
}

/** @type {(page: Page, file: File | undefined) => Promise<void>} */
export async function openFile(page, file) {
  const content = await contentOf(file);
  const answer = content !== null && (await askInTurn({ action: "open", content }));
  if (answer) visit(page.root, answer.link ?? "");
}

/** @type {(page: Page, file: File | undefined) => Promise<void>} */
export async function takeCounts(page, file) {
  const content = await contentOf(file);
  if (content === null) return;
  const panel = page.panel("fit");
  for (const name of ABOUT_THE_FILE) delete panel.chosen[name];
  Object.assign(panel.unsaved, { data: content, run: false });
  session.set("counts", content);
  page.enlarge("");
  page.openTab("fit");
}

/** @param {Page} page */
export async function addToComparison(page) {
  const answer = await askInTurn({ action: "join", document: page.good, content: local.get("comparison") });
  if (!answer) return;
  local.set("comparison", answer.document);
  visit(page.root, answer.link ?? "");
}
