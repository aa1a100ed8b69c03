// The page's state: its document (a scenario or a comparison), the views' options, the open tab and any enlarged plot.
// The address always holds them all.
import { carried, fitsALink, shortened, TOO_LONG } from "./address.js";
import { say } from "./banner.js";
import { part } from "./dom.js";
import { Drag } from "./drag.js";
import { Edits } from "./edits.js";
import { pack } from "./encoding.js";
import { Form } from "./forms/form.js";
import { History } from "./history.js";
import { addModelTools } from "./model-tools.js";
import { Panel } from "./panel.js";
import { holdHeight, letShrink } from "./steady.js";
import { local } from "./storage.js";
import { FIRST_TAB, showTab, watchTabs } from "./tabs.js";
import { debounce } from "./timing.js";

/** @import { Answer, Boot, Field, Form as FormMessage } from "./messages" */
/** @import { Widget } from "./forms/form.js" */
/** @typedef {Record<string, any>} Table */
/** @typedef {NonNullable<Boot["zooms"]>} Zooms */
/** @typedef {{ form: FormMessage, document: Table, good: Table, chosen: Record<string, Table>, zooms: Zooms }} Snapshot */

const BETWEEN_TURNS = 500;
const QUICK_ANSWER = 50;

export class Page {
  /** @type {Table} */
  document = {};
  /** The last document that the server found valid. @type {Table} */
  good = {};
  /** Counts the changes. */
  version = 0;
  lastChanged = "";
  tab = FIRST_TAB;
  drag = new Drag(() => this.refresh());
  history = new History(() => this.#snapshot());
  edits = new Edits(this);
  /** @type {Form[]} */
  forms = [];
  remember = debounce(() => this.#writeAddress(), 120, 600);
  #turn = 0;
  #turnAt = 0;
  #typesetCount = 0;

  /** @param {Boot} boot */
  constructor(boot) {
    this.kind = boot.page;
    this.root = boot.root;
    this.route = boot.route;
    this.described = boot.form;
    /** The id of a plot that fills the results. */
    this.enlarged = boot.enlarged ?? "";
    /** By the id of the plot. @type {Zooms} */
    this.zooms = boot.zooms ?? {};
    /** @type {Map<string, Panel>} */
    this.panels = new Map();
    for (const [view, about] of Object.entries(boot.panels)) {
      const chosen = boot.chosen?.[view];
      this.panels.set(view, new Panel(this, view, about, chosen?.constructor === Object ? chosen : {}));
    }
    for (const id of ["form", "editor-form"]) {
      const element = document.getElementById(id);
      if (element) this.forms.push(new Form(element, this));
    }
  }

  /** @param {Boot} boot */
  begin(boot) {
    this.adopt(boot.form, true);
    for (const [view, defaults] of Object.entries(boot.defaults ?? {})) this.panels.get(view)?.keepDefaults(defaults);
    this.edits.restore(carried());
    if (this.hasScenario) {
      addModelTools(this);
      watchTabs((name) => this.openTab(name));
      this.openTab(boot.tab);
    }
    this.refresh();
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

  get ranges() {
    return this.described.ranges ?? {};
  }

  #chosen() {
    const panels = [...this.panels.values()].filter((panel) => Object.keys(panel.chosen).length);
    return Object.fromEntries(panels.map((panel) => [panel.view, panel.chosen]));
  }

  /** Those of the panels in sight, so that a link shows the same plots. */
  #derivedDefaults() {
    const shown = [...this.panels.values()].filter((panel) => panel.isVisible);
    const pairs = shown.map((panel) => [panel.view, panel.derivedDefaults]);
    return Object.fromEntries(pairs.filter(([, defaults]) => Object.keys(defaults).length));
  }

  link() {
    const query = new URLSearchParams({ s: pack(this.good) });
    if (this.tab !== FIRST_TAB) query.set("tab", this.tab);
    if (this.enlarged) query.set("enlarged", this.enlarged);
    for (const [key, table] of Object.entries({ o: this.#chosen(), d: this.#derivedDefaults(), z: this.zooms })) {
      if (Object.keys(table).length) query.set(key, pack(table));
    }
    return `${this.route}?${query}`;
  }

  #writeAddress() {
    // A new address keeps the browser busy for several frames.
    if (this.drag.isOn) return this.remember();
    if (!this.forms.length || this.edits.isRestoring) return;
    const link = this.link();
    say("long", fitsALink(link) ? "" : TOO_LONG);
    history.replaceState(null, "", this.root + shortened(link));
    const asOwn = pack({ ...this.good, example: undefined, name: undefined });
    const toOwnModel = document.getElementById("to-own-model");
    toOwnModel?.setAttribute("href", `${this.root}custom?s=${asOwn}`);
    toOwnModel?.toggleAttribute("hidden", !fitsALink(asOwn));
  }

  /**
   * Take over a document with its controls.
   * @param {FormMessage} form
   * @param {boolean} afresh Also drop half-typed text, and the ranges that sliders have grown to.
   */
  adopt(form, afresh, table = form.document ?? {}) {
    letShrink();
    const hasNewEquations = form.equations !== this.described.equations;
    this.described = form;
    this.document = structuredClone(table);
    this.good = structuredClone(table);
    this.forms[0]?.draw(form.fields, afresh);
    this.forms[1]?.draw(form.editor ?? [], afresh);
    for (const [view, fields] of Object.entries(form.options)) this.panel(view).describe(fields);
    if (hasNewEquations) this.#typeset(form.equations);
  }

  /** A Markdown component does not typeset again when only its formulas change, so each text gets a new one. */
  #typeset(/** @type {string | undefined} */ equations) {
    this.#typesetCount += 1;
    const props = { id: `typeset-${this.#typesetCount}`, children: equations, mathjax: true };
    const markdown = { namespace: "dash_core_components", type: "Markdown", props };
    window.dash_clientside.set_props("equations", { children: [markdown] });
  }

  /** @returns {Snapshot} */
  #snapshot() {
    return {
      form: this.described,
      ...structuredClone({ document: this.document, good: this.good, chosen: this.#chosen(), zooms: this.zooms }),
    };
  }

  /** @param {"undo" | "redo"} way */
  async travel(way) {
    await this.edits.done;
    const state = this.history.step(way);
    if (!state) return;
    this.zooms = state.zooms;
    for (const panel of this.panels.values()) panel.restore(state.chosen[panel.view] ?? {});
    this.adopt(state.form, true, state.document);
    this.good = state.good;
    say("edit", "");
    this.remember();
    this.changed();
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
    for (const panel of others) panel.display.showBehind(panel.updater.isBehind);
    const next = others[this.#turn % others.length];
    // A small plot beside the leading ones is not worth a stutter in those.
    if (next && !(next.about.compact && next.updater.took > QUICK_ANSWER)) next.refresh();
  }

  /** @param {(string | number)[]} path */
  get(path) {
    return path.reduce((/** @type {any} */ inner, step) => inner?.[step], this.document);
  }

  /** @type {(field: Field, value: unknown, gesture?: string) => void} */
  set(field, value, gesture = field.key) {
    this.history.record(gesture, this.drag.isHeld);
    for (const path of field.paths ?? []) this.get(path.slice(0, -1))[path[path.length - 1]] = value;
    this.lastChanged = field.key;
    if (field.kind === "slider") this.#slide(field, value);
    for (const panel of this.panels.values()) panel.moveMarkers(field.key, value);
    this.changed();
  }

  /** @type {(field: Field, value: unknown) => void} */
  #slide(field, value) {
    this.drag.move(field.paths ?? [], value);
    if (this.drag.isOn) return;
    for (const text of document.querySelectorAll("#summary, #verdict, .legend")) {
      holdHeight(/** @type {HTMLElement} */ (text));
    }
  }

  /** @type {(widget: Widget, value: unknown) => void} */
  edit(widget, value) {
    this.edits.send(widget, value);
  }

  changed() {
    this.version += 1;
    this.panels.get("fit")?.stopFitting();
    this.refresh();
  }

  /**
   * Set values by name, as a click in a plot or "Apply" does.
   * @param {Record<string, number>} values
   * @param {Table} draws Of a fit that gave them.
   */
  apply(values, draws = {}) {
    const gesture = `apply ${this.version}`;
    for (const [name, value] of Object.entries(values)) {
      const widget = this.widget(name);
      widget?.set(widget.field.step === 1 ? Math.round(value) : value, gesture);
    }
    if (Object.keys(draws).length) {
      this.document.draws = draws;
      this.changed();
    }
    this.drag.end();
  }

  /**
   * The leading panel has heard whether the document that it sent is valid.
   * @param {Answer | null} error
   * @param {Table} sent
   */
  validated(error, sent) {
    const isPlaced = this.forms[0].complain(error?.message ?? "", error?.field, this.lastChanged);
    say("document", isPlaced ? "" : error?.message, { problem: true });
    part("summary").classList.toggle("outdated", Boolean(error));
    if (error) return;
    this.good = sent;
    if (this.kind === "compare" && this.version && !this.drag.isOn) local.set("comparison", sent);
    this.remember();
  }

  /** @param {string | undefined} name */
  openTab(name) {
    this.tab = showTab(name);
    if (this.tab === "optimise") this.widget("prices/")?.element.querySelector("details")?.setAttribute("open", "");
    this.remember();
    this.refresh();
  }

  /** @param {string} id Of a plot, or nothing for the usual layout. */
  enlarge(id) {
    this.enlarged = id;
    letShrink();
    for (const panel of this.panels.values()) for (const figure of panel.figures.values()) figure.showSize();
    if (id) scrollTo(0, 0);
    this.remember();
    this.refresh();
  }
}
