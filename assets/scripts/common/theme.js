import { local } from "./storage.js";

const root = document.documentElement;

/** @type {Map<string, string>} */
const colours = new Map();

export function applyTheme(theme = local.get("theme")) {
  root.dataset.theme = theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  colours.clear();
}

export function switchTheme() {
  const theme = root.dataset.theme === "dark" ? "light" : "dark";
  local.set("theme", theme);
  applyTheme(theme);
}

/** A property of the style sheet, for drawing on a canvas. Asking the browser each time would be slow. */
export function themed(/** @type {string} */ property) {
  if (!colours.has(property)) colours.set(property, getComputedStyle(document.body).getPropertyValue(property));
  return colours.get(property) ?? "";
}
