// Keeps one panel's report up to date with the page: what to ask the server, and when.

import { pause, Signal } from "../common/timing.js";
import { ask } from "../server/channel.js";

/** @import { Answer } from "../server/messages" */
/** @import { Panel, Question, Result } from "./panel.js" */
/** @typedef {Result & { pixels: string, next: number | null }} Received `next` is the stage to go on with, if any. */

const LAST_RANK = 2;
/** The stage of a view's `dragged` options. */
const DRAFT = -1;

// In milliseconds.
const BETWEEN_DRAFTS = 95;
/** In between, a dragged view is given its last warm start. */
const BETWEEN_RENEWALS = 300;
/** A large system's are slow, and so are made more rarely. This is a share of the time. */
const MOST_IN_RENEWALS = 1 / 6;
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
  #warmStart = [];
  #renewedAt = 0;
  #renewalTook = 0;
  #largestBatch = 0;
  /** The last that was handed to the display, be it rough or a refusal. @type {Received | undefined} */
  #last;
  /** The text of the question that the user has cancelled, until the page puts another. */
  #cancelled = "";
  #isServerAtWork = false;

  /** @param {Panel} panel */
  constructor(panel) {
    this.panel = panel;
    this.about = panel.about;
    this.drag = panel.page.drag;
  }

  get #isWatched() {
    return this.about.leads || this.panel.isVisible;
  }

  get #pixels() {
    return String(this.panel.screen.pixels);
  }

  /** Ask until the answer is that of the newest state. Safe to call at any rate. */
  async refresh() {
    if (this.#cancelled && this.#cancelled !== this.panel.questionText) this.#setCancelled("");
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
      if (this.#isServerAtWork) this.#stop();
    }
  }

  /** The stage to ask for now: a draft, one of the view's stages, or none. */
  #stage() {
    const { stages, dragged, compact, in_verdict: isInVerdict } = this.about;
    if (this.#cancelled) return null;
    const last = this.#last?.pixels === this.#pixels ? this.#last : undefined;
    if (last?.question.text === this.panel.questionText) return this.drag.isOn ? null : last.next;
    // Only a marker has moved. The small plots are renewed even so, since their notes may go by its value.
    if (last?.next === null && this.panel.isAnsweredBy(last))
      return (compact || isInVerdict) && !this.drag.isOn ? stages.length - 1 : null;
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
    const hasTheLastMove = this.about.leads && this.#last?.question.text === this.panel.questionText;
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

  /**
   * Resolves to nothing as soon as the page has moved on. The next question then cancels this one.
   * @type {(asking: Promise<Answer>, isWanted: () => boolean) => Promise<Answer | undefined>}
   */
  async #unlessOvertaken(asking, isWanted) {
    for (;;) {
      const answer = await Promise.race([asking, this.#overtaken.next]);
      if (answer || !isWanted()) return answer;
    }
  }

  /** The warm start to hand back with the next question, unless it is time for a new one. */
  #takeWarmStart() {
    const between = Math.max(BETWEEN_RENEWALS, this.#renewalTook / MOST_IN_RENEWALS);
    const isFresh = performance.now() - this.#renewedAt < between;
    if (this.drag.isOn && isFresh && this.#warmStart.length) return this.#warmStart;
    this.#renewedAt = performance.now();
  }

  /** @type {(question: Question, stage: number, warmStart?: string[]) => import("../server/channel.js").Asked} */
  #request({ document, options }, stage, warmStart) {
    const { panel } = this;
    const { stages, dragged, leads } = this.about;
    const all = {
      ...panel.toSend(options),
      ...panel.screen,
      ...(stage === DRAFT ? dragged : stages[stage]),
      warm_start: warmStart,
    };
    const batch = leads ? this.drag.takeBatch(this.#largestBatch) : undefined;
    return { action: "view", view: panel.view, document, options: all, batch };
  }

  /** The stage after this answer, if any. @type {(answer: Answer, stage: number, usedWarmStart: boolean) => number | null} */
  #stageAfter(answer, stage, usedWarmStart) {
    if (answer.state === "working") return Math.max(stage, 0);
    if (stage === this.about.stages.length - 1 || !answer.report?.provisional) return null;
    return usedWarmStart ? stage : stage + 1;
  }

  /** Says whether it got to the end. @param {number} stage */
  async #fetch(stage) {
    const { panel } = this;
    const { version } = panel.page;
    const warmStart = this.#takeWarmStart();
    const began = performance.now();
    const question = panel.question();
    const pixels = this.#pixels;
    const request = this.#request(question, stage, warmStart);
    /** @type {Result} */
    let latest = { question };
    const isWanted = () => !this.#cancelled && pixels === this.#pixels && panel.isAnsweredBy(latest);
    // What follows a drag is drawn even if the slider has moved on, or nothing would be until it stops.
    const mayGiveUp = panel.follows && stage !== DRAFT && !(this.about.leads && stage === 0);
    /** @type {Answer | undefined} */
    let answer;
    do {
      this.#isServerAtWork = true;
      const known = panel.knownAnswer(question);
      const asking = known ? Promise.resolve(known) : ask(panel.view, request, isWanted, answer?.ticket);
      answer = await (mayGiveUp ? this.#unlessOvertaken(asking, isWanted) : asking);
      if (!answer || this.#cancelled) return false;
      const isRough = answer.state === "working";
      if (!warmStart && !isRough) this.#warmStart = answer.report?.warm_start ?? [];
      if (stage <= 0) this.took = performance.now() - began;
      if (stage <= 0 && !warmStart) this.#renewalTook = this.took;
      this.#isServerAtWork = isRough;
      this.#largestBatch = answer.largest_batch ?? 0;
      panel.display.showProgress(answer);
      if (isRough && !answer.report) continue;
      latest = { question, report: answer.report, isRough };
      this.#last = { ...latest, pixels, next: this.#stageAfter(answer, stage, Boolean(warmStart)) };
      if (answer.report) panel.display.show(latest, answer.batch);
    } while (answer.state === "working" && isWanted() && this.#isWatched);
    if (answer.state === "working") return false;
    panel.conclude(answer, question, version);
    this.#answered.send();
    return true;
  }

  #stop() {
    this.#isServerAtWork = false;
    ask("cancel", { action: "cancel", view: this.panel.view }, () => false);
  }

  /** @param {string} question */
  #setCancelled(question) {
    this.#cancelled = question;
    this.panel.display.showCancelled(Boolean(question));
  }

  cancel() {
    this.#setCancelled(this.panel.questionText);
    this.#stop();
  }

  startAgain() {
    this.#setCancelled("");
    this.panel.refresh();
  }
}
