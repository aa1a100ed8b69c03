// Fields that choose among names, some with a range or a size for each.
import { arrange, el } from "../common/dom.js";
import { typeset } from "../common/notation.js";
import { labelled, numberBox, offer, showText } from "./parts.js";

/** @import { Control, Kind, Widget } from "./form.js" */
/** @typedef {{ node: HTMLElement, show: (chosen: string[]) => void, read: () => string | null }} Line */

/** Of the members of one family. More go into a fold. */
const MOST_UNFOLDED = 5;

/** "name=low:high" as its three parts. @param {string | undefined} text */
const splitRange = (text) => /^([^=]*)=([^:]*):([^:]*)/.exec(text ?? "")?.slice(1) ?? ["", "", ""];

/** @type {(widget: Widget, name: string) => string} */
const usualRange = (widget, name) => `${name}=${(widget.page.ranges[name] ?? [0, 1]).join(":")}`;

/** @type {(widget: Widget, name: string, label: string) => HTMLElement} */
const symbolOf = (widget, name, label) => el("span", {}, typeset(widget.field.symbols?.[name] ?? label.split(" (")[0]));

/** @type {(symbol: HTMLElement, label: string, tick: HTMLElement, more?: HTMLElement) => HTMLElement} */
const tickable = (symbol, label, tick, more) =>
  el("div", { class: "choice" }, el("label", { title: label }, tick, symbol), more);

/**
 * @param {string} label
 * @param {() => void} changed
 */
function rangeBoxes(label, changed) {
  const low = numberBox(`${label}, from`, changed);
  const high = numberBox(`${label}, to`, changed);
  return {
    nodes: [low, el("span", { class: "label" }, "to"), high],
    show(/** @type {string} */ text) {
      const [, from, to] = splitRange(text);
      showText(low, from);
      showText(high, to);
    },
    read: (/** @type {string} */ name) => `${name}=${low.value}:${high.value}`,
  };
}

/** K for K[3]. @param {string} name */
const familyOf = (name) => name.replace(/\[\d+\]$/, "");

/** Its title says how many of them are chosen. @type {(family: string, lines: Line[]) => Line} */
function fold(family, lines) {
  const title = el("summary");
  const nodes = lines.map((line) => line.node);
  const show = (/** @type {string[]} */ chosen) => {
    for (const line of lines) line.show(chosen);
    const count = chosen.filter((text) => text.startsWith(`${family}[`)).length;
    title.textContent = `${family.replace(/^start\./, "start of ")}: ${count} of ${lines.length}`;
  };
  return { node: el("details", {}, title, el("div", { class: "choices" }, nodes)), show, read: () => null };
}

/** @type {(names: string[], lines: Line[]) => Line[]} */
function folded(names, lines) {
  /** @type {Map<string, Line[]>} */
  const families = new Map(names.map((name) => [familyOf(name), []]));
  for (const [place, name] of names.entries()) families.get(familyOf(name))?.push(lines[place]);
  return [...families].flatMap(([family, own]) => (own.length <= MOST_UNFOLDED ? own : [fold(family, own)]));
}

/** @type {(widget: Widget, lineFor: (name: string, label: string, changed: () => void) => Line) => Control} */
function listOf(widget, lineFor) {
  const list = el("div", { class: "choices" });
  /** @type {Line[]} */
  let lines = [];
  /** With folds in the place of long families. @type {Line[]} */
  let shown = [];
  let drawn = "";
  const changed = () => widget.set(lines.map((line) => line.read()).filter((entry) => entry !== null));
  const show = (/** @type {unknown} */ value) => {
    const { choices = [] } = widget.field;
    const chosen = Array.isArray(value) ? value.map(String) : [];
    if (drawn !== JSON.stringify(choices)) {
      lines = choices.map(([name, label]) => lineFor(name, label, changed));
      const names = choices.map(([name]) => name);
      shown = folded(names, lines);
      const nodes = shown.map((line) => line.node);
      arrange(list, nodes);
    }
    drawn = JSON.stringify(choices);
    for (const line of shown) line.show(chosen);
  };
  return { node: el("fieldset", {}, el("legend", { class: "label" }, widget.field.label), list), show };
}

/** @type {Kind} */
export function axis(widget) {
  const menu = el("select");
  menu.addEventListener("change", () => widget.set(usualRange(widget, menu.value)));
  const ends = rangeBoxes(widget.field.label, () => widget.set(ends.read(menu.value)));
  const show = (/** @type {string} */ value) => {
    offer(menu, widget.field.choices, splitRange(value)[0]);
    ends.show(value);
  };
  return { node: el("div", {}, labelled(widget.field, menu), ends.nodes), show };
}

/**
 * For a schedule: a range, and the number of equal parts. With none, it goes by the actions of a rule.
 * @type {(label: string, changed: () => void) => ReturnType<typeof rangeBoxes>}
 */
function rangeAndParts(label, changed) {
  const ends = rangeBoxes(label, changed);
  const count = numberBox(`${label}, equal parts`, changed);
  count.placeholder = "each action";
  return {
    nodes: [...ends.nodes, el("span", { class: "label" }, "parts"), count],
    show(text) {
      ends.show(text);
      showText(count, text.split(":")[2] ?? "");
    },
    read: (name) => [ends.read(name), count.value.trim()].filter(Boolean).join(":"),
  };
}

/** @type {Kind} */
export const axes = (widget) =>
  listOf(widget, (name, label, changed) => {
    const tick = el("input", { type: "checkbox", onchange: changed });
    const ends = (widget.field.counts ? rangeAndParts : rangeBoxes)(label, changed);
    const boxes = el("span", {}, ends.nodes);
    const show = (/** @type {string[]} */ chosen) => {
      const own = chosen.find((text) => splitRange(text)[0] === name);
      tick.checked = Boolean(own);
      boxes.hidden = !own;
      ends.show(own ?? [usualRange(widget, name), widget.field.counts?.[name]].filter(Boolean).join(":"));
    };
    return {
      node: tickable(symbolOf(widget, name, label), label, tick, boxes),
      show,
      read: () => (tick.checked ? ends.read(name) : null),
    };
  });

/** @type {Kind} */
export const names = (widget) =>
  listOf(widget, (name, label, changed) => {
    const tick = el("input", { type: "checkbox", value: name, onchange: changed });
    const show = (/** @type {string[]} */ chosen) => {
      tick.checked = chosen.includes(name);
    };
    return {
      node: tickable(symbolOf(widget, name, label), label, tick),
      show,
      read: () => (tick.checked ? name : null),
    };
  });

/** A number for each name: the size of its noise, or a limit on it. @type {Kind} */
export const sizes = (widget) =>
  listOf(widget, (name, label, changed) => {
    const { absent = "", suffix = "" } = widget.field;
    const size = numberBox(`${suffix ? "Noise on" : `${widget.field.label},`} ${label}`, changed);
    const show = (/** @type {string[]} */ chosen) => {
      showText(size, chosen.find((text) => text.startsWith(`${name}=`))?.split("=")[1] ?? String(absent));
    };
    const node = el(
      "label",
      { class: "choice", title: label },
      el("span", {}, symbolOf(widget, name, label), suffix),
      size,
    );
    const typed = () => size.value.trim() || String(absent);
    return { node, show, read: () => (typed() ? `${name}=${typed()}` : null) };
  });
