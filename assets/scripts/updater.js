// Keeps one panel's report up to date with the page: what to ask the server, and when.
import { ask } from "./channel.js";
import { pause, Signal } from "./timing.js";

/** @import { Answer } from "./messages" */
/** @import { Table } from "./page.js" */
/** @import { Panel } from "./panel.js" */

const LAST_RANK = 2;
/** The stage of a view's `dragged` options. */
const DRAFT = -1;

// In milliseconds.
const BETWEEN_DRAFTS = 95;
/** In between, a dragged view is given its last memento. */
const BETWEEN_RENEWALS = 300;
const BEFORE_NEXT_STAGE = 200;
const LONGEST_COURTESY = 200;

export class Updater {
  busy = false;
  /** Milliseconds that the last first look took. */
  took = 0;
  #isStale = false;
  #overtaken = new Signal();
  #answered = new Signal();
  /** @type {string[]} */
  #memento = [];
  #renewedAt = 0;
  #longestTrail = 0;
  /** The state that was last answered, and the stage to go on with, if any. */
  #done = { state: "", next: /** @type {number | null} */ (null) };
  /** The same without the value that the plot only marks, while the plot is as good as it gets. */
  #finished = "";

  /** @param {Panel} panel */
  constructor(panel) {
    this.panel = panel;
    this.about = panel.about;
    this.drag = panel.page.drag;
  }

  get #isWatched() {
    return this.about.leads || this.panel.isVisible;
  }

  /** More than the place of a marker has changed since its last answer. */
  get isBehind() {
    return this.panel.state() !== this.#done.state && !this.#lacksOnlyTheMarker;
  }

  get #lacksOnlyTheMarker() {
    return Boolean(this.#finished) && this.#finished === this.panel.unmarkedState();
  }

  /** Ask until the answer is that of the newest state. Safe to call at any rate. */
  async refresh() {
    this.#isStale = this.#isWatched;
    this.#overtaken.send();
    if (this.busy || !this.#isStale) return;
    this.busy = true;
    try {
      await Promise.resolve(); // the change that called this may have more to it
      while (this.#isStale) {
        this.#isStale = false;
        await this.#catchUp();
        if (!this.#isStale) await Promise.race([this.panel.display.painting, this.#overtaken.next]);
      }
    } finally {
      this.busy = false;
      this.panel.display.showProgress(null);
      if (!this.drag.isOn) this.panel.display.showBehind(false);
    }
  }

  /** The stage to ask for now: a draft, one of the view's stages, or none. */
  #stage() {
    const { stages, dragged } = this.about;
    if (this.panel.state() === this.#done.state) return this.drag.isOn ? null : this.#done.next;
    if (this.#lacksOnlyTheMarker) return this.drag.isOn ? null : stages.length - 1;
    if (!this.drag.isOn || !dragged) return 0;
    return JSON.stringify(dragged) === JSON.stringify(stages[0]) ? 0 : DRAFT;
  }

  async #catchUp() {
    if (!this.drag.isOn) {
      await this.#letOthersGoFirst(this.#rank);
      // The first move of a drag looks like a single one. The page asks again when the drag ends.
      if (this.drag.isOn && !this.panel.follows) return;
    }
    for (let stage = this.#stage(); stage !== null; stage = this.#stage()) {
      this.#isStale = false;
      const began = performance.now();
      if (stage > 0) await this.#awaitCalm();
      if (this.#isStale) return;
      if (!(await this.#fetch(stage))) return;
      if (stage === DRAFT) await this.#leaveRoom(began);
      if (this.#isStale || !this.#isWatched || (this.drag.isOn && !this.panel.follows)) return;
    }
  }

  /** The leading plots go first, then the others that follow a drag, then the rest. */
  get #rank() {
    return Number(!this.about.leads) + Number(!this.panel.follows);
  }

  /** Waits for the first answers of the panels that rank before this. @param {number} rank */
  async #letOthersGoFirst(rank) {
    const isOver = Promise.race([this.#overtaken.next, pause(LONGEST_COURTESY * rank)]).then(() => true);
    for (const { updater } of this.panel.page.panels.values()) {
      while (updater.#rank < rank && updater.#awaitsFirstAnswer) {
        if (await Promise.race([updater.#answered.next, isOver])) return;
      }
    }
  }

  get #awaitsFirstAnswer() {
    const hasTheLastMove = this.about.leads && this.#done.state === this.panel.state();
    return this.busy && this.#stage() === 0 && !hasTheLastMove;
  }

  /** Drafts come no faster than the eye needs, which leaves the server to the leading plots. @param {number} began */
  async #leaveRoom(began) {
    const due = pause(began + BETWEEN_DRAFTS - performance.now()).then(() => true);
    while (this.drag.isOn) if (await Promise.race([due, this.#overtaken.next])) return;
  }

  /** A closer look waits until the user pauses and every plot has had its first. */
  async #awaitCalm() {
    await Promise.race([this.#overtaken.next, pause(BEFORE_NEXT_STAGE)]);
    if (!this.#isStale) await this.#letOthersGoFirst(LAST_RANK);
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
      if (answer || this.panel.state() !== state) return answer;
    }
  }

  /** The memento to hand back with the next question, unless it is time for a new one. */
  #takeMemento() {
    const isFresh = performance.now() - this.#renewedAt < BETWEEN_RENEWALS;
    if (this.drag.isOn && isFresh && this.#memento.length) return this.#memento;
    this.#renewedAt = performance.now();
  }

  /** Says whether it got to the end. @param {number} stage */
  async #fetch(stage) {
    const { panel } = this;
    const { stages, dragged, leads } = this.about;
    const memento = this.#takeMemento();
    const began = performance.now();
    const state = panel.state();
    const unmarked = panel.unmarkedState();
    const question = panel.question({ ...(stage === DRAFT ? dragged : stages[stage]), memento });
    if (leads) question.trail = this.drag.takeTrail(this.#longestTrail);
    const isWanted = () => panel.state() === state && !this.#isClosed(state);
    // What follows a drag is drawn even if the slider has moved on, or nothing would be until it stops.
    const mayGiveUp = panel.follows && stage !== DRAFT && !(leads && stage === 0);
    let answer;
    do {
      const asking = ask(panel.view, question, isWanted);
      answer = await (mayGiveUp ? this.#unlessOvertaken(asking, state) : asking);
      if (!memento && answer?.state !== "working") this.#memento = answer?.report?.memento ?? [];
      if (!answer || this.#isClosed(state)) return false;
      if (stage <= 0) this.took = performance.now() - began;
      this.#longestTrail = answer.longest_trail ?? 0;
      panel.display.showProgress(answer);
      if (answer.report) panel.display.show(answer.report, answer.trail);
    } while (answer.state === "working" && isWanted() && this.#isWatched);
    if (answer.state === "working") {
      if (!this.#isStale) this.#stop();
      return false;
    }
    const isLast = stage === stages.length - 1 || !answer.report?.provisional;
    const next = memento ? stage : stage + 1;
    this.#done = { state, next: isLast ? null : next };
    this.#finished = isLast && answer.report ? unmarked : "";
    panel.conclude(answer, /** @type {Table} */ (question.document));
    this.#answered.send();
    return true;
  }

  #stop() {
    ask("cancel", { action: "cancel", view: this.panel.view });
  }

  cancel() {
    this.#done = { state: this.panel.state(), next: null };
    this.#stop();
    this.panel.display.showCancelled(() => {
      this.#done = { state: "", next: null };
      this.refresh();
    });
  }
}
