// The work as it stands on the page, and the ways in which the controls change it.
import { say } from "../common/banner.js";
import { asDays } from "../common/dates.js";
import { holdTheSame, valueAt, writeAt } from "../common/paths.js";
import { holdHeight, letShrink } from "../common/steady.js";
import { FIRST_TAB, showTab } from "../common/tabs.js";
import { Form } from "../forms/form.js";
import { withMembers } from "../forms/members.js";
import { CriticalPanel } from "../panels/critical-panel.js";
import { FitPanel } from "../panels/fit-panel.js";
import { Panel } from "../panels/panel.js";
import { Edits } from "../work/edits.js";
import { Keeper } from "../work/keeper.js";
import { Validity } from "../work/validity.js";
import { Drag } from "./drag.js";
import { showLesson } from "./lesson.js";
import { typesetEquations } from "./typeset-equations.js";

/** @import { Widget } from "../forms/form.js" */
/** @import { Boot, Field, Form as FormMessage } from "../server/messages" */
/** @import { Edit, Table, Work } from "../work/types" */

/** @type {Record<string, typeof Panel>} */
const SPECIAL_PANELS = { fit: FitPanel, "critical-value": CriticalPanel };
const BETWEEN_TURNS = 500;
const QUICK_ANSWER = 50;

/** @type {(entries: [string, Table][]) => Record<string, Table>} */
const withoutEmpty = (entries) => Object.fromEntries(entries.filter(([, table]) => Object.keys(table).length));

export class Page {
  // The parts of the work are described in work/types.d.ts.
  id = "";
  changedAt = 0;
  /** @type {Table} */
  document = {};
  /** @type {Table} */
  valid = {};
  /** @type {Work["zooms"]} */
  zooms = {};
  tab = FIRST_TAB;
  enlarged = "";
  /** @type {Work["spelling"]} */
  spelling;
  /** @type {Work["station"]} */
  station;
  /** @type {Work["counts"]} */
  counts;
  /** @type {Work["fit"]} */
  fit;
  /** @type {Work["lesson"]} */
  lesson;
  isInLesson = false;
  reportText = "";

  /** Counts the changes to the document. */
  version = 0;
  #written = { document: {}, version: 0, text: "" };
  #turn = 0;
  #turnAt = 0;
  drag = new Drag(() => this.refresh());
  keeper = new Keeper(this);
  edits = new Edits(this);
  validity = new Validity(this);
  /** @type {Form[]} */
  forms = [];
  /** @type {Map<string, Panel>} */
  panels = new Map();
  onsave = () => {};

  /** @param {Boot} boot */
  constructor(boot) {
    this.kind = boot.page;
    this.root = boot.root;
    this.route = boot.route;
    this.description = boot.form;
    for (const [view, about] of Object.entries(boot.panels)) {
      this.panels.set(view, new (SPECIAL_PANELS[view] ?? Panel)(this, view, about));
    }
    for (const id of ["form", "editor-form"]) {
      const element = document.getElementById(id);
      if (element) this.forms.push(new Form(element, this));
    }
    this.drag.onRelease = () => this.#critical?.showStanding();
  }

