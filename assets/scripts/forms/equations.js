// The box for equations, with each line typeset beside it, or what is wrong with it.
// LaTeX and XPPAUT's text are read as a whole, and the system that they make stands beside them.

import { button, el, fill } from "../common/dom.js";
import { debounce, pause } from "../common/timing.js";
import { askUntilDone } from "../server/channel.js";
import { showText } from "./parts.js";
import { isForeignSystem, valuesApart } from "./pasted-text.js";

/** @import { TypedLine } from "../server/messages" */

const BEFORE_TYPESETTING = 90;
/** Longer, since new equations are compiled. */
const BEFORE_APPLYING = 600;
/** As in pages/forms/pasting.py. */
const WHOLE = "source";

/** Dash loads MathJax for the page's Markdown, a moment after the page. */
async function mathJaxLoaded() {
  while (!window.MathJax?.tex2svg) await pause(50);
}

/** @param {TypedLine} line */
function besideLine({ latex, error, warning }) {
  if (error) return [el("span", { class: "fault" }, error)];
  const formula = latex ? window.MathJax?.tex2svg?.(latex, { display: true }) : undefined;
  return [formula, warning && el("span", { class: "warning" }, warning)].filter((node) => node instanceof Node);
}

/** It only carries the edit for pasted values, and shows its fault. @type {import("./form.js").Kind} */
export const pasted = () => ({ node: el("span") });

/** @type {import("./form.js").Kind} */
export function equations(widget) {
  const { label } = widget.field;
  const input = el("textarea", {
    "aria-label": label,
    spellcheck: "false",
    autocapitalize: "off",
  });
  // Under the box lies a hidden copy of each line, so that a row is as high as its line however that wraps.
  const rows = el("div", { class: "rows" });
  /** @type {TypedLine[]} */
  let lines = [];
  /** What the server found wrong with the whole, at the line that it blames. */
  let fault = { field: "", text: "" };

  const read = el("div", { role: "group", "aria-label": "The source as it was read", tabindex: 0 });
  const asPlain = button("Edit as plain equations", () => widget.page.edits.dropSpelling(widget.field.key));
  const sheet = el("div", { class: "sheet" }, rows, input, el("div", { class: "as-read" }, read, asPlain));
  const isForeign = () => lines[0]?.field === WHOLE;

  function draw() {
    sheet.classList.toggle("foreign", isForeign());
    const whole = isForeign() ? lines : [];
    fill(read, whole, (all) => all.map((line) => el("div", {}, besideLine(line))));
    const texts = isForeign() ? [] : input.value.split("\n");
    while (rows.children.length > texts.length) rows.lastChild?.remove();
    texts.forEach((text, number) => {
      const row =
        rows.children[number] ?? rows.appendChild(el("div", {}, el("div", { "aria-hidden": "true" }), el("div")));
      const line = (text.trim() && lines[number]) || {};
      const isBlamed = line.field && line.field === fault.field;
      row.children[0].textContent = `${text} `;
      fill(row.children[1], isBlamed ? { error: fault.text } : line, besideLine);
    });
  }

  async function typeset() {
    const content = input.value;
    const { parameters, weather = {} } = widget.page.document;
    const document = { parameters, weather: Object.keys(weather) };
    const answer = await askUntilDone("typeset", { action: "typeset", content, document });
    await mathJaxLoaded();
    if (content !== input.value) return;
    lines = answer.lines ?? [];
    draw();
  }

  let typesetting = Promise.resolve();
  const typesetSoon = debounce(
    () => {
      typesetting = typesetting.then(typeset);
    },
    BEFORE_TYPESETTING,
    3 * BEFORE_TYPESETTING,
  );

  /** @type {(pause: number, gesture?: string) => void} */
  function changed(pause, gesture) {
    fault = { field: "", text: "" };
    draw();
    typesetSoon();
    widget.page.edits.add(widget.field, input.value, pause, gesture);
  }
  input.addEventListener("input", () => changed(BEFORE_APPLYING));

  // A paste is one step for Undo, whatever it holds.
  input.addEventListener("paste", (event) => {
    const text = event.clipboardData?.getData("text/plain") ?? "";
    const isSystem = isForeignSystem(text, isForeign());
    const { values, rest } = isSystem ? { values: "", rest: text } : valuesApart(text);
    const forValues = widget.page.widget(`${widget.field.key}/values`)?.field;
    if (!forValues || !(isSystem || values)) return;
    event.preventDefault();
    const gesture = `paste ${event.timeStamp}`;
    if (isSystem) input.select();
    if (rest.trim()) {
      input.setRangeText(rest.trim(), input.selectionStart, input.selectionEnd, isSystem ? "start" : "end");
      changed(0, gesture);
    }
    if (values) widget.page.edits.add(forValues, values, 0, gesture);
  });

  /** The user's own spelling stays, until something else changes the equations. @param {string} value */
  function show(value) {
    const { spelling, edits } = widget.page;
    const isAsTyped = spelling?.written === value && !edits.waitingFor(widget.field.key);
    showText(input, isAsTyped ? spelling.typed : value);
    draw();
    typesetSoon();
  }

  /** @type {(text: string, field?: string) => boolean} */
  function place(text, field = "") {
    fault = { field, text };
    draw();
    if (isForeign()) return field.startsWith("line.") || lines[0].error === text;
    return field.startsWith("line.") || lines.some((line) => field && line.field === field);
  }

  return {
    node: el("div", {}, sheet),
    show,
    place,
  };
}
