// Draws the fields that pages/forms describes. A form reads and writes through its owner: the page, or a panel.
import { arrange, el } from "../common/dom.js";
import { axes, axis, names, sizes } from "./choices.js";
import { group, row, sentence } from "./containers.js";
import { equations, pasted } from "./equations.js";
import { file, weather } from "./file-inputs.js";
import { box, clause, flag, pushButton, select, text } from "./inputs.js";
import { members } from "./members.js";
import { slider } from "./slider.js";

/** @import { Field } from "../server/messages" */
/** @import { Page } from "../page/page.js" */
/** @import { Panel } from "../panels/panel.js" */
/**
 * @typedef {object} Control What one kind of field is made of.
 * @property {HTMLElement} node
 * @property {(value: any) => void} [show]
 * @property {(values: number[]) => void} [mark] Shows its critical values.
 * @property {() => void} [reset] Forgets what it has made of earlier values.
 * @property {(...files: File[]) => void} [take] Takes the files that were dropped on the page.
 * @property {HTMLElement} [after] It stands below the field's message.
 * @property {HTMLElement} [inside] Where its own fields go.
 * @property {(text: string, field?: string) => boolean} [place] Shows an error its own way, and says if it did.
 */
/** @typedef {(widget: Widget) => Control} Kind */

/** @type {Record<Field["kind"], Kind>} */
const KINDS = {
  slider,
  box,
  text,
  flag,
  select,
  file,
  weather,
  button: pushButton,
  axis,
  axes,
  names,
  sizes,
  equations,
  pasted,
  clause,
  members,
  row,
  group,
  sentence,
};

export class Widget {
  message = el("p", { class: "message", role: "alert" });

  /**
   * @param {Page | Panel} owner
   * @param {Field} field
   */
  constructor(owner, field) {
    this.owner = owner;
    this.page = "page" in owner ? owner.page : owner;
    this.field = field;
    this.control = KINDS[field.kind](this);
    const { node, after } = this.control;
    this.element = el("div", { class: `field ${field.kind}`, "data-key": field.key }, node, this.message, after);
  }

  /** A field that edits shows its edit, for as long as that waits. */
  show() {
    const { paths, edit, key, value } = this.field;
    const waiting = edit && this.page.edits.waitingFor(key);
    if (paths) this.control.show?.(this.owner.get(paths[0]));
    else this.control.show?.(waiting ? waiting.value : value);
    const refusal = this.page.edits.refusalFor(key);
    if (edit) this.complain(refusal?.message ?? "", refusal?.field);
  }

  /** @type {(value: unknown, gesture?: string) => void} */
  set(value, gesture) {
    if (this.field.edit) return this.page.edits.add(this.field, value);
    this.owner.set(this.field, value, gesture);
    this.show();
  }

  /** @type {(text: string, field?: string) => void} */
  complain(text, field) {
    this.message.classList.toggle("placed", Boolean(this.control.place?.(text, field)));
    if (this.message.textContent === text) return;
    this.message.textContent = text;
    this.element.classList.toggle("invalid", Boolean(text));
    this.element.querySelector("input, textarea, select")?.setAttribute("aria-invalid", String(Boolean(text)));
    if (text) this.unfold();
  }

  /** Opens the folds that it stands in. */
  unfold() {
    this.element.closest(".described[hidden]")?.parentElement?.querySelector("button")?.click(); // a slider's pencil
    let fold = this.element.closest("details");
    for (; fold; fold = fold.parentElement?.closest("details") ?? null) fold.open = true;
  }
}

export class Form {
  /** @type {Map<string, Widget>} */
  widgets = new Map();

  /**
   * @param {HTMLElement} element
   * @param {Page | Panel} owner
   */
  constructor(element, owner) {
    this.element = element;
    this.owner = owner;
  }

  /** Widgets that stay are reused, so they keep the focus. @param {Field[]} fields */
  draw(fields, afresh = false) {
    const old = this.widgets;
    this.widgets = new Map();
    /** @type {(field: Field) => HTMLElement} */
    const drawn = (field) => {
      const known = old.get(field.key);
      const isKept = known?.field.kind === field.kind;
      const widget = isKept ? Object.assign(known, { field }) : new Widget(this.owner, field);
      this.widgets.set(field.key, widget);
      if (afresh) widget.control.reset?.();
      if (widget.control.inside) arrange(widget.control.inside, (field.fields ?? []).map(drawn));
      widget.show();
      return widget.element;
    };
    arrange(this.element, fields.map(drawn));
  }

  show() {
    for (const widget of this.widgets.values()) widget.show();
  }

  /** Their values may have sliders too. */
  showMembers() {
    for (const widget of this.widgets.values()) if (widget.field.kind === "members") widget.show();
  }

  /**
   * Put a message beside the first of these fields that exists, and clear the other values' messages.
   * @type {(text: string, ...keys: (string | undefined)[]) => boolean}
   */
  complain(text, ...keys) {
    const target = keys.map((key) => this.widgets.get(key ?? "")).find((widget) => widget?.field.paths);
    for (const widget of this.widgets.values()) if (widget.field.paths) widget.complain(widget === target ? text : "");
    return Boolean(target);
  }
}
