// Changes to the document's structure, which the server makes. They go one at a time, each on the result of the last.
// Until then they are part of the work, and typed text stays so for as long as it is refused.
import { say } from "../common/banner.js";
import { askUntilDone } from "../server/channel.js";
import { keyAfterRemoval } from "./keys.js";
import { newWork } from "./works.js";

/** @import { Answer, Field, Form } from "../server/messages" */
/** @import { Page } from "../page/page.js" */
/** @import { Edit, StationFile, Table } from "./types" */
/** @typedef {{ message: string, field?: string, version: number, station?: StationFile }} Refusal */
/** @typedef {Edit & { at?: number, isHeld?: boolean, refusal?: Refusal }} Waiting An edit is held while the user types on. */

const REPLACE_ALL = ["preset", "reset", "copy", "example"];
const START_AFRESH = [...REPLACE_ALL, "ecology", "control"];
const TYPED = ["equations", "text", "clause", "box", "slider", "members"];

/** @type {(edit: Edit, answer: Answer) => StationFile} */
const withReading = (edit, answer) => ({ .../** @type {StationFile} */ (edit.value), read: answer.station });

/** @type {(entry: any) => number[] | undefined} */
const listIn = (entry) => [entry, entry?.value].find(Array.isArray);

/** A list that was cut short remembers its end. @type {(entry: any, earlier: number[]) => unknown} */
function continued(entry, earlier) {
  const own = listIn(entry) ?? [];
  const value = [...own, ...earlier.slice(own.length)];
  return Array.isArray(entry) ? value : { ...entry, value };
}

export class Edits {
  /** Resolves when the server has answered all that is due. */
  done = Promise.resolve();
  /** @type {Waiting[]} */
  #waiting = [];
  /** The last that was refused and not kept, for its message. @type {Waiting | undefined} */
  #dropped;
  #timer = 0;
  /** A name that leaves the formulas while they are typed comes back with its value and its description. */
  #values = /** @type {Record<string, number>} */ ({});
  #descriptions = /** @type {Table} */ ({});
  /** @type {{ from: Table, version: number } | null} */
  #typing = null;

  /** @param {Page} page */
  constructor(page) {
    this.page = page;
  }

  /** @returns {Edit[]} */
  get unapplied() {
    return this.#waiting.map(({ key, value }) => ({ key, value }));
  }

  /** The keys of the fields whose text has a fault. */
  get refused() {
    return this.#waiting.filter((edit) => edit.refusal).map((edit) => edit.key);
  }

  /** Some are refused or under way, so no result is for what the controls say. */
  get areAhead() {
    return this.#waiting.some((edit) => edit.refusal || !edit.isHeld);
  }

  /** @param {string} key */
  waitingFor(key) {
    return this.#waiting.findLast((edit) => edit.key === key);
  }

  /** @param {string} key */
  refusalFor(key) {
    return this.waitingFor(key)?.refusal ?? (this.#dropped?.key === key ? this.#dropped.refusal : undefined);
  }

  #dismiss() {
    const key = this.#dropped?.key;
    this.#dropped = undefined;
    if (key) this.page.widget(key)?.show();
  }

  /** @param {Edit[]} edits */
  restore(edits) {
    this.#waiting = edits;
    this.#dropped = undefined;
  }

  /**
   * @param {Field} field
   * @param {unknown} value
   * @param {number} pause Milliseconds for which the user may type on.
   * @param {string} [gesture] As for the history, if it is part of a larger one.
   */
  add({ key, kind }, value, pause = 0, gesture = undefined) {
    const isTyped = TYPED.includes(kind);
    const earlier = isTyped ? this.waitingFor(key) : undefined;
    this.page.record(gesture ?? (isTyped ? key : ""));
    if (this.#dropped?.key !== key) this.#dismiss();
    const refusal = earlier?.refusal && { ...earlier.refusal, version: Number.NaN };
    this.#waiting = [
      ...this.#waiting.filter((edit) => edit !== earlier),
      { key, value, at: performance.now(), isHeld: true, refusal },
    ];
    clearTimeout(this.#timer);
    if (!pause) this.sendAll();
    else if (Number.isFinite(pause)) this.#timer = setTimeout(() => this.sendAll(), pause);
  }

  /** The box of equations shows them as the server writes them, and typing begins afresh. @param {string} key */
  dropSpelling(key) {
    this.page.record("");
    this.#waiting = this.#waiting.filter((edit) => edit.key !== key);
    this.#typing = null;
    this.page.spelling = undefined;
    this.page.widget(key)?.show();
    this.page.showStanding();
    this.page.keeper.saveSoon();
  }

  sendAll() {
    for (const edit of this.#waiting) edit.isHeld = false;
    this.page.showStanding();
    return this.sendDue();
  }

  /** Text that was refused is tried again whenever the document has changed. */
  sendDue() {
    const next = () => this.#waiting.find((edit) => !edit.isHeld && edit.refusal?.version !== this.page.version);
    this.done = this.done.then(async () => {
      for (let edit = next(); edit; edit = next()) await this.#make(edit);
    });
    return this.done;
  }

  #rememberParameters() {
    for (const [name, entry] of Object.entries(this.page.document.parameters ?? {})) {
      const earlier = this.#descriptions[name];
      delete this.#descriptions[name];
      if (typeof entry === "number") this.#values[name] = entry;
      else if (typeof entry?.value === "number") this.#descriptions[name] = entry;
      else if (listIn(entry)) this.#descriptions[name] = continued(entry, listIn(earlier) ?? []);
    }
  }

  /** Equations are applied to the document as it was when the typing began, so a line that is retyped keeps its rules. */
  #startingPoint(/** @type {Field} */ field) {
    const typing = this.#typing;
    return field.kind === "equations" && typing?.version === this.page.version ? typing.from : this.page.document;
  }

