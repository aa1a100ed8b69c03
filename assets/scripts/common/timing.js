const LONGEST_FRAME = 200;

/** @type {(milliseconds: number) => Promise<void>} */
export const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

/** Resolves just before the screen is next drawn. A hidden tab has no frames. */
export function nextFrame() {
  return new Promise((done) => {
    const timer = setTimeout(done, LONGEST_FRAME);
    requestAnimationFrame(() => done(clearTimeout(timer)));
  });
}

/**
 * Run `action` once calls have paused, and at the latest after `longest` milliseconds.
 * @param {() => unknown} action
 * @param {number} quiet
 */
export function debounce(action, quiet, longest = Infinity) {
  let timer = 0;
  let first = 0;
  const run = () => {
    timer = 0;
    action();
  };
  return () => {
    if (!timer) first = performance.now();
    clearTimeout(timer);
    timer = setTimeout(run, Math.min(quiet, first + longest - performance.now()));
  };
}

/** Something to wait for, again and again. */
export class Signal {
  #wake = () => {};
  next = this.#renewed();

  /** @returns {Promise<undefined>} */
  #renewed() {
    return new Promise((done) => {
      this.#wake = () => done(undefined);
    });
  }

  send() {
    this.#wake();
    this.next = this.#renewed();
  }
}
