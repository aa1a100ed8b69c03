// What browser.py runs in the page.

const DRAG_MILLISECONDS = 2000;

/** @type {(milliseconds: number) => Promise<void>} */
const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));
const frame = () => new Promise(requestAnimationFrame);
const onScreen = () => frame().then(() => pause(0));
const page = () => /** @type {import("../assets/scripts/page/page.js").Page} */ (window.pestpulse?.page);
const plot = (/** @type {string} */ id) => document.querySelector(`[data-figure="${id}"] .plot`);

/** @param {string} name */
const slider = (name) => /** @type {HTMLInputElement} */ (document.querySelector(`[data-key="${name}"] [type=range]`));

/** @type {(range: HTMLInputElement, value: number) => void} */
function move(range, value) {
  range.value = String(value);
  range.dispatchEvent(new Event("input", { bubbles: true }));
}

async function idle() {
  const isAtWork = () =>
    [...page().panels.values()].some(
      (panel) => panel.busy || [...panel.figures.values()].some((one) => one.isSketched),
    );
  do await pause(200);
  while (!plot("threshold") || isAtWork());
}

/** Milliseconds for each single move, and the figures that they gave. @type {(name: string, count: number) => Promise<unknown>} */
export async function moves(name, count) {
  const spans = [];
  const figures = [];
  for (let i = 0; i < count; i++) {
    await idle();
    const range = slider(name);
    const painted = new Promise((done) => plot("phase")?.addEventListener("painted", done, { once: true }));
    const began = performance.now();
    move(range, +range.value + +range.step);
    await painted;
    await onScreen();
    spans.push(performance.now() - began);
    figures.push(
      [...page().panel("overview").figures.values()].map(({ figure, plot }) => ({
        data: figure?.data,
        layout: { ...figure?.layout, width: plot.clientWidth, height: plot.clientHeight },
      })),
    );
  }
  return [spans, JSON.stringify(figures)];
}

/** The same for a bare Dash callback. @param {number} count */
export async function bareMoves(count) {
  const plots = () => /** @type {any[]} */ ([...document.querySelectorAll(".js-plotly-plot")]);
  const spans = [];
  while (plots().length < 2 || !plots()[1].data?.length) await pause(300);
  for (let value = 1; value <= count; value++) {
    await pause(300);
    const painted = Promise.all(plots().map((one) => new Promise((done) => one.once("plotly_afterplot", done))));
    const began = performance.now();
    window.dash_clientside.set_props("slider", { value });
    await painted;
    await onScreen();
    spans.push(performance.now() - began);
  }
  return spans;
}

async function idleFrames() {
  let count = 0;
  for (const began = performance.now(); performance.now() - began < 500; count++) await frame();
  return 2 * count;
}

/** Notes each paint with the request that it answers. @param {Record<string, string>} views By plot. */
function watchPaints(views) {
  /** @type {Record<string, any>} */
  const answered = {};
  /** @type {{ id: string, at: number, request: any }[]} */
  const paints = [];
  const plainFetch = window.fetch;
  const watching = new AbortController();
  window.fetch = async (address, options) => {
    const response = await plainFetch(address, options);
    const request = JSON.parse(String(options?.body));
    answered[request.view] = request;
    return response;
  };
  for (const [id, view] of Object.entries(views)) {
    const note = () => paints.push({ id, at: performance.now(), request: answered[view] });
    plot(id)?.addEventListener("painted", note, { signal: watching.signal });
  }
  return () => {
    window.fetch = plainFetch;
    watching.abort();
    return paints;
  };
}

/** One move for each frame, over this share of the slider. @type {(name: string, amount: number) => Promise<unknown>} */
export async function drag(name, amount) {
  await idle();
  const frames = await idleFrames();
  const range = slider(name);
  const from = +range.value;
  const span = amount * (+range.max - +range.min);
  const leading = plot("season") ? "season" : "phase";
  const stopWatching = watchPaints({ phase: "overview", season: "plan", diagram: "diagram" });
  const began = performance.now();
  let last = began;
  while (last - began < DRAG_MILLISECONDS) {
    await frame();
    last = performance.now();
    range.step = "any"; // so that no two moves are alike
    move(range, from + ((last - began) / DRAG_MILLISECONDS) * span);
  }
  await idle();
  const paints = stopWatching();
  const final = JSON.stringify(page().document);
  const rate = (/** @type {string} */ id) =>
    (1000 * paints.filter((paint) => paint.id === id && paint.at < last).length) / (last - began);
  const delay = (/** @type {string} */ id) => {
    const isFinal = (/** @type {any} */ request) =>
      JSON.stringify(request?.document) === final && request.options.detail !== "coarse";
    const own = paints.filter((paint) => paint.id === id && isFinal(paint.request));
    // An answer's batch is drawn before its own report.
    return (own.findLast((paint) => paint.request === own[0].request)?.at ?? Number.NaN) - last;
  };
  return [frames, rate(leading), rate("diagram"), delay(leading), delay("diagram")];
}
