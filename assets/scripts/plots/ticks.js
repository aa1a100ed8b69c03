// The ticks of an axis. Plotly is given them too, so that nothing moves when it takes over from the canvas.
import { dateTicks } from "../common/dates.js";
import { raised } from "../common/notation.js";

/** @import { Scale } from "./geometry.js" */
/** @typedef {{ tickvals: number[], ticktext: string[] }} Ticks */

const ROUND_STEPS = [1, 2, 5, 10];
const LEAST_PIXELS = 15;
const DATE_WIDTH = 62;
const DATE_HEIGHT = 30;
const PIXELS_PER_DIGIT = 8;
const PLAIN_FROM = 1e-3;
const PLAIN_BELOW = 1e5;
const MOST_DIGITS = 14;

/** The least pixels between ticks. A long axis gets more ticks, but not in proportion. @param {number} length */
const roomOn = (length) => 2.2 * Math.sqrt(length);

/** The smallest round step that is at least this. @param {number} least */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * (ROUND_STEPS.find((step) => step * power >= least) ?? 10);
}

/** @type {(low: number, high: number, step: number) => number[]} */
function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count > 0 && count < 100 ? count : 0 }, (_, index) => (first + index) * step);
}

/** @type {(value: number, isPlain: boolean) => string} */
function label(value, isPlain) {
  const tidy = Number(value.toPrecision(MOST_DIGITS));
  if (isPlain || tidy === 0) return String(tidy).replace("-", "−");
  const [digits, exponent] = tidy.toExponential().split("e");
  return `${digits === "1" ? "" : `${digits.replace("-", "−")}×`}10${raised(exponent)}`;
}

/** @type {(low: number, high: number, length: number, isUpright: boolean) => number[]} */
function evenTicks(low, high, length, isUpright) {
  const perPixel = (high - low) / length;
  const digits = Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low));
  const room = roomOn(length) + (isUpright ? 0 : PIXELS_PER_DIGIT * Math.max(digits, 1));
  const values = multiples(low, high, roundStep(room * perPixel));
  return values.length > 1 ? values : multiples(low, high, roundStep(LEAST_PIXELS * perPixel));
}

/** @type {(scale: Scale, isUpright: boolean) => Ticks} */
export function ticksOf({ low, high, length, isLog, axis }, isUpright) {
  if (axis.begins)
    return dateTicks(axis.begins, low, high, ((isUpright ? DATE_HEIGHT : DATE_WIDTH) * (high - low)) / length);
  if (isLog && Math.floor(high) > Math.ceil(low)) {
    const step = Math.max(1, roundStep((roomOn(length) * (high - low)) / length));
    const powers = multiples(low, high, step);
    return {
      tickvals: powers.map((power) => 10 ** power),
      ticktext: powers.map((power) => label(10 ** power, Math.abs(power) <= 2)),
    };
  }
  const [from, to] = isLog ? [10 ** low, 10 ** high] : [low, high];
  const tickvals = evenTicks(from, to, isLog ? length / 2 : length, isUpright);
  const largest = Math.max(...tickvals.map(Math.abs));
  const isPlain = largest >= PLAIN_FROM && largest < PLAIN_BELOW;
  return { tickvals, ticktext: tickvals.map((value) => label(value, isPlain)) };
}
