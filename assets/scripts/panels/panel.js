// One view on the page: its options, the question that they make of the page's document, and how a result stands to it.
import { el } from "../common/dom.js";
import { writeAt } from "../common/paths.js";
import { Form } from "../forms/form.js";
import { openFile } from "../work/files.js";
import { Display } from "./display.js";
import { Updater } from "./updater.js";

/** @import { Answer, Field, PanelAbout, ShownReport } from "../server/messages" */
/** @import { Page } from "../page/page.js" */
/** @import { Table } from "../work/types" */
/**
 * @typedef {object} Question All that decides a report.
 * @property {Table} document
 * @property {Table} options
 * @property {string} text Both as one text, for comparing.
 */
/**
 * @typedef {object} Result What the server gave for a question.
 * @property {Question} question
 * @property {ShownReport} [report]
 * @property {boolean} [isRough] It was made on the way to the answer.
 */

const HOLDING_RANGES = ["vary", "x", "y", "of", "noise", "free", "level", "values", "schedule"];
const NAMING_OUTCOMES = ["minimise", "maximise", "at_most", "at_least"];
const NAMING_PARTS = [...HOLDING_RANGES, ...NAMING_OUTCOMES, "across", "up", "depth", "show", "differ"];

/** Its parameters, outcomes, variables and roles. @param {Table} document */
function namesIn({ parameters = {}, start = {}, outcomes = {}, equations, roles }) {
  const variables = equations ? Object.keys(start) : [...Object.keys(start), "x", "y"];
  const ownRoles = roles?.enemy?.length ? ["pest", "enemy"] : ["pest"];
  return [...Object.keys(parameters), ...Object.keys(outcomes), ...variables, ...ownRoles];
}

/** @type {(before: Table, after: Table) => string[]} */
const namesGone = (before, after) => namesIn(before).filter((name) => !namesIn(after).includes(name));

/** @type {(one: Table | undefined, other: Table | undefined) => boolean} */
const haveSameNames = (one, other) => String(Object.keys(one ?? {})) === String(Object.keys(other ?? {}));

export class Panel {
  /** @type {Table} */
  defaults = {};
  /** The options that the user has set. @type {Table} */
  chosen = {};
  onChoice = () => {};
  /** @type {string[]} */
  #derived = [];
  /** When the user last set each option. @type {Record<string, number>} */
  #chosenAt = {};

  /**
   * @param {Page} page
   * @param {string} view
   * @param {PanelAbout} about
   */
  constructor(page, view, about) {
    this.page = page;
    this.view = view;
    this.about = about;
    this.form = new Form(el("div", { class: "options" }), this);
    this.display = new Display(this);
    this.updater = new Updater(this);
  }

  get figures() {
    return this.display.figures;
  }

  /** Told from the page's structure, since asking the browser would make it lay the page out. */
  get isVisible() {
    const pane = this.display.element.closest(".pane");
    if (!pane) return true;
    if (this.page.isInLesson) return this.isIn(this.page.lesson);
    const enlarged = pane.querySelector(".enlarged");
    return pane.classList.contains("open") && (!enlarged || this.display.element.contains(enlarged));
  }

  /** @param {import("../server/messages").Lesson | undefined} lesson */
  isIn(lesson) {
    return this.about.figures.some((id) => lesson?.plots.includes(id));
  }

  /** It keeps up with a drag. */
  get follows() {
    return this.about.dragged !== null;
  }

  get busy() {
    return this.updater.busy;
  }

  /** @param {(string | number)[]} path */
  get([name]) {
    return this.chosen[name] ?? this.defaults[name];
  }

  /** @type {(field: Field, value: unknown) => void} */
  set(field, value) {
    const name = String(field.paths?.[0][0]);
    const isGiven = String(value ?? "") !== "";
    const implied = Object.entries(isGiven ? (field.implies ?? {}) : {}).filter(([other]) => !(other in this.chosen));
    this.chooseAll({ ...Object.fromEntries(implied), [name]: value === "" ? undefined : value });
    if (implied.length) this.form.show();
    if (name !== "starts") this.resetZoom();
  }

  /** @type {(name: string, value: unknown) => void} */
  choose(name, value) {
    this.chooseAll({ [name]: value });
  }

  /** As one step. What is undefined goes back to its default. @param {Table} options */
  chooseAll(options) {
    const changed = Object.keys(options).filter(
      (name) => JSON.stringify(options[name]) !== JSON.stringify(this.chosen[name]),
    );
    if (!changed.length) return;
    this.page.record("");
    for (const name of changed) {
      this.#chosenAt[name] = performance.now();
      if (options[name] === undefined) delete this.chosen[name];
      else this.chosen[name] = options[name];
    }
    this.onChoice();
    this.refresh();
  }

  /** @param {Table | undefined} chosen */
  restore(chosen) {
    this.chosen = chosen?.constructor === Object ? chosen : {};
    for (const figure of this.figures.values()) figure.paint();
    this.onChoice();
  }

  resetZoom() {
    delete this.chosen.zoom;
    for (const id of this.figures.keys()) delete this.page.zooms[id];
  }

