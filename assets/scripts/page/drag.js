// Whether a slider is on the move, told from the pace of its changes, so that mouse, touch and keys all count.
import { debounce, nextFrame, pause } from "../common/timing.js";

/** @import { Batch } from "../server/messages" */

const LARGEST_BATCH = 6;
const NEXT_MOVE_WITHIN = 250;
const AT_REST_AFTER = 50;

export class Drag {
  isOn = false;
  /** A pointer is down on a slider. */
  isHeld = false;
  onRelease = () => {};
  #movedAt = -Infinity;
  /** The moves that have not been asked about, the latest too. @type {Batch} */
  #unasked = { paths: [], values: [] };
  #endSoon = debounce(() => this.#endIfStill(), AT_REST_AFTER);

  /** @param {() => void} onEnd */
  constructor(onEnd) {
    this.onEnd = onEnd;
    for (const type of ["pointerdown", "pointerup", "pointercancel"]) {
      addEventListener(type, ({ target }) => {
        this.isHeld = type === "pointerdown" && target instanceof HTMLInputElement && target.type === "range";
        if (!this.isHeld) this.onRelease();
      });
    }
  }

  /** Milliseconds since the last move. */
  get stillFor() {
    return performance.now() - this.#movedAt;
  }

  /** @type {(paths: Batch["paths"], value: unknown) => void} */
  move(paths, value) {
    this.isOn = this.stillFor < NEXT_MOVE_WITHIN;
    const goesOn = this.isOn && String(paths) === String(this.#unasked.paths);
    const passed = goesOn ? this.#unasked.values.slice(-LARGEST_BATCH) : [];
    this.#unasked = { paths, values: typeof value === "number" ? [...passed, value] : [] };
    this.#movedAt = performance.now();
    this.#endSoon();
  }

  /**
   * The last values that the slider has passed since this was last called.
   * @type {(most: number) => Batch | undefined}
   */
  takeBatch(most) {
    const { paths, values } = this.#unasked;
    this.#unasked = { paths, values: [] };
    const passed = values.slice(-1 - most, -1);
    if (this.isOn && passed.length) return { paths, values: passed };
  }

  /** A busy browser hands over a move only with its next frame. */
  async #endIfStill() {
    await nextFrame();
    await pause(0);
    if (this.stillFor >= AT_REST_AFTER) this.end();
  }

  end() {
    if (!this.isOn) return;
    this.isOn = false;
    this.onEnd();
  }
}
