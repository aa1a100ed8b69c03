// What a file or a link cannot hold of the work. The user is told each time.
import { say } from "../common/banner.js";
import { plain } from "../common/notation.js";
import { pause } from "../common/timing.js";

/** @import { Page } from "../page/page.js" */

const BETWEEN_LOOKS = 20;

/** Resolves when the server has judged all that the user has typed. @param {Page} page */
export async function judged(page) {
  await page.edits.sendAll();
  while (!page.validity.isJudged) await pause(BETWEEN_LOOKS);
}

/** @param {Page} page */
function faults(page) {
  const keys = [...page.edits.refused, ...page.validity.unacceptedValues().keys()];
  const names = keys
    .map((key) => page.widget(key)?.field)
    .map((field) => `“${plain(field?.symbol || field?.label || "")}”`);
  return keys.length ? `It holds the last valid values, without what you typed under ${names.join(", ")}.` : "";
}

/**
 * @param {Page} page
 * @param {string} what "The link", say.
 */
export function leftOutOf(page, what, { withCounts = false } = {}) {
  const lacksCounts = page.counts && !withCounts;
  const counts = lacksCounts ? `It does not hold your counts: keep “${page.counts?.name}” with it.` : "";
  const reasons = [faults(page), counts].filter(Boolean);
  return reasons.length ? `${what} is not all that is on the page. ${reasons.join(" ")}` : "";
}

/** @type {(...about: Parameters<typeof leftOutOf>) => void} */
export const sayLeftOut = (...about) => say("left-out", leftOutOf(...about), { problem: true });
