// Undo and redo.

const MOST_STEPS = 200;
const SAME_GESTURE = 1000;

/** @template State */
export class History {
  /** @type {State[]} */
  past = [];
  /** @type {State[]} */
  future = [];
  #gesture = "";
  #at = 0;
  onchange = () => {};

  /** @param {() => State} snapshot */
  constructor(snapshot) {
    this.snapshot = snapshot;
  }

  /**
   * Call it before each change. Changes of one name in quick succession, such as a drag, are one step.
   * @param {string} gesture Empty for a change that is always a step of its own.
   */
  record(gesture, isHeld = false) {
    const goesOn = gesture && gesture === this.#gesture && (isHeld || performance.now() - this.#at < SAME_GESTURE);
    this.#gesture = gesture;
    this.#at = performance.now();
    if (goesOn) return;
    this.past = [...this.past.slice(1 - MOST_STEPS), this.snapshot()];
    this.future = [];
    this.onchange();
  }

  /** The next change is a step of its own. */
  endGesture() {
    this.#gesture = "";
  }

  /** The state to go to, if there is one. @param {"undo" | "redo"} way */
  step(way) {
    const [from, to] = way === "undo" ? [this.past, this.future] : [this.future, this.past];
    if (from.length) to.push(this.snapshot());
    const state = from.pop();
    this.endGesture();
    this.onchange();
    return state;
  }
}
