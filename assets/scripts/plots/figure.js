// One plot in its card. It is sketched on a canvas while a slider moves, and Plotly takes over at rest.
import { isoDate } from "../common/dates.js";
import { button, el, fill } from "../common/dom.js";
import { toBase64 } from "../common/encoding.js";
import { snappedValues, valuesAt, watchClicks } from "./clicks.js";
import { hasImage, withBarTicks } from "./colour-bar.js";
import { exportMenu } from "./export-menu.js";
import { axesOf, keyOf, scalesOf } from "./geometry.js";
import { legendKey } from "./legend.js";
import { canSketch, numbers, sketch } from "./sketch.js";
import { ticksOf } from "./ticks.js";
import { seenFrom, watchTurning } from "./turning.js";

/** @import { Layout, ScreenFigure, Trace } from "../server/messages" */
/** @import { Ends, Size } from "./geometry.js" */

const CONFIG = {
  displayModeBar: false,
  doubleClick: false,
  showTips: false,
  typesetMath: false,
  showAxisRangeEntryBoxes: false,
};
/** Milliseconds of rest. Plotly would hold up the last answers of a drag, or its next move. */
const HAND_OVER_AFTER = 450;
const isTouch = matchMedia("(pointer: coarse)");

/** @type {(value: number) => Trace["x"]} */
const packed = (value) => ({ dtype: "f8", bdata: toBase64(new Uint8Array(Float64Array.of(value).buffer)) });

/** What a sketch leaves to Plotly. @type {(layout: Layout, size: Size) => string} */
const frameOf = (layout, size) =>
  JSON.stringify([size, layout.margin, axesOf(layout).map(([, axis]) => [axis.title.text, axis.domain])]);

/** @type {(trace: Trace, begins: string | undefined) => Trace & { customdata?: string[] | string[][] }} */
function withDatesOnHover(trace, begins) {
  if (!begins || !(trace.type === "scatter" || hasImage(trace)) || !trace.hovertemplate) return trace;
  const dates = [...numbers(trace.x)].map((days) => isoDate(begins, days));
  const customdata = hasImage(trace) ? Array.from(numbers(trace.y), () => dates) : dates;
  return { ...trace, customdata, hovertemplate: trace.hovertemplate.replace("%{x:.5g}", "%{customdata}") };
}

export class Figure {
  /** @type {ScreenFigure | null} */
  figure = null;
  /** Plotly has yet to take over. */
  isSketched = false;
  plot = /** @type {PlotElement} */ (/** @type {HTMLElement} */ (el("div", { class: "plot", role: "img" })));
  #canvas = el("canvas", { class: "sketch" });
  #title = el("h2");
  #hint = el("span", { class: "hint" });
  #legend = el("div", { class: "legend" });
  #unzoom = button("Reset zoom", () => this.#setZoom({}), { hidden: true });
  #enlarge = button("", () => this.panel.page.enlarge(this.#isEnlarged ? "" : this.id), { class: "enlarge" });
  /** Kept, because asking for it before each paint would make the browser lay the page out twice. @type {Size | null} */
  #size = null;
  /** That of the time when it was last in sight. @type {Size | null} */
  #lastSize = null;
  #frame = "";
  #markerAt = "";
  #isNew = false;
  #handOver = 0;
  #resizing = new ResizeObserver(([{ contentRect }]) => this.#resized(contentRect));

