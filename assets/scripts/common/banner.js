import { button, el, part } from "./dom.js";

/** @type {Map<string, HTMLElement>} */
const lines = new Map();

const SHORTEST_STAY = 4000;
const STAY_PER_CHARACTER = 90;

/**
 * A message across the page. Each topic has one; no text removes it.
 * @param {string} topic
 * @param {string | undefined} text
 * @param {{ passing?: boolean, problem?: boolean, offer?: { label: string, act: () => void } }} how A passing one goes
 *   once there has been time to read it.
 */
export function say(topic, text, { passing = false, problem = false, offer } = {}) {
  const old = lines.get(topic);
  if (old?.isConnected && !passing && !offer && old.firstChild?.textContent === text) return;
  old?.remove();
  if (!text) return;
  const accept = () => {
    line.remove();
    offer?.act();
  };
  const close = button("×", () => line.remove(), { "aria-label": "Dismiss" });
  const parts = [el("span", {}, text), offer && button(offer.label, accept), close];
  const line = el("p", { "data-topic": topic, class: problem && "problem" }, parts);
  lines.set(topic, line);
  part("banner").append(line);
  if (passing) setTimeout(() => line.remove(), SHORTEST_STAY + STAY_PER_CHARACTER * text.length);
}
