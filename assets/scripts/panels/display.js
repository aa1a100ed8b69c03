// What a panel shows: its options, its progress and its report.
import { say } from "../common/banner.js";
import { arrange, button, el, fill, part, refill } from "../common/dom.js";
import { typeset } from "../common/notation.js";
import { nextFrame } from "../common/timing.js";
import { showPreview } from "../forms/preview.js";
import { Figure } from "../plots/figure.js";
import { hasItsPictures, loadPictures } from "../plots/pictures.js";
import { card, table } from "./tables.js";

/** @import { Answer, ShownReport } from "../server/messages" */
/** @import { Panel, Result } from "./panel.js" */

const COMPILING =
  "Compiling the solver for this model. The very first time this takes up to a minute; after that it is kept.";

/** Reports of a drag that are still drawn when newer ones have come. They bridge a late answer, but add to the lag. */
const MOST_LEFT_OVER = 3;

/** @type {Set<string>} */
const waitingForCompiler = new Set();

export class Display {
  /** @type {Map<string, Figure>} */
  figures = new Map();
  painting = Promise.resolve();
  /** What is on the screen. @type {Result | undefined} */
  drawn;
  buttons = el("div", { class: "buttons" });
  #preview = el("div", { class: "preview" });
  #plots = el("div", { class: "plots" });
  #tables = el("div", { class: "tables" });
  #stateText = el("span");
  #evidenceLines = el("div");
  #evidence = el("details", { class: "evidence", hidden: true }, el("summary", {}, "Evidence"), this.#evidenceLines);
  #cancelled = el("p", { class: "cancelled", role: "status", hidden: true }, "Cancelled. ");
  #apply = button("Apply", () => this.#applyDrawn(), { class: "primary" });
  /** Those that have yet to be drawn, oldest first. @type {Result[]} */
  #waiting = [];
  #isPlaying = false;

