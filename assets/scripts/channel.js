// Requests to the server. docs/architecture.md gives the protocol.
import { say } from "./banner.js";
import { pause } from "./timing.js";

/** @typedef {import("./messages").Answer} Answer */
/** @typedef {Pick<import("./messages").Request, "action"> & Partial<import("./messages").Request>} Question */

const LOST =
  "The server does not answer. Start pestpulse again if it has stopped: " +
  "your values are kept, and this page keeps trying.";
const PROXY_LOST_IT = [502, 503, 504];
const TOO_LARGE = 413;
const LONGEST_WAIT = 15000;
const BETWEEN_TRIES = 1500;

const client = [...crypto.getRandomValues(new Uint32Array(4))].map((piece) => piece.toString(36)).join("");
let address = "";

/** @param {string} root */
export function connect(root) {
  address = `${root}_ask`;
}

/** @type {(request: import("./messages").Request) => Promise<Answer | null>} */
async function attempt(request) {
  const response = await fetch(address, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(request),
    signal: AbortSignal.timeout(LONGEST_WAIT),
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
 * @param {Question} question
 * @param {() => boolean} isWanted
 * @returns {Promise<Answer>}
 */
export async function ask(channel, question, isWanted = () => true) {
  do {
    const answer = await attempt({ ...question, client, channel }).catch(() => null);
    say("server", answer ? "" : LOST, { problem: true });
    if (answer) return answer;
    await pause(BETWEEN_TRIES);
  } while (isWanted());
  return { state: "working" };
}

/** @type {(channel: string, question: Question) => Promise<Answer>} */
export async function askUntilDone(channel, question) {
  for (;;) {
    const answer = await ask(channel, question);
    if (answer.state !== "working") return answer;
  }
}
