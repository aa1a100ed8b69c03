// What only a scenario's page has: pins, exports of the plan and of samples, the way to Compare, and the editor's fold.
import { button, menu, part } from "../common/dom.js";
import { session } from "../common/storage.js";
import { watchTabs } from "../common/tabs.js";
import { fitsALink, packed } from "../work/address.js";
import { addToComparison, exportResult } from "../work/files.js";
import { fitToScreen } from "./fit-screen.js";

/** @import { Page } from "./page.js" */

const MOST_PINS = 3;
const SAMPLING_VIEWS = ["sobol", "prcc"];
const ROOM_FOR_EDITOR = "(min-width: 701px)";

/** They stand beside the tabs, and the rarer ones in a menu, which leaves the room to the plots. @param {Page} page */
function addOverviewTools(page) {
  const panel = page.panel("overview");
  const pins = () => (Array.isArray(panel.chosen.pins) ? panel.chosen.pins : []);
  const pin = button("Pin", () => panel.choose("pins", [...pins(), structuredClone(page.valid)].slice(-MOST_PINS)), {
    title: "Keep these curves as a ghost while you slide on",
  });
  const unpin = button("Unpin", () => panel.choose("pins", undefined));
  panel.onChoice = () => {
    unpin.hidden = !pins().length;
  };
  panel.onChoice();
  const compare = button("Add to comparison", () => addToComparison(page));
  const { tools, buttons } = panel.display;
  buttons.append(pin, unpin, menu("Options", panel.form.element, compare));
  part("tab-bar").append(tools);
}

/** An example's link to its equations holds the present values. @param {Page} page */
function linkToOwnModel(page) {
  const link = document.getElementById("to-own-model");
  if (!link) return;
  page.onsave = () => {
    const asOwn = packed(page, { ...page.valid, example: undefined, name: undefined });
    link.setAttribute("href", `${page.root}custom?s=${asOwn}`);
    link.toggleAttribute("hidden", !fitsALink(asOwn));
  };
}

/** @param {Page} page */
function addPlanExports(page) {
  const panel = page.panel("plan");
  /** @type {(text: string, kind: string) => HTMLElement} */
  const saving = (text, kind) => button(text, () => exportResult(panel, { kind }), { class: "takes-result" });
  panel.display.buttons.append(
    saving("Calendar (.ics)", "ics"),
    saving("Plan as CSV", "table"),
    button("Add to comparison", () => addToComparison(page)),
  );
}

/** @param {Page} page */
function addSamplesExports(page) {
  for (const view of SAMPLING_VIEWS) {
    const panel = page.panels.get(view);
    if (!panel) continue;
    const save = () => exportResult(panel, { kind: "table" });
    panel.display.buttons.append(button("Samples as CSV", save, { class: "takes-result" }));
    panel.showStanding();
  }
}

/** @param {Page} page */
function keepEditorFold(page) {
  const editor = document.querySelector("details#editor");
  if (!(editor instanceof HTMLDetailsElement)) return;
  const key = page.kind === "model" ? "editor" : "season-editor";
  editor.open = session.get(key) ?? (page.kind === "model" && matchMedia(ROOM_FOR_EDITOR).matches);
  editor.querySelector("summary")?.addEventListener("click", () => session.set(key, !editor.open));
}

/** @param {Page} page */
export function addModelTools(page) {
  if (page.kind === "season") addPlanExports(page);
  else addOverviewTools(page);
  addSamplesExports(page);
  linkToOwnModel(page);
  watchTabs((name) => page.openTab(name));
  keepEditorFold(page);
  fitToScreen(page);
}
