// What a panel shows: its options, its progress and its report.
import { say } from "./banner.js";
import { arrange, button, el, fill, part, refill } from "./dom.js";
import { showPreview } from "./forms/preview.js";
import { typeset } from "./notation.js";
import { Figure } from "./plots/figure.js";
import { hasItsPictures, loadPictures } from "./plots/pictures.js";
import { card, table } from "./tables.js";
import { nextFrame } from "./timing.js";

/** @import { Answer, ShownReport } from "./messages" */
/** @import { Panel } from "./panel.js" */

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
  buttons = el("div", { class: "buttons" });
  #preview = el("div", { class: "preview" });
  #plots = el("div", { class: "plots" });
  #tables = el("div", { class: "tables" });
  #stateText = el("span");
  #evidenceLines = el("div");
  #evidence = el("details", { class: "evidence", hidden: true }, el("summary", {}, "Evidence"), this.#evidenceLines);
  /** The reports that have yet to be drawn, oldest first. @type {ShownReport[]} */
  #waiting = [];
  #isPlaying = false;

  /** @param {Panel} panel */
  constructor(panel) {
    const { leads, compact, title, about } = panel.about;
    this.panel = panel;
    this.isGallery = panel.view === "gallery";
    this.element = /** @type {HTMLElement} */ (document.querySelector(`[data-view="${panel.view}"]`));
    this.bar = el("progress", { max: 1, "aria-label": `Progress of ${title}` });
    const cancel = button("Cancel", () => panel.updater.cancel());
    this.status = el("div", { class: "status", hidden: true }, this.bar, this.#stateText, cancel);
    this.headline = leads ? part("verdict") : el("p", { class: "headline", role: "status" });
    this.notes = leads ? part("notes") : el("div", { class: "notes" });
    const tools = el("div", { class: "tools" }, panel.form.element, this.buttons);
    const intro = leads || this.isGallery ? [] : [el("p", { class: "intro" }, about)];
    const words = leads ? [] : [this.headline, this.#evidence, this.notes];
    if (leads) this.headline.after(this.#evidence);
    this.element.classList.toggle("compact", compact);
    if (compact) this.element.append(this.#plots, tools, ...words, ...intro);
    else this.element.append(...intro, tools, this.#preview, this.status, ...words, this.#plots, this.#tables);
  }

  /** @param {Answer | null} answer */
  showProgress(answer) {
    const isWorking = answer?.state === "working";
    if (isWorking && answer.waiting === "compiler") waitingForCompiler.add(this.panel.view);
    else waitingForCompiler.delete(this.panel.view);
    say("compiler", waitingForCompiler.size ? COMPILING : "");
    this.status.toggleAttribute("hidden", !isWorking || this.panel.about.leads || this.isGallery);
    // A view that follows the sliders is only being refined, and dimming it would flicker.
    this.element.classList.toggle("working", isWorking && !this.panel.follows);
    if (!isWorking) return;
    if (answer.share) this.bar.value = answer.share;
    else this.bar.removeAttribute("value");
    this.#stateText.textContent = answer.waiting === "turn" ? "Waiting for other work to finish…" : "Computing…";
  }

  /** Its plots are for values that a drag has left. @param {boolean} isBehind */
  showBehind(isBehind) {
    this.element.classList.toggle("behind", isBehind);
  }

  /** @param {() => void} startAgain */
  showCancelled(startAgain) {
    this.#waiting = [];
    this.showProgress(null);
    this.#evidence.hidden = true;
    fill(this.headline, "Cancelled. ", (text) => [text, button("Start again", startAgain)]);
  }

  /**
   * @param {string} message
   * @param {boolean} isPlaced It stands beside the option at fault, and the plots wait for that to be mended.
   */
  showProblem(message, isPlaced) {
    this.#waiting = [];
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
   * @param {ShownReport} report
   * @param {ShownReport[]} trail Those that lead up to it.
   */
  show(report, trail = []) {
    this.#waiting = this.panel.page.drag.isOn ? [...this.#waiting.slice(-MOST_LEFT_OVER), ...trail, report] : [report];
    if (!this.#isPlaying) this.painting = this.#play();
  }

  async #play() {
    this.#isPlaying = true;
    try {
      while (this.#waiting.length) {
        await loadPictures(this.#waiting[0].figures);
        await nextFrame();
        const next = this.#waiting[0];
        if (!next || !hasItsPictures(next.figures)) continue;
        this.#waiting.shift();
        this.#draw(next);
      }
    } finally {
      this.#isPlaying = false;
    }
  }

  /** @param {ShownReport} report */
  #draw(report) {
    const { page, about } = this.panel;
    const { suggests, draws } = report;
    const apply = () => button("Apply", () => page.apply(suggests, draws), { class: "primary" });
    fill(this.headline, [report.headline, suggests], () => [
      ...typeset(report.headline),
      ...(Object.keys(suggests).length ? [" ", apply()] : []),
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
