// Clicks in a plot, told from the drags with which Plotly zooms.

/** @import { ScreenFigure } from "../server/messages" */
/** @import { Scale } from "./geometry.js" */

const DOUBLE_CLICK = 280;
const STEADY_HAND = 4;

/** @type {(plot: HTMLElement, single: (event: PointerEvent) => void, double: () => void) => void} */
export function watchClicks(plot, single, double) {
  let timer = 0;
  /** @type {(down: PointerEvent, up: PointerEvent) => void} */
  const released = (down, up) => {
    if (Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) > STEADY_HAND) return;
    if (timer) {
      clearTimeout(timer);
      timer = 0;
      return double();
    }
    timer = setTimeout(() => {
      timer = 0;
      single(up);
    }, DOUBLE_CLICK);
  };
  plot.addEventListener("pointerdown", (down) => {
    // Plotly covers the page while the button is held, so the release arrives at the window.
    if (!down.button) addEventListener("pointerup", (up) => released(down, up), { once: true });
  });
}

/**
 * The values that a click at this pixel sets, to as many digits as a pixel is worth.
 * @type {(figure: ScreenFigure, scales: Record<string, Scale>, pixel: Record<string, number>) => Record<string, number>}
 */
export function valuesAt(figure, scales, pixel) {
  /** @type {Record<string, number>} */
  const values = {};
  for (const [letter, name] of Object.entries(figure.sets)) {
    const scale = scales[letter];
    if (!scale.covers(pixel[letter])) return {};
    const value = scale.value(pixel[letter]);
    const perPixel = scale.value(pixel[letter] + 1) - value;
    const digits = Math.ceil(Math.log10(Math.abs(value / perPixel) + 1)) + 1;
    const rounded = Number((figure.powers_of_ten ? 10 ** value : value).toPrecision(Math.min(Math.max(digits, 3), 15)));
    const isDensity = name.startsWith("start.") && !figure.signed.includes(name);
    values[name] = isDensity ? Math.max(rounded, 0) : rounded;
  }
  return values;
}
