// Clicks in a plot, told from the drags with which Plotly zooms.
import { numbers } from "./sketch.js";

/** @import { ScreenFigure, Trace } from "../server/messages" */
/** @import { Scale } from "./geometry.js" */
/** @typedef {{ x: number, y: number, distance: number, digits: number }} Place */

const DOUBLE_CLICK = 280;
const STEADY_HAND = 4;
/** Pixels. */
const SNAPPING = 8;
const DIGITS_OF_A_POINT = 7;
const DIGITS_ON_A_CURVE = 4;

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

/**
 * Each dot, or the nearest place on each piece of a line, with its distance in pixels.
 * @type {(trace: Trace, scales: Record<string, Scale>, pixel: Record<string, number>) => Place[]}
 */
function placesOn(trace, { x, y }, pixel) {
  const [xs, ys] = [numbers(trace.x), numbers(trace.y)];
  const isLine = trace.mode === "lines";
  return Array.from({ length: xs.length - Number(isLine) }, (_, index) => {
    const next = index + Number(isLine);
    const from = [x.pixel(xs[index]) - pixel.x, y.pixel(ys[index]) - pixel.y];
    const way = [x.pixel(xs[next]) - pixel.x - from[0], y.pixel(ys[next]) - pixel.y - from[1]];
    const nearest = -(from[0] * way[0] + from[1] * way[1]) / (way[0] ** 2 + way[1] ** 2 || 1);
    const share = Math.min(Math.max(nearest, 0), 1);
    return {
      x: xs[index] + share * (xs[next] - xs[index]),
      y: ys[index] + share * (ys[next] - ys[index]),
      distance: Math.hypot(from[0] + share * way[0], from[1] + share * way[1]),
      digits: isLine ? DIGITS_ON_A_CURVE : DIGITS_OF_A_POINT,
    };
  });
}

/**
 * The values of the bifurcation, or of the place on its curve, that this pixel is near; if any.
 * @type {(figure: ScreenFigure, scales: Record<string, Scale>, pixel: Record<string, number>) => Record<string, number> | undefined}
 */
export function snappedValues(figure, scales, pixel) {
  const [nearest] = figure.data
    .filter((trace) => trace.meta === "snaps")
    .flatMap((trace) => placesOn(trace, { x: scales.x, y: scales[trace.yaxis] }, pixel))
    .filter((place) => place.distance <= SNAPPING)
    .sort((one, other) => one.distance - other.distance);
  if (!nearest) return undefined;
  const rounded = (/** @type {string} */ letter) =>
    (letter === "x" ? nearest.x : nearest.y).toPrecision(nearest.digits);
  return Object.fromEntries(Object.entries(figure.sets).map(([letter, name]) => [name, Number(rounded(letter))]));
}
