// Undo and redo. A browser tab has one history, which outlasts its pages.
import { session } from "../common/storage.js";

/** @import { Step, StoredWork } from "./types" */
/** @typedef {"undo" | "redo"} Way */

const MOST_STEPS = 200;
/** Under half of a tab's storage. */
const MOST_CHARACTERS = 2e6;
const SAME_GESTURE = 1000;

/** What a step can change. @param {StoredWork} work */
const contentOf = ({ id, document, chosen, zooms, edits, spelling, station, counts }) =>
  JSON.stringify([id, document, chosen, zooms, edits, spelling, station, counts]);

export class History {
  /** The next to be taken comes last. @type {Record<Way, Step[]>} */
  #steps = session.get("history") ?? { undo: [], redo: [] };
  #isStored = true;
  #gesture = "";
  #at = 0;
  onchange = () => {};

  /** @param {() => StoredWork} present */
  constructor(present) {
    this.present = present;
  }

  /** @param {Way} way */
  next(way) {
    return this.#steps[way].at(-1);
  }

  /**
   * Call it before each change. Changes of one name in quick succession, such as a drag, are one step.
   * @param {string} gesture Empty for a change that is always a step of its own.
   */
  record(gesture, isHeld = false) {
    const goesOn = gesture && gesture === this.#gesture && (isHeld || performance.now() - this.#at < SAME_GESTURE);
    if (!goesOn) {
      const work = this.present();
      this.add({ work, other: work.id });
    }
    this.#gesture = gesture;
    this.#at = performance.now();
  }

  /** @param {Step} step */
  add(step) {
    this.#steps = { undo: [...this.#steps.undo.slice(1 - MOST_STEPS), step], redo: [] };
    this.#changed();
  }

  /** The next change is a step of its own. */
  endGesture() {
    this.#gesture = "";
  }

  /** An edit that was refused, or that changed nothing, leaves no step. */
  dropEmptyStep() {
    const last = this.next("undo");
    if (!last || contentOf(last.work) !== contentOf(this.present())) return;
    this.#steps.undo.pop();
    this.#changed();
  }

  /** @type {(way: Way, back: Step) => void} */
  take(way, back) {
    this.#steps[way].pop();
    this.#steps[way === "undo" ? "redo" : "undo"].push(back);
    this.#changed();
  }

  #changed() {
    this.#isStored = false;
    this.endGesture();
    this.onchange();
  }

  /** Where there is no room for all, the furthest steps last only as long as the page. */
  store() {
    if (this.#isStored) return;
    this.#isStored = true;
    const { undo, redo } = this.#steps;
    for (let count = MOST_STEPS; count > 1; count = Math.floor(count / 2)) {
      const nearest = { undo: undo.slice(-count), redo: redo.slice(-count) };
      if (JSON.stringify(nearest).length <= MOST_CHARACTERS && session.trySet("history", nearest)) return;
    }
    session.set("history", null);
  }
}
