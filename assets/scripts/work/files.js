// Everything that enters or leaves the page as a file or through the clipboard.
import { say } from "../common/banner.js";
import { button, closeMenus, el } from "../common/dom.js";
import { fromBase64, toBase64 } from "../common/encoding.js";
import { askUntilDone } from "../server/channel.js";
import { fitsALink, linkTo, TOO_LONG } from "./address.js";
import { fromStored } from "./large-values.js";
import { judged, leftOutOf, sayLeftOut } from "./left-out.js";
import { newWork, ownWork } from "./works.js";

/** @import { Asked } from "../server/channel.js" */
/** @import { Answer } from "../server/messages" */
/** @import { Page } from "../page/page.js" */
/** @import { Panel } from "../panels/panel.js" */
/** @typedef {Omit<Asked, "action"> & { kind: string }} Wanted */

const MOST_BYTES_READ = 100e6;
const MOST_BYTES_SENT = 11e6;
const DOWNLOAD_KEPT = 60000;
/** @type {Record<string, string>} */
const MEDIA_TYPES = {
  png: "image/png",
  svg: "image/svg+xml",
  pdf: "application/pdf",
  csv: "text/csv",
  table: "text/csv",
  tables: "text/csv",
  ics: "text/calendar",
  html: "text/html",
  tex: "application/x-tex",
  json: "application/json",
};

/** @type {Promise<Answer | undefined>} */
let queue = Promise.resolve(undefined);

/**
 * Resolves to the answer, or to nothing after showing what went wrong.
 * @param {Asked} asked
 * @param {string} refused Said before the server's reason.
 */
export function askInTurn(asked, refused = "") {
  const fixed = structuredClone(asked);
  closeMenus();
  say("files", "Working…");
  queue = queue.then(async () => {
    const answer = await askUntilDone("files", fixed);
    say("files", answer.message && `${refused} ${answer.message}`.trim(), { problem: true });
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
    say("files", `${what} is on the clipboard.`, { passing: true });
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

/** @type {(page: Page, lesson?: import("../server/messages").Lesson) => Promise<void>} */
export async function copyLink(page, lesson) {
  closeMenus();
  await judged(page);
  const link = linkTo(page, lesson);
  if (!fitsALink(link)) return say("files", TOO_LONG, { problem: true });
  sayLeftOut(page, "The link");
  copy(location.origin + page.root + link, "The link");
}

/** @param {Wanted} wanted */
async function download(wanted) {
  const answer = await askInTurn({ ...wanted, action: "export" });
  if (answer?.notice) say("files", answer.notice, { problem: true });
  if (answer?.text) return copy(answer.text, "The Python code");
  if (!answer?.content) return;
  const type = MEDIA_TYPES[wanted.kind] ?? "application/octet-stream";
  const href = URL.createObjectURL(new Blob([fromBase64(answer.content)], { type }));
  el("a", { href, download: answer.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_KEPT);
}

/** @type {(page: Page, wanted: Wanted) => Promise<void>} */
export async function saveDocument(page, wanted) {
  await judged(page);
  sayLeftOut(page, "The file", { withCounts: Boolean(wanted.options?.fit) });
  const content = wanted.kind === "html" ? { limits: wanted.content, text: page.reportText } : wanted.content;
  await download({ ...wanted, content, document: page.valid });
}

/** @type {(panel: Panel, wanted: Wanted) => Promise<void>} */
export async function exportResult(panel, wanted) {
  const { document, options } = panel.question();
  await download({ ...wanted, view: panel.view, document, options: panel.toSend(options) });
}

/** @param {File} file */
async function compressed(file) {
  const stream = file.stream().pipeThrough(new CompressionStream("gzip"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** In gzip and base64, or nothing after saying why not. @param {File | undefined} file */
export async function contentOf(file) {
  if (!file) return null;
  say("files", "Working…");
  const bytes = file.size && file.size <= MOST_BYTES_READ ? await compressed(file).catch(() => null) : undefined;
  const fits = bytes && bytes.length <= MOST_BYTES_SENT;
  const tooLarge = "It is past the limit of 100 MB, or of 11 MB once compressed: use a smaller one.";
  const why = !file.size ? "It is empty." : bytes === null ? "The browser could not read it." : tooLarge;
  say("files", fits ? "" : `“${file.name}” was not loaded. ${why}`, { problem: true });
  return fits ? toBase64(bytes) : null;
}

/** @type {(page: Page, file: File | undefined) => Promise<void>} */
export async function openFile(page, file) {
  const content = await contentOf(file);
  if (!file || content === null) return;
  const answer = await askInTurn({ action: "open", name: file.name, content }, `“${file.name}” was not opened.`);
  if (!answer) return;
  const work = newWork(answer.route ?? "", answer.document ?? {}, answer.opening);
  await page.keeper.goTo(work, { assumed: answer.notice });
}

/** @param {Page} page */
export async function addToComparison(page) {
  await judged(page);
  const before = ownWork("compare");
  const own = before && (await fromStored(before));
  const answer = await askInTurn({ action: "join", document: page.valid, content: own?.valid });
  if (!answer) return;
  const joined = newWork(answer.route ?? "", answer.document ?? {});
  const work = own
    ? { ...joined, id: own.id, chosen: own.chosen, edits: own.edits, reportText: own.reportText }
    : joined;
  await page.keeper.goTo(work, { before, notice: leftOutOf(page, "The new strategy", { withCounts: true }) });
}