  get #critical() {
    return /** @type {CriticalPanel | undefined} */ (this.panels.get("critical-value"));
  }

  get hasDocument() {
    return this.forms.length > 0;
  }

  get hasScenario() {
    return this.kind === "model" || this.kind === "season";
  }

  /** @param {string} view */
  panel(view) {
    const panel = this.panels.get(view);
    if (!panel) throw new Error(`The page has no view ${view}.`);
    return panel;
  }

  /** @type {(key: string) => Widget | undefined} */
  widget(key) {
    return this.forms.map((form) => form.widgets.get(key)).find(Boolean);
  }

  /** As JSON. With weather it is long, and each move of a drag needs it many times. */
  get documentText() {
    const { document, version } = this;
    const isKnown = this.#written.document === document && this.#written.version === version;
    if (!isKnown) this.#written = { document, version, text: JSON.stringify(document) };
    return this.#written.text;
  }

  get ranges() {
    return this.description.ranges ?? {};
  }

  /** It shares its tables with the page. @returns {Work} */
  get work() {
    const { id, route, changedAt, document: table, valid, zooms, tab, enlarged, spelling, station, counts, fit } = this;
    const panels = [...this.panels.values()];
    const strategies = valid.strategies?.map((/** @type {Table} */ strategy) => strategy.name).join(", ");
    return {
      ...{ id, route, changedAt, document: table, valid, zooms, tab, enlarged, spelling, station, counts, fit },
      lesson: this.lesson,
      isInLesson: this.isInLesson,
      reportText: this.reportText,
      title: valid.name || strategies || (document.querySelector("h1")?.textContent ?? ""),
      described: this.description.document ?? {},
      chosen: withoutEmpty(panels.map((panel) => [panel.view, panel.chosen])),
      defaults: withoutEmpty(panels.map((panel) => [panel.view, panel.derivedDefaults])),
      edits: this.edits.unapplied,
    };
  }

  /** @type {(work: Work, form: FormMessage) => void} */
  restore(work, form) {
    const { id, changedAt, document, valid, zooms, enlarged, spelling, station, fit } = work;
    Object.assign(this, { id, changedAt, document, valid, zooms, enlarged, spelling, station, fit });
    this.lesson = work.lesson;
    this.isInLesson = Boolean(work.isInLesson);
    this.reportText = work.reportText ?? "";
    this.counts = work.counts?.content ? work.counts : undefined;
    this.edits.restore(work.edits);
    for (const panel of this.panels.values()) panel.restore(work.chosen[panel.view]);
    this.#draw(form, true);
    for (const panel of this.panels.values()) panel.keepDefaults(work.defaults[panel.view] ?? {});
    if (this.hasScenario && (work.tab !== this.tab || !this.version)) this.openTab(work.tab);
    showLesson(this);
    say("edit", "");
    this.#replaced();
    this.edits.sendDue();
  }

  /**
   * Take over the document that an edit has made, with its controls.
   * @param {FormMessage} form
   * @param {{ afresh: boolean, at: number }} edit Afresh, sliders lose the ranges that they have grown to.
   * @param {Edit[]} unaccepted Values of boxes that the edit was made without.
   */
  adopt(form, edit, unaccepted) {
    const next = form.document ?? {};
    for (const panel of this.panels.values()) panel.forgetOptionsNotIn(next, edit);
    this.document = structuredClone(next);
    this.valid = structuredClone(next);
    this.#draw(form, edit.afresh);
    for (const { key, value } of unaccepted) {
      const widget = this.widget(key);
      writeAt(this.document, widget?.field.paths ?? [], value);
      widget?.show();
    }
    this.#replaced();
    this.keeper.save();
  }

  /** @type {(form: FormMessage, afresh: boolean) => void} */
  #draw(form, afresh) {
    letShrink();
    if (form.equations !== this.description.equations) typesetEquations(form.equations);
    this.description = form;
    this.keeper.noteForm(form);
    this.forms[0]?.draw(form.fields, afresh);
    this.forms[1]?.draw(form.editor ?? [], afresh);
    for (const [view, fields] of Object.entries(form.options)) this.panel(view).describe(fields);
  }

  #replaced() {
    this.validity.noteNewForm();
    for (const panel of this.panels.values()) panel.display.moveMarkers();
    this.changed();
  }

  /** Call it before each change of the user's. @param {string} gesture As for the history. */
  record(gesture) {
    if (this.hasDocument) {
      this.keeper.history.record(gesture, this.drag.isHeld);
      this.changedAt = Date.now();
    }
    this.keeper.saveSoon();
  }

  changed() {
    const { preset } = this.description;
    if (preset) this.widget("preset")?.element.classList.toggle("changed", !holdTheSame(this.document, preset));
    for (const form of this.forms) form.showMembers();
    this.version += 1;
    this.keeper.saveSoon();
    this.refresh();
  }

  /** Whatever has changed, each panel in sight catches up. Those with nothing new to ask do nothing. */
  refresh() {
    for (const panel of this.panels.values()) if (panel.follows || !this.drag.isOn) panel.refresh();
    if (this.drag.isOn) this.#giveTurn();
  }

  /** During a drag, the panels that are too slow to follow it are renewed one at a time. */
  #giveTurn() {
    if (performance.now() - this.#turnAt < BETWEEN_TURNS) return;
    this.#turnAt = performance.now();
    this.#turn += 1;
    const others = [...this.panels.values()].filter((panel) => !panel.follows && panel.isVisible);
    for (const panel of others) panel.showStanding();
    const next = others[this.#turn % others.length];
    // A small plot beside the leading ones is not worth a stutter in those.
    if (next && !(next.about.compact && next.updater.took > QUICK_ANSWER)) next.refresh();
  }

  showStanding() {
    for (const panel of this.panels.values()) panel.showStanding();
  }

  /** @param {(string | number)[]} path */
  get(path) {
    return valueAt(this.document, path);
  }

  /** A slider's value, if it is a number or a date. @param {string} key */
  numberIn(key, table = this.document) {
    const { paths, begins } = this.widget(key)?.field ?? {};
    const given = paths ? valueAt(table, paths[0]) : undefined;
    const value = begins ? asDays(begins, given) : given;
    return typeof value === "number" ? value : undefined;
  }

  /** @type {(field: Field, value: unknown, gesture?: string) => void} */
  set(field, value, gesture = field.key) {
    this.record(gesture);
    writeAt(this.document, field.paths ?? [], value);
    this.validity.lastChanged = field.key;
    if (field.kind === "slider") this.#slide(field, value);
    for (const panel of this.panels.values()) panel.display.moveMarkers();
    this.changed();
  }

  /** @type {(field: Field, value: unknown) => void} */
  #slide(field, value) {
    this.#critical?.speakOf(field.key);
    this.drag.move(field.paths ?? [], value);
    if (this.drag.isOn) return;
    for (const text of document.querySelectorAll("#summary, #lead, .legend")) {
      holdHeight(/** @type {HTMLElement} */ (text));
    }
  }

  /**
   * Set values by name, as a click in a plot or "Apply" does.
   * @param {Record<string, number>} values
   * @param {Table} draws Of a fit that gave them.
   */
  apply(values, draws = {}) {
    const gesture = `apply ${this.version}`;
    for (const [name, value] of Object.entries(values)) {
      if (this.isInLesson && !this.lesson?.sliders.includes(name)) continue;
      const widget = this.widget(name);
      widget?.set(widget.field.step === 1 ? Math.round(value) : value, gesture);
    }
    for (const widget of this.isInLesson ? [] : (this.forms[0]?.widgets.values() ?? [])) {
      const text = widget.field.kind === "members" && withMembers(widget, values);
      if (text) this.edits.add(widget.field, text, 0, gesture);
    }
    if (Object.keys(draws).length) {
      this.document.draws = draws;
      this.changed();
    }
    this.drag.end();
  }

  /** @param {string} name */
  rename(name) {
    for (const table of [this.document, this.valid]) table.name = name;
    this.changed();
  }

  /** @param {string | undefined} name */
  openTab(name) {
    this.tab = showTab(name);
    if (this.tab === "optimise") this.widget("costs.spray")?.unfold();
    this.keeper.saveSoon();
    this.refresh();
  }

  /** @param {string} id Of a plot, or nothing for the usual layout. */
  enlarge(id) {
    this.enlarged = id;
    letShrink();
    for (const panel of this.panels.values()) for (const figure of panel.figures.values()) figure.showSize();
    if (id) scrollTo(0, 0);
    this.keeper.saveSoon();
    this.refresh();
  }
}
