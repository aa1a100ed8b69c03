// A browser moves a slider as soon as a finger lands on its track, even if that finger goes on to scroll the page.

/** In pixels. */
const SHORTEST_SWIPE = 8;

/**
 * Under a finger, moves count once it goes sideways or is lifted where it landed.
 * @param {HTMLInputElement} range
 * @param {{ moved: () => unknown, released: () => unknown }} listeners
 */
export function watchMoves(range, { moved, released }) {
  /** @type {{ x: number, y: number, value: string, isScrolling: boolean } | null} */
  let undecided = null;

  function accept() {
    const hasMoved = undecided?.value !== range.value;
    undecided = null;
    if (hasMoved) moved();
  }

  range.addEventListener("pointerdown", ({ pointerType, clientX, clientY }) => {
    undecided = pointerType === "touch" ? { x: clientX, y: clientY, value: range.value, isScrolling: false } : null;
  });
  range.addEventListener("pointermove", ({ clientX, clientY }) => {
    if (!undecided) return;
    const across = Math.abs(clientX - undecided.x);
    if (across > SHORTEST_SWIPE && across > Math.abs(clientY - undecided.y)) accept();
  });
  range.addEventListener("pointerup", () => undecided && accept());
  // The browser has taken the finger over for scrolling.
  range.addEventListener("pointercancel", () => {
    if (!undecided) return;
    undecided.isScrolling = true;
    range.value = undecided.value;
  });
  range.addEventListener("keydown", () => {
    undecided = null;
  });
  range.addEventListener("input", () => {
    if (!undecided) moved();
    else if (undecided.isScrolling) range.value = undecided.value;
  });
  range.addEventListener("change", () => undecided || released());
}
