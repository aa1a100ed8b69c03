// Changes to the document's structure, which the server makes. They go one at a time, each on the result of the last.
import { visit } from "./address.js";
import { say } from "./banner.js";
import { askUntilDone } from "./channel.js";
import { pack } from "./encoding.js";
import { session } from "./storage.js";

/** @import { Answer, Form } from "./messages" */
/** @import { Page, Table } from "./page.js" */
/** @import { Widget } from "./forms/form.js" */

const STARTS_AFRESH = ["preset", "reset", "copy", "example", "ecology", "control", "remove", "remove-rule"];
const TYPED = ["equations", "text", "clause"];
const OPTIONS_NAMING_VARIABLES = ["across", "up", "show"];
const OPTIONS_NAMING_PARAMETERS = ["vary", "x", "y", "of", "noise", "free", "level"];
const NOTICE_SECONDS = 12;

/** @type {(one: Table | undefined, other: Table | undefined) => boolean} */
const haveSameNames = (one, other) => String(Object.keys(one ?? {})) === String(Object.keys(other ?? {}));

export class Edits {
  done = Promise.resolve();
  isRestoring = false;
  /** A name that leaves the formulas while they are typed comes back with its value and its description. */
  #values = /** @type {Record<string, number>} */ ({});
  #descriptions = /** @type {Table} */ ({});
  /** @type {{ from: Table, version: number } | null} */
  #typing = null;

  /** @param {Page} page */
  constructor(page) {
    this.page = page;
  }

  /** @type {(widget: Widget, value: unknown) => void} */
  send(widget, value) {
    this.done = this.done.then(() => this.#make(widget, value));
  }

  /** Take over what the last page has left. @param {string | undefined} packed A document too large for the address. */
  restore(packed) {
    say("edit", session.get("notice"), { seconds: NOTICE_SECONDS });
    session.set("notice", null);
    if (!packed) return;
    this.isRestoring = true;
    this.done = askUntilDone("form", { action: "form", edit: { do: "carried", value: packed } }).then((answer) => {
      say("lost", answer.message, { problem: true });
      if (!answer.form) return;
      this.isRestoring = false;
      this.page.adopt(answer.form, true);
      this.page.changed();
    });
  }

  #rememberParameters() {
    for (const [name, entry] of Object.entries(this.page.document.parameters ?? {})) {
      delete this.#descriptions[name];
      if (typeof entry === "number") this.#values[name] = entry;
      else if (typeof entry?.value === "number") this.#descriptions[name] = entry;
    }
  }

  /** Equations are applied to the document as it was when the typing began, so a line that is retyped keeps its rules. */
  #startingPoint(/** @type {Widget} */ widget) {
    const typing = this.#typing;
    const goesOn = widget.field.kind === "equations" && typing?.version === this.page.version;
    return goesOn ? typing.from : this.page.document;
  }

  /** @type {(widget: Widget, value: unknown) => Promise<void>} */
  async #make(widget, value) {
    const { page } = this;
    const { field } = widget;
    this.#rememberParameters();
    const version = page.version;
    const from = this.#startingPoint(widget);
    const answer = await askUntilDone("form", {
      action: "form",
      document: from,
      edit: { ...field.edit, value, described: this.#descriptions },
      remembered: this.#values,
    });
    if (version !== page.version) return this.#make(widget, value);
    widget.complain(answer.message ?? "", answer.field);
    if (!answer.form) return widget.show();
    if (answer.form.page && answer.form.page !== page.kind) {
      session.set("notice", answer.notice ?? null);
      return visit(page.root, `${answer.form.route}?s=${pack(answer.form.document)}`);
    }
    this.#adopt(widget, answer.form);
    say("edit", answer.notice, { seconds: NOTICE_SECONDS });
    if (field.opens)
      page
        .widget(field.opens + value)
        ?.element.querySelector("textarea")
        ?.select();
    this.#typing = field.kind === "equations" ? { from, version: page.version } : null;
  }

  /** @type {(widget: Widget, form: Form) => void} */
  #adopt(widget, form) {
    const { page } = this;
    const afresh = STARTS_AFRESH.includes(String(widget.field.edit?.do));
    if (JSON.stringify(form.document) !== JSON.stringify(page.document)) {
      page.history.record(TYPED.includes(widget.field.kind) ? widget.field.key : "");
    }
    this.#forgetOptions(form.document ?? {}, afresh);
    widget.isSource = true;
    page.adopt(form, afresh);
    widget.isSource = false;
    page.changed();
  }

  /** Options that name a parameter or a variable go when it does. Pins stay, to compare across presets. */
  #forgetOptions(/** @type {Table} */ next, /** @type {boolean} */ afresh) {
    const { document, panels } = this.page;
    const keepsVariables =
      haveSameNames(next.start, document.start) && String(next.roles?.enemy) === String(document.roles?.enemy);
    const keepsParameters = keepsVariables && !afresh && haveSameNames(next.parameters, document.parameters);
    for (const panel of panels.values()) {
      if (!keepsVariables) for (const name of OPTIONS_NAMING_VARIABLES) delete panel.chosen[name];
      if (next.begins !== document.begins || next.weather?.first !== document.weather?.first) delete panel.chosen.year;
      if (keepsParameters && next.begins === document.begins) continue;
      panel.resetZoom();
      for (const name of OPTIONS_NAMING_PARAMETERS) delete panel.chosen[name];
      if (afresh) delete panel.chosen.log;
    }
  }
}
