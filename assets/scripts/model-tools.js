// What only a scenario's page has: pins, the way to Compare, the button that fits, and the editor's fold.
import { button } from "./dom.js";
import { addToComparison } from "./files.js";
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

function keepEditorFold() {
  const editor = document.querySelector("details#editor");
  if (!(editor instanceof HTMLDetailsElement)) return;
  editor.open = session.get("editor") ?? matchMedia(ROOM_FOR_EDITOR).matches;
  editor.querySelector("summary")?.addEventListener("click", () => session.set("editor", !editor.open));
}

/** @param {Page} page */
export function addModelTools(page) {
  addPins(page);
  addFitting(page);
  keepEditorFold();
}