  /**
   * @param {import("../panels/panel.js").Panel} panel
   * @param {string} id
   * @param {boolean} isStill A picture only, with no card and no pointer.
   */
  constructor(panel, id, isStill) {
    this.panel = panel;
    this.id = id;
    this.isStill = isStill;
    const head = el("div", { class: "head" }, this.#title, this.#hint, this.#unzoom, this.#enlarge, exportMenu(this));
    const stage = el("div", { class: "stage" }, this.plot, this.#canvas);
    const attributes = { class: isStill ? "figure" : "figure card", "data-figure": id };
    this.element = el("div", attributes, !isStill && head, stage, this.#legend);
    watchClicks(
      this.plot,
      (event) => this.#clicked(event),
      () => this.#setZoom({}),
    );
    watchTurning(
      stage,
      () => this.figure?.camera,
      (camera) => this.#sketchFrom(camera),
      (camera) => this.#turnTo(camera),
    );
    this.#resizing.observe(this.plot);
    this.showSize();
  }

  /** @param {Record<string, number>} camera */
  #sketchFrom(camera) {
    const { figure } = this;
    const size = this.#size;
    if (!figure || !size || figure.is_in_parts) return;
    const { layout } = figure;
    const data = figure.data.map((trace) => seenFrom(trace, camera));
    sketch(this.#canvas, { data, layout, size, scales: scalesOf(layout, size) });
    this.#showSketch(true);
  }

  /** @param {Record<string, number>} camera */
  #turnTo(camera) {
    if (!this.figure) return;
    const data = this.figure.is_in_parts ? this.figure.data : this.figure.data.map((trace) => seenFrom(trace, camera));
    this.figure = { ...this.figure, data, camera };
    this.paint();
    this.panel.chooseAll(camera);
  }

  /** The ranges that the user has chosen, by axis: x, y, y2... @returns {Record<string, Ends>} */
  get zoom() {
    const kept = this.panel.page.zooms[this.id];
    const isFixed = this.figure?.is_in_parts || this.figure?.camera;
    return kept && kept.axes === this.figure?.axes && !isFixed ? kept.ranges : {};
  }

  get #isEnlarged() {
    return this.panel.page.enlarged === this.id;
  }

  showSize() {
    this.element.classList.toggle("picked", Boolean(this.panel.page.lesson?.plots.includes(this.id)));
    this.element.classList.toggle("enlarged", this.#isEnlarged);
    this.#enlarge.textContent = this.#isEnlarged ? "Back to all plots" : "Enlarge";
  }

  discard() {
    clearTimeout(this.#handOver);
    this.#resizing.disconnect();
    Plotly.purge(this.plot);
  }

  /** The zoom in the units of the data, for an export. @returns {Record<string, Ends>} */
  get limits() {
    const axes = Object.fromEntries(this.figure ? axesOf(this.figure.layout) : []);
    const inUnits = (/** @type {[string, Ends]} */ [name, ends]) => {
      const values = ends.map((end) => (axes[name].type === "log" ? 10 ** end : end));
      return [name, values.sort((one, other) => one - other)];
    };
    return Object.fromEntries(
      Object.entries(this.zoom)
        .filter(([name]) => name in axes)
        .map(inUnits),
    );
  }

  /** The device pixels and the vertical range of its first panel. */
  get screen() {
    if (!this.figure || !this.#lastSize || this.figure.is_in_parts) return {};
    const { x, y } = scalesOf(this.figure.layout, this.#lastSize);
    return { pixels: [x, y].map((scale) => Math.round(scale.length * devicePixelRatio)), near: y.axis.range };
  }

  /** Puts the line or the cross at the page's present values, and says whether it had to. */
  #placeMarker() {
    const { figure, panel } = this;
    if (!figure || !panel.about.only_marks) return false;
    const [x, y] = [figure.sets.x, figure.sets.y].map((name) => panel.page.numberIn(name));
    const before = this.#markerAt;
    this.#markerAt = String([x, y]);
    if (x === undefined || before === this.#markerAt) return false;
    for (const shape of figure.layout.shapes) if (shape.name === "marker") Object.assign(shape, { x0: x, x1: x });
    const moved = (/** @type {Trace} */ trace) =>
      trace.meta === "marker" && y !== undefined ? { ...trace, x: packed(x), y: packed(y) } : trace;
    figure.data = figure.data.map(moved);
    return true;
  }

  moveMarker() {
    if (!this.#placeMarker()) return;
    this.#isNew = true;
    this.paint();
  }

  /** @param {ScreenFigure} figure */
  show(figure) {
    const old = this.figure;
    if (figure.tall !== old?.tall) this.element.style.setProperty("--tall", String(figure.tall));
    if (figure.title !== old?.title || figure.axes !== old?.axes || figure.hint !== old?.hint) {
      this.#title.textContent = figure.title;
      this.#hint.textContent = figure.hint;
      this.plot.setAttribute("aria-label", `${figure.title}: ${figure.axes}. Export gives its data.`);
    }
    if (Boolean(figure.camera) !== Boolean(old?.camera)) {
      this.element.classList.toggle("turnable", Boolean(figure.camera));
      if (figure.camera) this.plot.tabIndex = 0;
      else this.plot.removeAttribute("tabindex");
    }
    fill(this.#legend, figure.legend, (keys) => keys.map(legendKey));
    this.figure = figure;
    this.#markerAt = "";
    this.#placeMarker();
    this.#isNew = true;
    this.paint();
  }

  /** @param {DOMRectReadOnly} box */
  #resized({ width, height }) {
    this.#size = width ? { width: Math.floor(width), height: Math.floor(height) } : null;
    this.#lastSize = this.#size ?? this.#lastSize;
    this.paint();
    if (this.#size && this.panel.about.takes.includes("pixels")) this.panel.refresh();
  }

  /** With the zoom and the ticks. @type {(given: Layout, size: Size) => Layout} */
  #layout(given, size) {
    const axes = axesOf(given).map(([name, axis]) => [keyOf(name), { ...axis }]);
    /** @type {Layout} */
    const layout = { ...given, ...Object.fromEntries(axes) };
    for (const [name, axis] of axesOf(layout)) {
      if (this.zoom[name]) Object.assign(axis, { range: [...this.zoom[name]], autorange: false });
    }
    for (const [name, scale] of Object.entries(scalesOf(layout, size))) {
      if (scale.axis.range && !scale.axis.tickvals) Object.assign(scale.axis, ticksOf(scale, name !== "x"));
    }
    return layout;
  }

  paint() {
    const { figure } = this;
    const size = this.#size;
    if (!figure || !size) return this.#showSketch(false);
    const { data } = figure;
    const layout = figure.is_in_parts ? figure.layout : this.#layout(figure.layout, size);
    const restLeft = figure.is_in_parts ? 0 : HAND_OVER_AFTER - this.panel.page.drag.stillFor;
    clearTimeout(this.#handOver);
    this.#unzoom.toggleAttribute("hidden", !Object.keys(this.zoom).length && !this.panel.chosen.zoom);
    if (restLeft > 0 && frameOf(layout, size) === this.#frame && canSketch(data, layout)) {
      sketch(this.#canvas, { data, layout, size, scales: scalesOf(layout, size) });
      this.#showSketch(true);
      this.#handOver = setTimeout(() => this.paint(), restLeft);
    } else {
      this.#plotInFull(figure, layout, size);
    }
    if (this.#isNew) this.plot.dispatchEvent(new Event("painted", { bubbles: true }));
    this.#isNew = false;
  }

  /** @param {boolean} isOn */
  #showSketch(isOn) {
    if (isOn !== this.isSketched) {
      // The canvas has its own, with the ticks of the moment.
      for (const bar of this.plot.querySelectorAll(".colorbar")) bar.setAttribute("display", isOn ? "none" : "inline");
    }
    this.isSketched = isOn;
    this.element.classList.toggle("sketched", isOn);
  }

  /** @type {(figure: ScreenFigure, layout: Layout, size: Size) => void} */
  #plotInFull(figure, layout, size) {
    const isFirst = !this.#frame;
    this.#frame = frameOf(layout, size);
    // Plotly measures its labels, which it cannot do while they are hidden.
    this.#showSketch(false);
    const pointer = isTouch.matches ? { dragmode: false } : {};
    const scales = scalesOf(layout, size);
    const data = figure.data.map((one) => withDatesOnHover(withBarTicks(one, scales[one.yaxis]), layout.xaxis.begins));
    const copy = { ...structuredClone({ ...layout, images: [] }), images: layout.images }; // Plotly writes into it
    Plotly.react(this.plot, data, { ...copy, ...size, ...pointer }, { ...CONFIG, staticPlot: this.isStill });
    if (isFirst) this.plot.on("plotly_relayout", (change) => this.#zoomed(change));
  }

  /** @param {Record<string, unknown>} change */
  #zoomed(change) {
    const axes = Object.keys(change)
      .filter((key) => key.includes(".range"))
      .map((key) => key.split(".")[0]);
    const ranges = axes.map((axis) => [axis.replace("axis", ""), [...this.plot.layout[axis].range]]);
    if (axes.length) this.#setZoom({ ...this.zoom, ...Object.fromEntries(ranges) });
  }

  /** @param {Record<string, Ends>} zoom */
  #setZoom(zoom) {
    const { page, about } = this.panel;
    const isZoomed = Object.keys(zoom).length > 0;
    if (about.takes.includes("zoom")) {
      const across = zoom.x ?? this.plot.layout.xaxis.range;
      this.panel.choose("zoom", isZoomed ? [...across, ...(zoom.y ?? [0, 0])] : undefined);
    } else if (JSON.stringify(zoom) !== JSON.stringify(this.zoom)) {
      page.record("");
    }
    if (isZoomed) page.zooms[this.id] = { axes: this.figure?.axes ?? "", ranges: zoom };
    else delete page.zooms[this.id];
    page.keeper.saveSoon();
    this.paint();
  }

  /** @param {PointerEvent} event */
  #clicked(event) {
    if (!this.figure || !this.#size || !Object.keys(this.figure.sets).length) return;
    const { left, top } = this.plot.getBoundingClientRect();
    const layout = this.#layout(this.figure.layout, this.#size);
    // Where the server gave no range, Plotly has found one.
    for (const [name, axis] of axesOf(layout)) axis.range ??= this.plot.layout[keyOf(name)].range;
    const pixel = { x: event.clientX - left, y: event.clientY - top };
    const scales = scalesOf(layout, this.#size);
    this.panel.page.apply(snappedValues(this.figure, scales, pixel) ?? valuesAt(this.figure, scales, pixel));
  }
}
