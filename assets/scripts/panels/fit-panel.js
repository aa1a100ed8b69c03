// The panel of the user's counts. A fit is slow, so it is made when asked for, and kept with the work.

import { say } from "../common/banner.js";
import { button } from "../common/dom.js";
import { randomId } from "../common/encoding.js";
import { plain } from "../common/notation.js";
import { askInTurn, contentOf } from "../work/files.js";
import { Panel } from "./panel.js";

/** @import { Answer, PanelAbout, ShownReport } from "../server/messages" */
/** @import { Page } from "../page/page.js" */
/** @import { CountsFile, Table } from "../work/types" */
/** @import { Question } from "./panel.js" */

/** The options that say how to read one file, and that mean nothing for the next. */
const ABOUT_THE_FILE = [
  ...["time", "pest", "enemy", "column", "where", "by", "differ"],
  ...["missing", "decimal", "dates", "times", "sheet"],
];

export class FitPanel extends Panel {
  /**
   * @param {Page} page
   * @param {string} view
   * @param {PanelAbout} about
   */
  constructor(page, view, about) {
    super(page, view, about);
    this.display.buttons.append(button("Fit", () => this.#fit(), { class: "primary" }));
  }

  /** The file goes by its id, which is quick to compare. @returns {Table} */
  get #reading() {
    return { ...super.options, data: this.page.counts?.id };
  }

  get #decidingOptions() {
    return JSON.stringify({ ...this.#reading, log: undefined });
  }

  /** The work's fit, while the page has the values that it began with or those that it found. */
  get #presentFit() {
    const { fit, documentText } = this.page;
    if (fit?.options !== this.#decidingOptions) return undefined;
    return [JSON.stringify(fit.document), fit.applied].includes(documentText) ? fit : undefined;
  }

  get documentText() {
    const fit = this.#presentFit;
    return fit ? JSON.stringify(fit.document) : this.page.documentText;
  }

  get options() {
    return { ...this.#reading, run: Boolean(this.#presentFit) };
  }

  /** @param {Table} options */
  toSend(options) {
    return { ...options, data: this.page.counts?.content };
  }

  #fit() {
    const { page } = this;
    if (JSON.stringify(this.#presentFit?.document) !== page.documentText) {
      page.fit = { document: structuredClone(page.document), options: this.#decidingOptions };
      page.changedAt = Date.now();
      page.keeper.saveSoon();
    }
    this.updater.startAgain();
  }

  /** @type {(question: Question) => Answer | undefined} */
  knownAnswer(question) {
    const answered = this.page.fit?.answered;
    return answered?.question === question.text && answered.report
      ? { state: "done", report: answered.report }
      : undefined;
  }

  /** @type {(answer: Answer, question: Question, version: number) => void} */
  conclude(answer, question, version) {
    const fit = this.#presentFit;
    if (fit && answer.report && question.text === this.questionText) {
      fit.answered = { question: question.text, report: answer.report };
      this.page.keeper.save();
    }
    super.conclude(answer, question, version);
  }

  /** @param {ShownReport} report */
  apply(report) {
    const fit = this.#presentFit;
    super.apply(report);
    if (fit) fit.applied = this.page.documentText;
    this.refresh();
  }

  /** The file takes the place of the present one only if it can be read. @param {File | undefined} file */
  async take(file) {
    const content = await contentOf(file);
    if (!file || content === null) return;
    const counts = { id: randomId(), name: file.name, content };
    const options = { data: content, run: false };
    const refused = `“${file.name}” was not loaded.`;
    const answer = await askInTurn({ action: "view", view: this.view, document: this.page.valid, options }, refused);
    if (!answer?.report) return;
    const isClear = answer.report.figures.length > 0;
    if (isClear || !this.page.counts) return this.setCounts(counts);
    const offer = { label: "Load it and choose its columns", act: () => this.setCounts(counts) };
    say("files", `${refused} ${plain(answer.report.headline)}`, { problem: true, offer });
  }

  /** @param {CountsFile | undefined} counts */
  setCounts(counts) {
    const { page } = this;
    page.record("");
    for (const name of ABOUT_THE_FILE) delete this.chosen[name];
    this.resetZoom();
    page.counts = counts;
    page.fit = undefined;
    this.form.show();
    page.enlarge("");
    page.openTab("fit");
    page.keeper.save();
  }
}
