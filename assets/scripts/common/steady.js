// Text round the plots changes with each move. If its box shrank and grew with it, the plots would hop about.

/** @type {Set<HTMLElement>} */
const held = new Set();

const watcher = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    if (target instanceof HTMLElement && contentRect.height) target.style.minHeight = `${contentRect.height}px`;
  }
});

/** From now on it only grows, until `letShrink`. @param {HTMLElement} element */
export function holdHeight(element) {
  if (held.has(element)) return;
  held.add(element);
  watcher.observe(element);
}

export function letShrink() {
  watcher.disconnect();
  for (const element of held) element.style.removeProperty("min-height");
  held.clear();
}

addEventListener("resize", letShrink);
