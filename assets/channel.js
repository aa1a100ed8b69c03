// Requests to the server, through a pair of Dash stores per channel.
// Dash drops the answer to any request that a newer one has overtaken, so a drag would paint nothing until it ended.
// Each caller therefore awaits its answer, and only then sends the newest state.
"use strict";

(() => {
  const client = [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("");
  const waiting = new Map();
  const LOST = "The server does not answer. Start pestpulse again if it has stopped: your values are kept, and this page keeps trying.";
  let serial = 0;

  const attempt = (channel, request, patience) =>
    new Promise((resolve) => {
      const number = ++serial;
      const finish = (answer) => {
        waiting.delete(number);
        clearTimeout(timer);
        resolve(answer);
      };
      const timer = setTimeout(finish, patience, null);
      waiting.set(number, finish);
      window.dash_clientside.set_props({ role: "ask", channel }, { data: { ...request, client, channel, serial: number } });
    });

  /** One answer, however many tries it takes. `current` gives the request as it stands at each try. */
  pp.ask = async (channel, current) => {
    for (let patience = 4000; ; patience = Math.min(1.5 * patience, 12000)) {
      const answer = await attempt(channel, current(), patience);
      pp.say("server", answer ? "" : LOST, { problem: true });
      if (answer) return answer;
    }
  };

  pp.askUntilDone = async (channel, request) => {
    for (;;) {
      const answer = await pp.ask(channel, () => request);
      if (answer.state !== "working") return answer;
    }
  };

  window.dash_clientside = {
    ...window.dash_clientside,
    pestpulse: {
      receive: (answer) => void waiting.get(answer?.serial)?.(answer),
      start: (boot) => void pp.start(boot),
    },
  };
})();
