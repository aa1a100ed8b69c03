// Requests to the server. Each caller awaits its answer and only then sends the newest state, so that a drag paints
// as often as it can and always ends on the final value.
"use strict";

(() => {
  const client = [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("");
  const LOST =
    "The server does not answer. Start pestpulse again if it has stopped: your values are kept, and this page keeps trying.";
  const PROXY_LOST_IT = [502, 503, 504];

  const attempt = async (request) => {
    const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(request) };
    const response = await fetch(`${pp.page.root}_ask`, { ...post, signal: AbortSignal.timeout(15000) });
    if (PROXY_LOST_IT.includes(response.status)) return null;
    if (response.status === 413)
      return { state: "error", message: "That is too large for the server: use a smaller file." };
    if (response.ok && response.headers.get("Content-Type")?.includes("json")) return response.json();
    // The server is there, and would give the same answer again.
    const message = `The server could not answer this (HTTP ${response.status}). Its log may say why.`;
    return { state: "error", message };
  };

  /** One answer, however many tries it takes. `current` gives the request as it stands at each try. */
  pp.ask = async (channel, current) => {
    for (;;) {
      const answer = await attempt({ ...current(), client, channel }).catch(() => null);
      pp.say("server", answer ? "" : LOST, { problem: true });
      if (answer) return answer;
      await pp.pause(1500);
    }
  };

  pp.askUntilDone = async (channel, request) => {
    for (;;) {
      const answer = await pp.ask(channel, () => request);
      if (answer.state !== "working") return answer;
    }
  };
})();
