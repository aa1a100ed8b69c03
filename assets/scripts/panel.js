// One view on the page: its options, and the question that they make of the page's document.
import { Display } from "./display.js";
import { el } from "./dom.js";
import { Form } from "./forms/form.js";
import { Updater } from "./updater.js";

/** @import { Answer, Field, PanelAbout } from "./messages" */
/** @import { Page, Table } from "./page.js" */

export class Panel {
  /** @type {Table} */
  defaults = {};
  /** Options that are no part of a link. @type {Table} */
  unsaved = {};
  onChoice = () => {};
  /** @type {string[]} */
  #derived = [];

  /**
   * @param {Page} page
   * @param {string} view
   * @param {PanelAbout} about
   * @param {Table} chosen The options that the user has set.
   */
  constructor(page, view, about, chosen) {
    this.page = page;
    this.view = view;
    this.about = about;
    this.chosen = chosen;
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
    this.page.history.record("");
    for (const name of changed) {
      if (options[name] === undefined) delete this.chosen[name];
      else this.chosen[name] = options[name];
    }
    if (changed.some((name) => name !== "log")) this.stopFitting();
    this.onChoice();
    this.page.remember();
    this.refresh();
  }

  /** @param {Table} chosen */
  restore(chosen) {
    this.chosen = chosen;
    for (const figure of this.figures.values()) figure.paint();
    this.onChoice();
  }

  /** A fit is slow, so it is made when asked for and not at every change. */
  stopFitting() {
    if (this.unsaved.run) this.unsaved.run = false;
  }

  resetZoom() {
    delete this.chosen.zoom;
    for (const id of this.figures.keys()) delete this.page.zooms[id];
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

  /** @param {Table} defaults As a link has kept them. */
  keepDefaults(defaults) {
    for (const name of this.#derived) if (name in defaults) this.defaults[name] = defaults[name];
    this.form.show();
  }

  /** @type {(name: string, value: unknown) => void} */
  moveMarkers(name, value) {
    if (typeof value === "number") for (const figure of this.figures.values()) figure.moveMarker(name, value);
  }

  /** What decides the report, whatever the screen. */
  get options() {
    return { ...this.defaults, ...this.chosen, ...this.unsaved };
  }

  /** What a view that draws its own image needs to know of the screen. @returns {Table} */
  get #screen() {
    const [figure] = this.figures.values();
    const known = figure?.screen ?? {};
    return Object.fromEntries(Object.entries(known).filter(([name]) => this.about.takes.includes(name)));
  }

  /**
   * All that the report depends on, as text.
   * @param {string} [ignored] The key of a slider whose value is to make no difference.
   */
  state(ignored) {
    const table = ignored ? structuredClone(this.page.document) : this.page.document;
    const path = this.page.widget(ignored ?? "")?.field.paths?.[0];
    if (path) path.slice(0, -1).reduce((inner, step) => inner[step], table)[path[path.length - 1]] = null;
    return JSON.stringify([table, this.options, this.#screen.pixels]);
  }

  /** A small plot against one parameter only marks that one's present value. Other panels have no such state. */
  unmarkedState() {
    const [figure] = this.figures.values();
    return this.about.compact && figure?.marked ? this.state(figure.marked) : "";
  }

  /** @type {(stage: Table | null) => import("./channel.js").Question} */
  question(stage) {
    const options = { ...this.options, ...this.#screen, ...stage };
    return { action: "view", view: this.view, document: structuredClone(this.page.document), options };
  }

  get busy() {
    return this.updater.busy;
  }

  refresh() {
    this.updater.refresh();
  }

  /** @type {(answer: Answer, sent: Table) => void} */
  conclude(answer, sent) {
    const hasFailed = answer.state === "error";
    const isOwnFault = hasFailed && answer.scope !== "document";
    const message = isOwnFault ? (answer.message ?? "") : "";
    const isPlaced = this.form.complain(message, `${this.view}/${answer.field}`);
    this.display.element.classList.toggle("outdated", hasFailed);
    if (this.about.leads) this.page.validated(hasFailed && !isOwnFault ? answer : null, sent);
    if (isOwnFault) this.display.showProblem(message, isPlaced);
  }
}
