// A slider with a box for its exact value and, on a typed model, a fold for its meaning, unit and range.
import { asDays, isoDate } from "../common/dates.js";
import { button, el, fill } from "../common/dom.js";
import { plain, typeset } from "../common/notation.js";
import { brief, numberBox, plainNumber, showText } from "./parts.js";
import { watchMoves } from "./touch.js";

const LARGEST = 1e12;
const SMALLEST = 1e-300;
const LOG_STEP = 0.005;
const LEAST_STEPS = 100;
const ROUNDING = 1e-9;
/** How far beyond a critical value the range reaches, as a share of that value. */
const ROOM_BEYOND = 0.1;

/** The ends, moved inwards onto whole steps. @type {(low: number, high: number, step: number) => object} */
const onSteps = (low, high, step) => ({
  min: Number((Math.ceil(low / step - ROUNDING) * step).toPrecision(12)),
  max: Number((Math.floor(high / step + ROUNDING) * step).toPrecision(12)),
  step,
});

/** @type {import("./form.js").Kind} */
export function slider(widget) {
  const name = `${plain(widget.field.symbol ?? "")} ${widget.field.label}`.trim();
  const exact = numberBox(`${name}, exact value`, () => widget.set(plainNumber(exact.value), ""));
  const range = el("input", { type: "range", role: "slider", "aria-label": name });
  const title = el("span", { class: "label" });
  const inside = el("div", { class: "described", hidden: true });
  /** A box of members says what the slider has set. It is left alone while it is out of sight. */
  const showMembers = () => {
    const box = widget.field.fields?.find(({ kind }) => kind === "members");
    if (box && !inside.hidden) widget.page.widget(box.key)?.show();
  };
  const unfold = () => {
    inside.hidden = !inside.hidden;
    showMembers();
    pencil.setAttribute("aria-expanded", String(!inside.hidden));
  };
  const isOfMembers = widget.field.fields?.[0]?.kind === "members";
  const about = `Edit the ${isOfMembers ? "members" : "meaning, unit and range"} of ${plain(widget.field.symbol ?? "")}`;
  const pencil = button("✎", unfold, { class: "quiet", "aria-label": about, title: about, "aria-expanded": "false" });

  const valueOfRange = () => (widget.field.log ? Number((10 ** +range.value).toPrecision(3)) : +range.value);
  const move = () => widget.set(valueOfRange());
  range.addEventListener("pointerdown", () => widget.page.keeper.history.endGesture());
  watchMoves(range, {
    // A start that follows a formula leaves it through an edit, which waits for the end of the drag.
    moved: () => widget.field.edit || move(),
    released: () => widget.field.edit && move(),
  });

  let low = Infinity;
  let high = -Infinity;
  let stated = "";
  /** @type {number[]} */
  let critical = [];
  const marks = el("div", { class: "marks" });

  /** With room for the critical values, but never beyond 1 from below it, which a share must not pass. */
  function reach() {
    const beyond = (/** @type {number} */ value, /** @type {number} */ way) => {
      const further = value + way * ROOM_BEYOND * Math.abs(value);
      return value <= 1 && further > 1 ? 1 : further;
    };
    return [
      Math.min(low, ...critical.filter((value) => value < (widget.field.low ?? 0)).map((value) => beyond(value, -1))),
      Math.max(high, ...critical.filter((value) => value > (widget.field.high ?? 1)).map((value) => beyond(value, 1))),
    ];
  }

  /** @param {number} value */
  function markAt(value) {
    const share = ((widget.field.log ? Math.log10(value) : value) - +range.min) / (+range.max - +range.min);
    const one = el("span", { title: `The verdict changes at about ${brief(Number(value.toPrecision(4)))}` }, "▲");
    one.style.setProperty("--share", String(Math.min(Math.max(share, 0), 1)));
    return one;
  }

  /** The range grows to take in a typed value. It never shrinks under the user's hand. @param {number} value */
  function fitRange(value) {
    const { field } = widget;
    const from = field.low ?? 0;
    const to = field.high ?? 1;
    const isOwnRange = Boolean(field.fields) && !inside.hidden;
    if (stated !== `${from}:${to}:${field.log}` && (isOwnRange || !stated || field.log)) [low, high] = [from, to];
    stated = `${from}:${to}:${field.log}`;
    const fits = value > 0 || (!field.log && (low < 0 || value === 0));
    if (fits && Math.abs(value) <= LARGEST) [low, high] = [Math.min(low, value), Math.max(high, value)];
    const [first, last] = reach();
    const step = field.step ?? 10 ** Math.floor(Math.log10((high - low) / LEAST_STEPS));
    const wanted = field.log ? onSteps(Math.log10(first), Math.log10(last), LOG_STEP) : onSteps(first, last, step);
    for (const [part, number] of Object.entries(wanted)) {
      if (range.getAttribute(part) !== String(number)) range.setAttribute(part, String(number));
    }
    fill(marks, [critical, range.min, range.max], () => critical.map(markAt));
  }

  /** @param {unknown} held One value, or a list whose members all have it. */
  function show(held) {
    const given = Array.isArray(held) ? held[0] : held;
    showMembers();
    const { symbol = "", label, at, log, fields, begins, absent } = widget.field;
    const value = begins ? asDays(begins, given) : (given ?? absent);
    showText(exact, begins && Number.isInteger(value) ? isoDate(begins, Number(value)) : brief(value));
    exact.classList.toggle("date", Boolean(begins));
    pencil.toggleAttribute("hidden", !fields);
    fill(title, [symbol, label], () => [el("b", {}, typeset(symbol)), " ", el("span", {}, label)]);
    const number = at ?? Number(String(value).replace(",", "."));
    if (!Number.isFinite(number)) return;
    fitRange(number);
    // A logarithmic slider's value is rounded, and putting that back would hold its thumb in place.
    if (!log) range.value = String(number);
    else if (number !== valueOfRange()) range.value = String(Math.log10(Math.max(number, SMALLEST)));
    range.setAttribute("aria-valuetext", exact.value);
  }

  const reset = () => {
    stated = "";
  };
  const mark = (/** @type {number[]} */ values) => {
    if (String(values) === String(critical)) return;
    critical = values;
    widget.show();
  };
  return { node: el("div", {}, title, pencil, exact, range, marks, inside), show, reset, mark, inside };
}
