// One view on the page: its options, the question that they make of the page's document, and how a result stands to it.
import { el } from "../dom.js";
import { Form } from "../forms/form.js";
import { writeAt } from "../paths.js";
import { Display } from "./display.js";
import { Updater } from "./updater.js";

/** @import { Answer, Field, PanelAbout, ShownReport } from "../messages" */
/** @import { Page } from "../page.js" */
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

const NAMING_VARIABLES = ["across", "up", "show"];
const NAMING_PARAMETERS = ["vary", "x", "y", "of", "noise", "free", "level"];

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
    const enlarged = pane.querySelector(".enlarged");
    return pane.classList.contains("open") && (!enlarged || this.display.element.contains(enlarged));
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
    this.choose(name, value === "" ? undefined : value);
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

  /**
   * Options that name a parameter or a variable go when it does. Pins stay, to compare across presets.
   * @type {(next: Table, afresh: boolean) => void}
   */
  forgetOptionsNotIn(next, afresh) {
    const { valid } = this.page;
    const keepsVariables =
      haveSameNames(next.start, valid.start) && String(next.roles?.enemy) === String(valid.roles?.enemy);
    const keepsParameters = keepsVariables && !afresh && haveSameNames(next.parameters, valid.parameters);
    if (!keepsVariables) for (const name of NAMING_VARIABLES) delete this.chosen[name];
    if (next.begins !== valid.begins || next.weather?.first !== valid.weather?.first) delete this.chosen.year;
    if (keepsParameters && next.begins === valid.begins) return;
    this.resetZoom();
    for (const name of NAMING_PARAMETERS) delete this.chosen[name];
    if (afresh) delete this.chosen.log;
  }

  /** @param {Field[]} fields */
  describe(fields) {
    this.defaults = Object.fromEntries(fields.map((field) => [field.paths?.[0][0], field.default]));
    this.#derived = fields.filter((field) => field.derived).map((field) => String(field.paths?.[0][0]));
    this.form.draw(fields);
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

  /** @returns {Table} */
  get document() {
    return this.page.document;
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
    return JSON.stringify([this.document, this.options]);
  }

  /** @returns {Question} */
  question() {
    const text = this.questionText;
    const [document, options] = JSON.parse(text);
    return { document, options, text };
  }

  /** It is for the present question, but perhaps for the values that its plot only marks. @param {Result} result */
  isAnsweredBy({ question, report }) {
    if (question.text === this.questionText) return true;
    const marked = this.about.only_marks ? Object.values(report?.figures[0]?.sets ?? {}) : [];
    const areNumbers = marked.every((name) => this.page.numberIn(name) !== undefined);
    if (!marked.length || !areNumbers) return false;
    const paths = marked.flatMap((name) => this.page.widget(name)?.field.paths ?? []);
    const unmarked = (/** @type {string} */ text) => {
      const [document, options] = JSON.parse(text);
      writeAt(document, paths, null);
      return JSON.stringify([document, options]);
    };
    const hasSameNames = ["parameters", "start"].every((key) =>
      haveSameNames(question.document[key], this.document[key]),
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
    if (this.page.isAhead) return "old";
    // What follows a drag is always a move behind.
    if (!(this.follows && this.page.drag.isOn) && !this.isAnsweredBy(drawn)) return "old";
    return drawn.isRough ? "partial" : "current";
  }

  refresh() {
    if (!(this.follows && this.page.drag.isOn)) this.display.showStanding();
    this.updater.refresh();
  }

  /** An answer that needs no server. @type {(question: Question) => Answer | undefined} */
  knownAnswer(_question) {
    return undefined;
  }

  /** @param {ShownReport} report */
  apply(report) {
    this.page.apply(report.suggests, report.draws);
  }

  /** @type {(answer: Answer, question: Question, version: number) => void} */
  conclude(answer, question, version) {
    const hasFailed = answer.state === "error";
    const isOwnFault = hasFailed && answer.scope !== "document";
    const message = isOwnFault ? (answer.message ?? "") : "";
    const isPlaced = this.form.complain(message, `${this.view}/${answer.field}`);
    const error = hasFailed && !isOwnFault ? answer : null;
    if (this.about.leads) this.page.validated(error, { document: question.document, version });
    if (isOwnFault) this.display.showProblem(message, isPlaced);
  }
}
