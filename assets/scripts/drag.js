// Whether a slider is on the move, told from the pace of its changes, so that mouse, touch and keys all count.
import { debounce, nextFrame, pause } from "./timing.js";

const NEXT_MOVE_WITHIN = 250;
const AT_REST_AFTER = 50;

export class Drag {
  isOn = false;
  /** A pointer is down on a slider. */
  isHeld = false;
  #movedAt = -Infinity;
  #endSoon = debounce(() => this.#endIfStill(), AT_REST_AFTER);

  /** @param {() => void} onEnd */
  constructor(onEnd) {
    this.onEnd = onEnd;
    for (const type of ["pointerdown", "pointerup", "pointercancel"]) {
      addEventListener(type, ({ target }) => {
        this.isHeld = type === "pointerdown" && target instanceof HTMLInputElement && target.type === "range";
      });
    }
  }

  /** Milliseconds since the last move. */
  get stillFor() {
    return performance.now() - this.#movedAt;
  }

  move() {
    this.isOn = this.stillFor < NEXT_MOVE_WITHIN;
    this.#movedAt = performance.now();
    this.#endSoon();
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
