// Requests to the server. docs/developing.md gives the protocol.
import { say } from "../common/banner.js";
import { randomId } from "../common/encoding.js";
import { pause } from "../common/timing.js";

/** @typedef {import("./messages").Answer} Answer */
/** @typedef {Pick<import("./messages").Request, "action"> & Partial<import("./messages").Request>} Asked */

const LOST =
  "The server does not answer. Start pestpulse again if it has stopped: " +
  "your values are kept, and this page keeps trying.";
const PROXY_LOST_IT = [502, 503, 504];
const TOO_LARGE = 413;
/** In milliseconds, besides the time for sending. */
const LONGEST_WAIT = 15000;
/** In characters a millisecond: 80 kbit/s. */
const SLOWEST_UPLOAD = 10;
const BETWEEN_TRIES = 1500;

const client = randomId();
let address = "";

/** @param {string} root */
export function connect(root) {
  address = `${root}_ask`;
}

/** @type {(request: import("./messages").Request, tries: number) => Promise<Answer | null>} */
async function attempt(request, tries) {
  const body = JSON.stringify(request);
  const response = await fetch(address, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body,
    // Each try may take longer, so that a file gets through the slowest line in the end.
    signal: AbortSignal.timeout(LONGEST_WAIT + Math.round((tries * body.length) / SLOWEST_UPLOAD)),
  });
  if (PROXY_LOST_IT.includes(response.status)) return null;
  if (response.status === TOO_LARGE) {
    return { state: "error", message: "That is too large for the server: use a smaller file." };
  }
  if (response.ok && response.headers.get("Content-Type")?.includes("json")) return response.json();
  // The server is there, and would give the same answer again.
  return {
    state: "error",
    message: `The server could not answer this (HTTP ${response.status}). Its log may say why.`,
  };
}

/**
 * One answer, however many tries it takes.
 * @param {string} channel
 * @param {Asked} asked
 * @param {() => boolean} isWanted
 * @param {string} [ticket] Of the work on it, if the server is at that.
 * @returns {Promise<Answer>}
 */
export async function ask(channel, asked, isWanted = () => true, ticket = undefined) {
  /** @type {Asked} */
  const request = ticket ? { action: "wait", ticket } : asked;
  for (let tries = 1; tries === 1 || isWanted(); tries++) {
    const answer = await attempt({ ...request, client, channel }, tries).catch(() => null);
    say("server", answer ? "" : LOST, { problem: true });
    if (answer) return answer;
    await pause(BETWEEN_TRIES);
  }
  return { state: "working" };
}

/** @type {(channel: string, asked: Asked) => Promise<Answer>} */
export async function askUntilDone(channel, asked) {
  let answer = await ask(channel, asked);
  while (answer.state === "working") answer = await ask(channel, asked, () => true, answer.ticket);
  return answer;
}
