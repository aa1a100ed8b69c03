import { button, el, part } from "./dom.js";

/** @type {Map<string, HTMLElement>} */
const lines = new Map();

/**
 * A message across the page. Each topic has one; no text removes it.
 * @param {string} topic
 * @param {string | undefined} text
 */
export function say(topic, text, { seconds = 0, problem = false } = {}) {
  const old = lines.get(topic);
  if (old?.isConnected && !seconds && old.firstChild?.textContent === text) return;
  old?.remove();
  if (!text) return;
  const close = button("×", () => line.remove(), { "aria-label": "Dismiss" });
  const line = el("p", { "data-topic": topic, class: problem && "problem" }, el("span", {}, text), close);
  lines.set(topic, line);
  part("banner").append(line);
  if (seconds) setTimeout(() => line.remove(), 1000 * seconds);
}
