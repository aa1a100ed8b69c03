// What only a scenario's page has: pins or exports of the plan, the way to Compare, the button that fits, and the editor's fold.
import { button } from "./dom.js";
import { addToComparison, exportFile } from "./files.js";
import { session } from "./storage.js";

/** @import { Page } from "./page.js" */

const MOST_PINS = 3;
const ROOM_FOR_EDITOR = "(min-width: 701px)";

/** @param {Page} page */
function addPins(page) {
  const panel = page.panel("overview");
  const pins = () => (Array.isArray(panel.chosen.pins) ? panel.chosen.pins : []);
  const pin = button("Pin", () => panel.choose("pins", [...pins(), page.good].slice(-MOST_PINS)), {
    title: "Keep these curves as a ghost while you slide on",
  });
  const unpin = button("Unpin", () => panel.choose("pins", undefined));
  panel.onChoice = () => {
    unpin.hidden = !pins().length;
  };
  panel.onChoice();
  const compare = button("Add to comparison", () => addToComparison(page));
  panel.display.buttons.append(pin, unpin, compare);
}

/** @param {Page} page */
function addFitting(page) {
  const panel = page.panel("fit");
  Object.assign(panel.unsaved, { data: session.get("counts"), run: false });
  const fit = () => {
    panel.unsaved.run = true;
    panel.refresh();
  };
  panel.display.buttons.append(button("Fit", fit, { class: "primary" }));
}

/** @param {Page} page */
function addPlanExports(page) {
  const panel = page.panel("plan");
  const save = (/** @type {string} */ kind) => exportFile(page, { kind, view: panel.view, options: panel.options });
  panel.display.buttons.append(
    button("Calendar (.ics)", () => save("ics")),
    button("Plan as CSV", () => save("table")),
    button("Add to comparison", () => addToComparison(page)),
  );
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
  else addPins(page);
  addFitting(page);
  keepEditorFold(page);
}
