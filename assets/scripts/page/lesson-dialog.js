// Where a lecturer makes a lesson. What is typed and ticked here is kept with the work at once.
import { button, closeMenus, el } from "../common/dom.js";
import { typeset } from "../common/notation.js";
import { openingOf } from "../work/address.js";
import { copyLink, saveDocument } from "../work/files.js";
import { setLesson } from "./lesson.js";

/** @import { Lesson } from "../server/messages" */
/** @import { Page } from "./page.js" */
/** @typedef {{ key: string, label: (Node | string)[] }} Offer */

const LONGEST_TITLE = 80;
const LONGEST_QUESTION = 2000;

/** @type {(page: Page) => Offer[]} */
function slidersOf(page) {
  const sliders = [...page.forms[0].widgets.values()].filter(({ field }) => field.kind === "slider");
  return sliders.map(({ field, element }) => {
    const strategy = element.closest("details.coloured")?.querySelector("summary")?.textContent;
    const symbol = el("b", {}, typeset(field.symbol ?? ""));
    return { key: field.key, label: [strategy ? `${strategy}: ` : "", symbol, ` ${field.label}`] };
  });
}

/** Those that have been drawn. A fit's are left out, since a link holds no counts. @type {(page: Page) => Offer[]} */
function plotsOf(page) {
  const panels = [...page.panels.values()].filter((panel) => panel.view !== "fit");
  const figures = panels.flatMap((panel) => [...panel.figures.values()]);
  return figures.map(({ id, figure }) => ({ key: id, label: [figure?.title ?? id] }));
}

/** The slider that was moved last, and the plots in sight. @type {(page: Page) => Lesson} */
function firstDraft(page) {
  const sliders = slidersOf(page).map(({ key }) => key);
  const inSight = [...page.panels.values()].filter((panel) => panel.isVisible && panel.view !== "fit");
  return {
    title: "",
    question: "",
    sliders: sliders.includes(page.validity.lastChanged) ? [page.validity.lastChanged] : sliders.slice(0, 1),
    plots: inSight.flatMap((panel) => [...panel.figures.keys()]),
    hide_verdict: false,
  };
}

/** @type {(legend: string, name: string, offers: Offer[], picked: string[]) => HTMLElement} */
function ticks(legend, name, offers, picked) {
  const tick = (/** @type {Offer} */ { key, label }) =>
    el(
      "label",
      {},
      el("input", { type: "checkbox", name, value: key, checked: picked.includes(key) }),
      el("span", {}, label),
    );
  return el("fieldset", {}, el("legend", {}, legend), offers.map(tick));
}

/** @type {(page: Page, lesson: Lesson) => HTMLFormElement} */
function formFor(page, lesson) {
  const title = el("input", { type: "text", name: "title", value: lesson.title, maxlength: LONGEST_TITLE });
  const question = el("textarea", { name: "question", rows: 3, maxlength: LONGEST_QUESTION }, lesson.question);
  const hide = el("input", { type: "checkbox", name: "hide_verdict", checked: lesson.hide_verdict });
  return el(
    "form",
    { onsubmit: (event) => event.preventDefault() },
    el("label", { class: "wide" }, "Title", title),
    el("label", { class: "wide" }, "Question", question),
    ticks("Sliders", "sliders", slidersOf(page), lesson.sliders),
    ticks("Plots", "plots", plotsOf(page), lesson.plots),
    page.hasScenario && el("p", { class: "hint" }, "To offer the plots of another tab, open that tab first."),
    el("label", {}, hide, "Hide the verdict until it is asked for"),
  );
}

/** @type {(form: HTMLFormElement, before: Lesson) => Lesson} */
function lessonIn(form, before) {
  const data = new FormData(form);
  const offered = [...form.querySelectorAll("input")].map((input) => input.value);
  return {
    title: String(data.get("title")),
    question: String(data.get("question")),
    sliders: data.getAll("sliders").map(String),
    // After a reload, a plot of another tab has not been drawn yet.
    plots: [...data.getAll("plots").map(String), ...before.plots.filter((id) => !offered.includes(id))],
    hide_verdict: data.has("hide_verdict"),
  };
}

/** @param {Page} page */
export function openLessonDialog(page) {
  closeMenus();
  let lesson = page.lesson ?? firstDraft(page);
  const keep = () => {
    page.lesson = lesson;
    page.keeper.saveSoon();
  };
  const form = formFor(page, lesson);
  form.addEventListener("input", () => {
    lesson = lessonIn(form, lesson);
    keep();
  });
  /** @type {(text: string, act: () => unknown, attributes?: Record<string, string>) => HTMLElement} */
  const closing = (text, act, attributes) => {
    const press = () => {
      keep();
      dialog.close();
      act();
    };
    return button(text, press, attributes);
  };
  const buttons = [
    closing("Copy link", () => copyLink(page, lesson), { class: "primary" }),
    closing("Save as a file", () => saveDocument(page, { kind: "toml", opening: openingOf(page, lesson) })),
    closing("Preview", () => setLesson(page, true)),
    button("Close", () => dialog.close()),
  ];
  const heading = el("h2", { id: "lesson-heading" }, "A link for a class");
  const attributes = { id: "lesson-dialog", "aria-labelledby": heading.id };
  /** @type {HTMLDialogElement} */
  const dialog = el("dialog", attributes, heading, form, el("div", { class: "buttons" }, buttons));
  dialog.addEventListener("close", () => {
    dialog.remove();
    if (page.isInLesson) setLesson(page, true);
  });
  document.body.append(dialog);
  dialog.showModal();
}
