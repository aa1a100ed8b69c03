// Whether the page's document is valid, as the server last judged it, and which boxes hold what it has refused.
import { say } from "../common/banner.js";
import { areEqual, valueAt } from "../common/paths.js";

/** @import { Answer } from "../server/messages" */
/** @import { Page } from "../page/page.js" */
/** @import { Table } from "./types" */

export class Validity {
  /** The key of the field that the user set last. */
  lastChanged = "";
  /** What the server found wrong with a document, and that document. @type {{ error: Answer, in: Table } | null} */
  #fault = null;
  #formSinceVersion = 0;

  /** @param {Page} page */
  constructor(page) {
    this.page = page;
  }

  /** The controls say something that no result is for: a fault, or an edit that is under way. */
  get isAhead() {
    return Boolean(this.#fault) || this.page.edits.areAhead;
  }

  get hasFault() {
    return Boolean(this.#fault) || this.page.edits.refused.length > 0;
  }

  /** The server has said whether the document is valid, or could not. */
  get isJudged() {
    const { panels, document, valid } = this.page;
    const isAsking = [...panels.values()].some((panel) => panel.about.leads && panel.busy);
    return !isAsking || areEqual(document, valid);
  }

  /** What the boxes hold that the last valid document does not, by their keys. */
  unacceptedValues() {
    const { page } = this;
    const fields = [...(page.forms[0]?.widgets.values() ?? [])].map((widget) => widget.field);
    const values = new Map();
    for (const { key, paths } of fields) {
      if (paths && !areEqual(page.get(paths[0]), valueAt(page.valid, paths[0]))) values.set(key, page.get(paths[0]));
    }
    return values;
  }

  /** The page has taken over another document, and its next version is the first with the new controls. */
  noteNewForm() {
    this.#formSinceVersion = this.page.version + 1;
    if (this.#fault && !areEqual(this.#fault.in, this.page.document)) this.#fault = null;
    this.#showFault();
  }

  /**
   * The leading panel has heard whether a document is valid.
   * @param {Answer | null} error
   * @param {{ document: Table, version: number }} sent
   */
  hear(error, sent) {
    const { page } = this;
    const isOfAnotherForm = sent.version < this.#formSinceVersion;
    if (isOfAnotherForm && !areEqual(sent.document, page.document)) return;
    const wasFaulty = Boolean(this.#fault);
    this.#fault = error && { error, in: sent.document };
    if (!error) page.valid = sent.document;
    this.#showFault();
    if (error || wasFaulty) page.showStanding();
    page.keeper.saveSoon();
    if (!page.drag.isOn) page.edits.sendDue();
  }

  #showFault() {
    const { message = "", field } = this.#fault?.error ?? {};
    const isPlaced = this.page.forms[0]?.complain(message, field, message && this.#likelyFault());
    say("document", isPlaced ? "" : message, { problem: true });
  }

  /** Where the server names no box. */
  #likelyFault() {
    const keys = [...this.unacceptedValues().keys()];
    return keys.includes(this.lastChanged) ? this.lastChanged : keys[0];
  }
}