  /** @param {Panel} panel */
  constructor(panel) {
    const { leads, compact, in_verdict: isInVerdict, title, about } = panel.about;
    this.panel = panel;
    this.isGallery = panel.view === "gallery";
    this.element = /** @type {HTMLElement} */ (document.querySelector(`[data-view="${panel.view}"]`));
    this.bar = el("progress", { max: 1, "aria-label": `Progress of ${title}` });
    const cancel = button("Cancel", () => panel.updater.cancel());
    this.status = el("div", { class: "status", hidden: true }, this.bar, this.#stateText, cancel);
    this.#cancelled.append(button("Start again", () => panel.updater.startAgain()));
    this.headline = leads ? part("outcome") : el("p", { class: "headline", role: "status" });
    if (isInVerdict) this.headline = this.element;
    this.notes = leads ? part("notes") : el("div", { class: "notes" });
    const tools = el("div", { class: "tools" }, panel.form.element, this.buttons);
    this.tools = tools;
    const intro = leads || this.isGallery ? [] : [el("p", { class: "intro" }, about)];
    const words = leads ? [] : [this.headline, this.#evidence, this.notes];
    const progress = el("div", {}, this.status, this.#cancelled);
    if (leads) part("verdict").after(this.#evidence);
    if (isInVerdict) return;
    this.element.classList.toggle("compact", compact);
    if (compact) this.element.append(this.#plots, tools, progress, ...words, this.#tables, ...intro);
    else this.element.append(...intro, tools, this.#preview, progress, ...words, this.#plots, this.#tables);
  }

  /** @param {Answer | null} answer */
  showProgress(answer) {
    const isWorking = answer?.state === "working";
    if (isWorking && answer.waiting === "compiler") waitingForCompiler.add(this.panel.view);
    else waitingForCompiler.delete(this.panel.view);
    say("compiler", waitingForCompiler.size ? COMPILING : "");
    // A small plot says nothing of its ordinary waits, which would make it jump.
    const isQuiet = this.panel.about.compact && !answer?.report && this.status.hasAttribute("hidden");
    this.status.toggleAttribute("hidden", !isWorking || isQuiet || this.panel.about.leads || this.isGallery);
    if (!isWorking) return;
    if (answer.share) this.bar.value = answer.share;
    else this.bar.removeAttribute("value");
    this.#stateText.textContent = answer.waiting === "turn" ? "Waiting for other work to finish…" : "Computing…";
  }

  /** Pales and labels a result that is not current, and lets nothing be taken from it. */
  showStanding() {
    const { panel } = this;
    if (!panel.isVisible && !panel.about.leads) return;
    const { standing, page } = panel;
    for (const element of panel.about.leads ? [this.element, part("summary")] : [this.element]) {
      if (element.dataset.standing !== standing) element.dataset.standing = standing;
    }
    if (panel.about.leads) part("summary").classList.toggle("faulty", page.validity.hasFault);
    for (const one of this.element.querySelectorAll(".takes-result"))
      one.toggleAttribute("disabled", standing !== "current");
    const suggested = Object.entries(this.drawn?.report?.suggests ?? {});
    const opens = Boolean(this.drawn?.report?.scenario);
    if (!suggested.length && !opens) return;
    const isApplied = !opens && suggested.every(([name, value]) => page.numberIn(name) === value);
    this.#apply.textContent = isApplied ? "Applied" : "Apply";
    this.#apply.disabled = isApplied || standing !== "current";
  }

  #applyDrawn() {
    if (this.drawn?.report) this.panel.apply(this.drawn.report);
  }

  /** @param {boolean} isCancelled */
  showCancelled(isCancelled) {
    if (isCancelled) this.showProgress(null);
    this.#cancelled.hidden = !isCancelled;
  }

  /** To the page's present values. */
  moveMarkers() {
    if (this.panel.about.only_marks) for (const figure of this.figures.values()) figure.moveMarker();
  }

  /**
   * @param {string} message
   * @param {boolean} isPlaced It stands beside the option at fault, and the plots wait for that to be mended.
   */
  showProblem(message, isPlaced) {
    this.#waiting = [];
    // Plots that stay are no longer the whole of their result.
    this.drawn &&= { question: { ...this.drawn.question, text: "" } };
    this.panel.showStanding();
    fill(this.notes, [message, isPlaced], () => (isPlaced ? [] : [el("p", { class: "note problem" }, message)]));
    if (this.panel.about.leads) return;
    fill(this.headline, "", () => []);
    this.#evidence.hidden = true;
    if (isPlaced) return;
    fill(this.#tables, [], () => []);
    this.#drawFigures([]);
  }

  /**
   * Each frame draws one. At rest, a newer report takes the place of any that waits.
   * @param {Result} result
   * @param {ShownReport[]} batch The reports that lead up to it.
   */
  show(result, batch = []) {
    const passed = batch.map((report) => ({ question: { ...result.question, text: "" }, report }));
    this.#waiting = this.panel.page.drag.isOn ? [...this.#waiting.slice(-MOST_LEFT_OVER), ...passed, result] : [result];
    if (!this.#isPlaying) this.painting = this.#play();
  }

  async #play() {
    this.#isPlaying = true;
    try {
      while (this.#waiting.length) {
        await loadPictures(this.#waiting[0].report?.figures ?? []);
        await nextFrame();
        const next = this.#waiting[0];
        if (!next?.report || !hasItsPictures(next.report.figures)) continue;
        this.drawn = this.#waiting.shift();
        this.#draw(next.report);
        this.panel.showStanding();
      }
    } finally {
      this.#isPlaying = false;
    }
  }

  /** @param {ShownReport} report */
  #draw(report) {
    const { page, about } = this.panel;
    const suggests = Object.keys(report.suggests).length > 0 || (Boolean(report.scenario) && !page.isInLesson);
    fill(this.headline, [report.headline, suggests], () => [
      ...typeset(report.headline),
      ...(suggests ? [" ", this.#apply] : []),
    ]);
    this.#evidence.hidden = !report.evidence.length;
    fill(this.#evidenceLines, report.evidence, (lines) => lines.map((line) => el("p", {}, typeset(line))));
    fill(this.notes, report.notes, (notes) => notes.map((note) => el("p", { class: "note" }, typeset(note))));
    if (about.leads) refill(part("cards"), report.cards, (cards) => cards.map(card));
    refill(this.#tables, report.tables, (tables) => tables.map((one) => table(one, page.root)));
    showPreview(this.#preview, this.panel, report.preview);
    this.#drawFigures(report.figures);
  }

  /** @param {ShownReport["figures"]} figures */
  #drawFigures(figures) {
    const old = this.figures;
    this.figures = new Map();
    for (const { id } of figures) this.figures.set(id, old.get(id) ?? new Figure(this.panel, id, this.isGallery));
    for (const [id, figure] of old) if (!this.figures.has(id)) figure.discard();
    const elements = [...this.figures.values()].map((figure) => figure.element);
    if (!this.isGallery) arrange(this.#plots, elements);
    for (const shown of figures) {
      const figure = /** @type {Figure} */ (this.figures.get(shown.id));
      if (this.isGallery) document.querySelector(`[data-slot="${shown.id}"]`)?.append(figure.element);
      figure.show(shown);
    }
  }
}