  /** @type {(option: string, names: string[]) => boolean} */
  #mentions(option, names) {
    const words = String(this.chosen[option] ?? "").split(/[^\p{L}\p{N}_]+/u);
    return words.some((word) => names.includes(word));
  }

  /** While an edit was under way, the user chose something that it takes away. @type {(next: Table, at: number) => boolean} */
  losesLaterChoice(next, at) {
    const gone = namesGone(this.page.valid, next);
    return NAMING_PARTS.some((option) => (this.#chosenAt[option] ?? 0) > at && this.#mentions(option, gone));
  }

  /**
   * Options that name a parameter or a variable go when it does. Pins stay, to compare across presets.
   * @param {Table} next The document that an edit has made.
   * @param {{ afresh: boolean, at: number }} edit One that starts afresh also drops the ranges chosen before it.
   */
  forgetOptionsNotIn(next, { afresh, at }) {
    const { valid } = this.page;
    const gone = namesGone(valid, next);
    const isMoved = next.begins !== valid.begins;
    for (const option of NAMING_PARTS) {
      const isEarlier = (this.#chosenAt[option] ?? 0) < at;
      const isOutdated = (afresh || isMoved) && isEarlier && HOLDING_RANGES.includes(option);
      if (isOutdated || this.#mentions(option, gone)) delete this.chosen[option];
    }
    if (isMoved || next.weather?.first !== valid.weather?.first) delete this.chosen.year;
    if (afresh && (this.#chosenAt.log ?? 0) < at) delete this.chosen.log;
    if (afresh || isMoved || gone.length) this.resetZoom();
  }

  /** @param {Field[]} withFolds */
  describe(withFolds) {
    const fields = withFolds.flatMap((field) => field.fields ?? [field]);
    this.defaults = Object.fromEntries(fields.map((field) => [field.paths?.[0][0], field.default]));
    this.#derived = fields.filter((field) => field.derived).map((field) => String(field.paths?.[0][0]));
    this.form.draw(withFolds);
    const folded = withFolds.flatMap((field) => field.fields ?? []);
    for (const { key, paths } of folded) if (String(paths?.[0][0]) in this.chosen) this.form.widgets.get(key)?.unfold();
  }

  /** The defaults that were worked out from the document, and would come out otherwise after a slider has moved. */
  get derivedDefaults() {
    const unchosen = this.#derived.filter((name) => !(name in this.chosen));
    return Object.fromEntries(unchosen.map((name) => [name, this.defaults[name]]));
  }

  /** @param {Table} defaults As a link or the storage has kept them. */
  keepDefaults(defaults) {
    for (const name of this.#derived) if (name in defaults) this.defaults[name] = defaults[name];
    this.form.show();
  }

  /** The document that it is about, as JSON. */
  get documentText() {
    return this.page.documentText;
  }

  /** What decides the report, whatever the screen. The year that the plan shows holds for every view. @returns {Table} */
  get options() {
    const year = this.about.takes.includes("year") && this.page.panels.get("plan")?.chosen.year;
    return { ...this.defaults, ...this.chosen, ...(year && { year }) };
  }

  /** @param {Table} options As the server needs them. */
  toSend(options) {
    return options;
  }

  /** What a view that draws its own image needs to know of the screen. @returns {Table} */
  get screen() {
    const [figure] = this.figures.values();
    const known = figure?.screen ?? {};
    return Object.fromEntries(Object.entries(known).filter(([name]) => this.about.takes.includes(name)));
  }

  /** The text of the question that the page now puts. */
  get questionText() {
    return `[${this.documentText},${JSON.stringify(this.options)}]`;
  }

  /** @returns {Question} */
  question() {
    const text = this.questionText;
    const [document, options] = JSON.parse(text);
    return { document, options, text };
  }

  /** The parameters whose present values it only marks. @param {ShownReport | undefined} report */
  markedIn(report) {
    return Object.values(report?.figures[0]?.sets ?? {});
  }

  /** It is for the present question, but perhaps for the values that its plot only marks. @param {Result} result */
  isAnsweredBy({ question, report }) {
    if (question.text === this.questionText) return true;
    const marked = this.about.only_marks ? this.markedIn(report) : [];
    const areNumbers = marked.every((name) => this.page.numberIn(name) !== undefined);
    if (!marked.length || !areNumbers) return false;
    const paths = marked.flatMap((name) => this.page.widget(name)?.field.paths ?? []);
    const unmarked = (/** @type {string} */ text) => {
      const [document, options] = JSON.parse(text);
      writeAt(document, paths, null);
      return JSON.stringify([document, options]);
    };
    const hasSameNames = ["parameters", "start"].every((key) =>
      haveSameNames(question.document[key], this.page.document[key]),
    );
    return hasSameNames && unmarked(question.text) === unmarked(this.questionText);
  }

  /**
   * How what is drawn stands to the controls. All marks of age, and all that may be done with a result, follow from it.
   * @returns {"current" | "partial" | "old" | "none"}
   */
  get standing() {
    const { drawn } = this.display;
    if (!drawn) return "none";
    if (this.page.validity.isAhead) return "old";
    // What follows a drag is always a move behind.
    if (!(this.follows && this.page.drag.isOn) && !this.isAnsweredBy(drawn)) return "old";
    return drawn.isRough ? "partial" : "current";
  }

  showStanding() {
    this.display.showStanding();
  }

  refresh() {
    if (!(this.follows && this.page.drag.isOn)) this.showStanding();
    this.updater.refresh();
  }

  /** An answer that needs no server. @type {(question: Question) => Answer | undefined} */
  knownAnswer(_question) {
    return undefined;
  }

  /** @param {ShownReport} report */
  apply(report) {
    if (report.scenario) openFile(this.page, new File([JSON.stringify(report.scenario)], "schedule.json"));
    else this.page.apply(report.suggests, report.draws);
  }

  /** @type {(answer: Answer, question: Question, version: number) => void} */
  conclude(answer, question, version) {
    const hasFailed = answer.state === "error";
    const isOwnFault = hasFailed && answer.scope !== "document";
    const message = isOwnFault ? (answer.message ?? "") : "";
    const isPlaced = this.form.complain(message, `${this.view}/${answer.field}`);
    const error = hasFailed && !isOwnFault ? answer : null;
    if (this.about.leads) this.page.validity.hear(error, { document: question.document, version });
    if (isOwnFault) this.display.showProblem(message, isPlaced);
  }
}