  /** @type {(field: Field, value: unknown, document: Table) => Promise<Answer>} */
  #ask(field, value, document) {
    this.#rememberParameters();
    const edit = { ...field.edit, value, described: this.#descriptions };
    return askUntilDone("form", { action: "form", document, edit, remembered: this.#values });
  }

  /** @param {Waiting} edit */
  async #make(edit) {
    const { page } = this;
    const { version } = page;
    const field = page.widget(edit.key)?.field;
    if (!field?.edit) return this.#remove(edit);
    const from = structuredClone(this.#startingPoint(field));
    let answer = await this.#ask(field, edit.value, from);
    // A box holds a fault. The edit is made without it, and the box gets its text back.
    const unaccepted = answer.scope === "document" ? page.validity.unacceptedValues() : new Map();
    if (answer.scope === "document") answer = await this.#ask(field, edit.value, page.valid);
    if (version !== page.version || !this.#waiting.includes(edit)) return;
    if (!answer.form) return this.#refuse(edit, field, answer);
    this.#accept(edit, field, answer, unaccepted);
    this.#typing = field.kind === "equations" && !unaccepted.size ? { from, version: page.version } : null;
  }

  /** @param {Waiting} edit */
  #remove(edit) {
    this.#waiting = this.#waiting.filter((other) => other !== edit);
    this.page.showStanding();
  }

  /** @type {(edit: Waiting, field: Field, answer: Answer) => void} */
  #refuse(edit, field, answer) {
    edit.refusal = { message: answer.message ?? "", field: answer.field, version: this.page.version };
    if (answer.station) edit.refusal.station = withReading(edit, answer);
    if (!TYPED.includes(field.kind)) {
      this.#dropped = edit;
      this.#remove(edit);
      this.page.keeper.history.dropEmptyStep();
    }
    this.page.widget(edit.key)?.show();
    this.page.showStanding();
    this.page.keeper.saveSoon();
  }

  /** @type {(edit: Waiting, field: Field, answer: Answer, unaccepted: Map<string, unknown>) => void} */
  #accept(edit, field, answer, unaccepted) {
    const { page } = this;
    const form = /** @type {Form} */ (answer.form);
    const action = String(field.edit?.do);
    this.#remove(edit);
    this.#dropped = undefined;
    this.#keepLaterChoices(edit, form);
    if (answer.station) page.station = withReading(edit, answer);
    if (REPLACE_ALL.includes(action)) page.station = undefined;
    if (form.page && (form.page !== page.kind || form.route !== page.route)) return this.#move(form, answer.notice);
    this.#waiting = REPLACE_ALL.includes(action) ? [] : this.#carriedOver(field, form);
    if (field.kind === "equations")
      page.spelling = { typed: String(edit.value), written: valuesIn(form).get(edit.key) };
    const values = [...unaccepted].map(([key, value]) => ({ key: keyAfterRemoval(key, field.removes), value }));
    // Sliders get ranges that suit the pasted values.
    if (action === "values") for (const widget of page.forms[0]?.widgets.values() ?? []) widget.control.reset?.();
    page.adopt(form, { afresh: START_AFRESH.includes(action), at: edit.at ?? 0 }, values);
    page.keeper.history.dropEmptyStep();
    say("edit", answer.notice, { passing: true });
    const added = field.opens && page.widget(field.opens + edit.value);
    if (added) added.element.querySelector("textarea")?.select();
  }

  /** One that Undo has brought back has no time, and a step for it would end Redo. @type {(edit: Waiting, form: Form) => void} */
  #keepLaterChoices({ at }, { document = {} }) {
    const panels = [...this.page.panels.values()];
    if (at && panels.some((panel) => panel.losesLaterChoice(document, at))) this.page.record("");
  }

  /** The edits that still have their field, unless this edit has given that field another value. */
  #carriedOver(/** @type {Field} */ field, /** @type {Form} */ form) {
    const [before, after] = [this.page.description, form].map(valuesIn);
    // New weather moves the season only for want of a date of the user's.
    const mayOverwrite = field.kind !== "weather";
    return this.#waiting.flatMap((edit) => {
      const key = keyAfterRemoval(edit.key, field.removes);
      const isOverwritten =
        edit.refusal && mayOverwrite && key !== field.key && before.get(edit.key) !== after.get(key);
      return after.has(key) && !isOverwritten ? [{ ...edit, key }] : [];
    });
  }

  /** With or without dates, a scenario belongs on another page. @type {(form: Form, notice?: string) => void} */
  #move({ route = "", document = {} }, notice) {
    const { keeper, work } = this.page;
    const { tab, edits, spelling, station, counts, chosen } = work;
    keeper.history.dropEmptyStep();
    keeper.goTo(
      { ...newWork(route, document), tab, edits, spelling, station, counts, chosen: { fit: chosen.fit ?? {} } },
      { notice },
    );
  }
}

/** The value of each field, by its key. @type {(form: Form) => Map<string, any>} */
function valuesIn(form) {
  /** @type {(fields?: Field[]) => Field[]} */
  const flat = (fields = []) => fields.flatMap((field) => [field, ...flat(field.fields)]);
  return new Map([...flat(form.fields), ...flat(form.editor)].map((field) => [field.key, field.value]));
}
