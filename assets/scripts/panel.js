// A panel keeps one view's report up to date with the page.
import { ask } from "./channel.js";
import { Display } from "./display.js";
import { el } from "./dom.js";
import { Form } from "./forms/form.js";
import { pause, Signal } from "./timing.js";

/** @import { Answer, Field, PanelAbout } from "./messages" */
/** @import { Page, Table } from "./page.js" */

const BETWEEN_DRAFTS = 95;
const BEFORE_NEXT_STAGE = 200;
const LONGEST_COURTESY = 150;
const DRAFT = -1;

export class Panel {
  /** @type {Table} */
  defaults = {};
  /** Options that are no part of a link. @type {Table} */
  unsaved = {};
  busy = false;
  /** Milliseconds that the last answer took. */
  took = 0;
  onChoice = () => {};
  #isStale = false;
  #overtaken = new Signal();
  #answered = new Signal();
  /** The state that was last answered, and the stage to go on with, if any. */
  #done = { state: "", next: /** @type {number | null} */ (null) };
  /** The same without the value that the plot only marks, while the plot is as good as it gets. */
  #finished = "";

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
  }

  get figures() {
    return this.display.figures;
  }

  get ranges() {
    return this.page.ranges;
  }

  get read() {
    return this.display.read;
  }

  get isVisible() {
    return this.display.element.checkVisibility();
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
    if (JSON.stringify(value) === JSON.stringify(this.chosen[name])) return;
    this.page.history.record("");
    if (value === undefined) delete this.chosen[name];
    else this.chosen[name] = value;
    if (name !== "log") this.stopFitting();
    this.onChoice();
    this.page.remember();
    this.refresh();
  }

  /** @param {Table} chosen */
  restore(chosen) {
    if (JSON.stringify(chosen.zoom) !== JSON.stringify(this.chosen.zoom)) this.resetZoom();
    this.chosen = chosen;
    this.onChoice();
  }

  /** A fit is slow, so it is made when asked for and not at every change. */
  stopFitting() {
    if (this.unsaved.run) this.unsaved.run = false;
  }

  resetZoom() {
    delete this.chosen.zoom;
    for (const figure of this.figures.values()) figure.zoom = {};
  }

  /** @param {Field[]} fields */
  describe(fields) {
    this.defaults = Object.fromEntries(fields.map((field) => [field.paths?.[0][0], field.default]));
    this.form.draw(fields);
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

  /** @param {string} [ignored] The key of a slider whose value is to make no difference. */
  #state(ignored) {
    const table = structuredClone(this.page.document);
    const path = this.page.widget(ignored ?? "")?.field.paths?.[0];
    if (path) path.slice(0, -1).reduce((inner, step) => inner[step], table)[path[path.length - 1]] = null;
    return JSON.stringify([table, this.options, this.#screen.pixels]);
  }

  /** A plot against one parameter only marks its present value. */
  get #unmarkedState() {
    const [figure] = this.figures.values();
    return this.#state(this.about.compact ? figure?.marked : undefined);
  }

  /** Ask until the answer is that of the newest state. Safe to call at any rate. */
  async refresh() {
    this.#isStale = this.about.leads || this.isVisible;
    this.#overtaken.send();
    if (this.busy) return;
    this.busy = true;
    try {
      await Promise.resolve(); // the change that called this may have more to it
      while (this.#isStale) {
        this.#isStale = false;
        await this.#catchUp();
      }
      await this.display.painting;
    } finally {
      this.busy = false;
      this.display.showProgress(null);
    }
    if (this.#isStale) this.refresh();
  }

  /** The stage to ask for now: a draft, one of the view's stages, or none. */
  #stage() {
    const { stages, dragged, compact } = this.about;
    const isDragging = this.page.drag.isOn;
    if (this.#state() === this.#done.state) return isDragging ? null : this.#done.next;
    if (compact && this.#finished && this.#finished === this.#unmarkedState)
      return isDragging ? null : stages.length - 1;
    if (!isDragging || !dragged) return 0;
    return JSON.stringify(dragged) === JSON.stringify(stages[0]) ? 0 : DRAFT;
  }

  async #catchUp() {
    if (!this.page.drag.isOn) await this.#letOthersGoFirst();
    for (let stage = this.#stage(); stage !== null; stage = this.#stage()) {
      this.#isStale = false;
      const began = performance.now();
      if (stage > 0 && (await this.#isOvertakenWithin(BEFORE_NEXT_STAGE))) return;
      if (!(await this.#fetch(stage))) return;
      if (stage === DRAFT) await this.#leaveRoom(began);
      if (this.#isStale || !(this.about.leads || this.isVisible)) return;
    }
  }

  /** The leading plots go first, then the others that follow a drag, then the rest. */
  get #rank() {
    return Number(!this.about.leads) + Number(!this.follows);
  }

  async #letOthersGoFirst() {
    const patience = pause(LONGEST_COURTESY * this.#rank);
    for (const other of this.page.panels.values()) {
      if (other.#rank >= this.#rank || !other.busy) continue;
      if (other.#stage() === 0) await Promise.race([other.#answered.next, patience]);
    }
  }

  /** Drafts come no faster than the eye needs, which leaves the server to the leading plots. @param {number} began */
  async #leaveRoom(began) {
    while (this.page.drag.isOn && performance.now() - began < BETWEEN_DRAFTS) {
      await Promise.race([this.#overtaken.next, pause(began + BETWEEN_DRAFTS - performance.now())]);
    }
  }

  /** @param {number} milliseconds */
  async #isOvertakenWithin(milliseconds) {
    await Promise.race([this.#overtaken.next, pause(milliseconds)]);
    return this.#isStale;
  }

  /** Nothing more is to be asked for it: it has its last answer, or the user has cancelled. @param {string} state */
  #isClosed(state) {
    return this.#done.state === state && this.#done.next === null;
  }

  /**
   * Resolves to nothing as soon as the page has moved on. The next question then cancels this one.
   * @type {(asking: Promise<Answer>, state: string) => Promise<Answer | undefined>}
   */
  async #unlessOvertaken(asking, state) {
    for (;;) {
      const answer = await Promise.race([asking, this.#overtaken.next]);
      if (answer || this.#state() !== state) return answer;
    }
  }

  /** Says whether it got to the end. @param {number} stage */
  async #fetch(stage) {
    const { stages, dragged, leads } = this.about;
    const state = this.#state();
    const unmarked = this.#unmarkedState;
    const sent = structuredClone(this.page.document);
    const options = { ...this.options, ...this.#screen, ...(stage === DRAFT ? dragged : stages[stage]) };
    const question = /** @type {const} */ ({ action: "view", view: this.view, document: sent, options });
    const isWanted = () => this.#state() === state && !this.#isClosed(state);
    // What follows a drag is drawn even if the slider has moved on, or nothing would be until it stops.
    const mayGiveUp = this.follows && stage !== DRAFT && !(leads && stage === 0);
    const began = performance.now();
    let answer;
    do {
      const asking = ask(this.view, question, isWanted);
      answer = await (mayGiveUp ? this.#unlessOvertaken(asking, state) : asking);
      if (!answer || this.#isClosed(state)) return false;
      this.display.showProgress(answer);
      if (answer.report) this.display.show(answer.report);
    } while (answer.state === "working" && isWanted() && (leads || this.isVisible));
    if (answer.state === "working") {
      if (!this.#isStale) this.#stop();
      return false;
    }
    const isLast = stage === stages.length - 1 || answer.state === "error" || !answer.report?.provisional;
    this.#done = { state, next: isLast ? null : stage + 1 };
    this.#finished = isLast && answer.report ? unmarked : "";
    this.took = performance.now() - began;
    this.#conclude(answer, sent);
    this.#answered.send();
    return true;
  }

  #stop() {
    ask("cancel", { action: "cancel", view: this.view });
  }

  cancel() {
    this.#done = { state: this.#state(), next: null };
    this.#stop();
    this.display.showCancelled(() => {
      this.#done = { state: "", next: null };
      this.refresh();
    });
  }

  /** @type {(answer: Answer, sent: Table) => void} */
  #conclude(answer, sent) {
    const hasFailed = answer.state === "error";
    const isOwnFault = hasFailed && answer.scope !== "document";
    const message = isOwnFault ? (answer.message ?? "") : "";
    const isPlaced = this.form.complain(message, `${this.view}/${answer.field}`);
    this.display.element.classList.toggle("outdated", hasFailed);
    if (this.about.leads) this.page.validated(hasFailed && !isOwnFault ? answer : null, sent);
    if (isOwnFault) this.display.showProblem(isPlaced ? "" : message);
  }
}
