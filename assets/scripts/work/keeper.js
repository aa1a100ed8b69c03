// Keeps the page's work in the browser's storage, and brings works back: on opening, and by Undo and Redo.
import { say } from "../common/banner.js";
import { session } from "../common/storage.js";
import { debounce } from "../common/timing.js";
import { askUntilDone } from "../server/channel.js";
import { visit, workAtAddress, writeAddress } from "./address.js";
import { History } from "./history.js";
import { fromStored, toStored } from "./large-values.js";
import { lastChangedInTab, newWork, removeFromRecent, removeUnusedValues, store, workWithId } from "./works.js";

/** @import { Boot, Form } from "../server/messages" */
/** @import { Page } from "../page/page.js" */
/** @import { Way } from "./history.js" */
/** @import { StoredWork, Work } from "./types" */

const MOST_FORMS = 50;

export class Keeper {
  history = new History(() => toStored(this.page.work));
  /** Resolves when no Undo or Redo is under way. */
  done = Promise.resolve();
  saveSoon = debounce(() => this.#saveUnlessDragged(), 120, 600);
  /** By their documents, so that most steps need no answer from the server. @type {Map<string, Form>} */
  #forms = new Map();
  #isLeaving = false;

  /** @param {Page} page */
  constructor(page) {
    this.page = page;
  }

  /** @param {Boot} boot */
  async open(boot) {
    const stored = this.page.hasDocument ? workAtAddress(boot.route) : undefined;
    if (!(stored && (await this.#reopen(stored, boot)))) this.#openLink(boot);
    say("edit", session.get("notice"), { passing: true });
    session.trySet("notice", null);
    say("files", session.get("assumed"));
    session.trySet("assumed", null);
    addEventListener("pagehide", () => this.#saveLast());
    // A page that the browser has kept for Back knows nothing of the steps since.
    addEventListener("pageshow", (event) => event.persisted && location.reload());
    addEventListener("hashchange", this.saveSoon);
    this.save();
    removeUnusedValues();
  }

  /** @type {(stored: StoredWork, boot: Boot) => Promise<boolean>} */
  async #reopen(stored, boot) {
    const work = await fromStored(stored);
    this.noteForm(boot.form);
    const form = await this.#formFor(work);
    if (form) this.page.restore(work, form);
    return Boolean(form);
  }

  /** What the user had made on this page before is one step back. @param {Boot} boot */
  #openLink(boot) {
    const work = newWork(boot.route, boot.form.document ?? {}, boot.opening);
    const earlier = lastChangedInTab(work.route);
    if (earlier) this.history.add({ work: earlier, other: work.id });
    this.page.restore(work, boot.form);
  }

  /** @param {Form} form */
  noteForm(form) {
    this.#forms = new Map([...this.#forms].slice(1 - MOST_FORMS)).set(JSON.stringify(form.document), form);
  }

  /** @param {Work} work */
  async #formFor(work) {
    const known = this.#forms.get(JSON.stringify(work.described));
    if (known) return known;
    const answer = await askUntilDone("restore", { action: "form", document: work.described, edit: { do: "nothing" } });
    if (!answer.form) say("stored", `Your earlier work could not be opened. ${answer.message}`, { problem: true });
    return answer.form;
  }

  /** A new address keeps the browser busy for several frames. */
  #saveUnlessDragged() {
    if (this.page.drag.isOn) this.saveSoon();
    else this.save();
  }

  #store() {
    if (!this.page.hasDocument) return;
    store(toStored(this.page.work));
    this.history.store();
  }

  save() {
    if (this.#isLeaving) return;
    this.#store();
    if (this.page.hasDocument || this.page.kind === "papers") writeAddress(this.page);
    this.page.onsave();
  }

  #saveLast() {
    if (this.#isLeaving) return;
    // A number counts as typed when its box is left.
    if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
    this.#store();
  }

  /** @param {Work} work */
  async #leaveFor(work) {
    this.save();
    this.history.store();
    this.#isLeaving = true;
    document.body.inert = true; // a change made now would be in no step
    await visit(this.page, work);
  }

  /**
   * Show another work, as a step. Undo returns to this one, or to the other as it was before.
   * A `notice` passes. What was `assumed` in reading a file stays until it is dismissed.
   * @type {(work: Work, more?: { before?: StoredWork, notice?: string, assumed?: string }) => Promise<void>}
   */
  goTo(work, { before, notice, assumed } = {}) {
    const earlier = before ?? (this.page.hasDocument ? toStored(this.page.work) : lastChangedInTab(work.route));
    if (earlier) this.history.add({ work: earlier, other: work.id });
    if (notice) session.set("notice", notice);
    if (assumed) session.set("assumed", assumed);
    return this.#leaveFor({ ...work, changedAt: Date.now() });
  }

  /** @param {Way} way */
  travel(way) {
    this.done = this.done.then(() => this.#takeStep(way));
  }

  /** @param {Way} way */
  async #takeStep(way) {
    const { page, history } = this;
    const step = history.next(way);
    if (!step || this.#isLeaving) return;
    const work = await fromStored(step.work);
    const isHere = work.id === page.id;
    const form = isHere ? await this.#formFor(work) : undefined;
    if (history.next(way) !== step) return; // the user has changed something meanwhile
    const replaced = step.other === page.id ? toStored(page.work) : workWithId(step.other);
    history.take(way, { work: replaced ?? step.work, other: work.id });
    if (work.changedAt || step.other === work.id) work.changedAt = Date.now();
    const { tab, enlarged, lesson, isInLesson, reportText } = page;
    if (form) page.restore({ ...work, tab, enlarged, lesson, isInLesson, reportText }, form);
    const leaving = isHere ? undefined : this.#leaveFor(work);
    if (way === "undo" && step.other !== work.id) removeFromRecent(step.other);
    await leaving;
  }
}
