// Plotly's picture drawn on a canvas, in a tenth of the time, for as long as a slider moves.
import { fromBase64 } from "../common/encoding.js";
import { themed } from "../common/theme.js";
import { drawColourBar, hasImage } from "./colour-bar.js";
import { axesOf } from "./geometry.js";
import { bitmaps } from "./pictures.js";
import { addSymbol, dashOf } from "./symbols.js";

/** @import { Layout, Numbers, Picture, Shape, Stroke, Trace } from "../server/messages" */
/** @import { Scale, Size } from "./geometry.js" */
/** @typedef {CanvasRenderingContext2D} Pen */

const FONT_SIZE = 12;
const TICK_LENGTH = 3;
const LABEL_GAP = 4.5;
const OUTLINE = 1.6;
const FAR_OUTSIDE = 1e5;
const UNSEEN_STEP = 0.6;
const OPAQUE = ",1.00)";
/** @type {Record<string, number>} */
const SIDES = { top: 1, right: 1, middle: 0, center: 0, bottom: -1, left: -1 };
const PATH_POINT = /([ML])([^,]+),([^ML]+)/g;

/** @param {Numbers} packed */
export const numbers = ({ dtype, bdata }) =>
  new (dtype === "f4" ? Float32Array : Float64Array)(fromBase64(bdata).buffer);

/** @type {(data: Trace[], layout: Layout) => boolean} */
export const canSketch = (data, layout) =>
  data.every((trace) => trace.type === "scatter" || hasImage(trace)) &&
  axesOf(layout).every(([, axis]) => axis.range && axis.range[0] < axis.range[1]);

/** @type {(pen: Pen, stroke: Stroke) => void} */
function strokeAs(pen, stroke) {
  pen.strokeStyle = stroke.color;
  pen.lineWidth = stroke.width;
  pen.setLineDash(dashOf(stroke));
  pen.stroke();
}

/**
 * Without a graphics card, a line one pixel wide is drawn many times as fast as a wider one. So a thin line is two such.
 * @type {(pen: Pen, path: Path2D, stroke: Stroke) => void}
 */
function strokeLine(pen, path, stroke) {
  const pixel = 1 / devicePixelRatio;
  const isThin = stroke.width > pixel && stroke.width < 2 * pixel && stroke.color.endsWith(OPAQUE);
  const spread = (stroke.width - pixel) / 2;
  pen.strokeStyle = stroke.color;
  pen.lineWidth = isThin ? pixel : stroke.width;
  pen.setLineDash(dashOf(stroke));
  for (const shift of isThin ? [-spread, spread] : [0]) {
    pen.translate(shift, shift);
    pen.stroke(path);
    pen.translate(-shift, -shift);
  }
}

/** @param {number} pixel */
const nearby = (pixel) => Math.max(-FAR_OUTSIDE, Math.min(pixel, FAR_OUTSIDE));

/** Points that the eye cannot tell from the last are left out. @type {(trace: Trace, x: Scale, y: Scale) => Path2D} */
function lineThrough(trace, x, y) {
  const path = new Path2D();
  const xs = numbers(trace.x);
  const ys = numbers(trace.y);
  let lastX = Number.NaN;
  let lastY = Number.NaN;
  for (let i = 0; i < xs.length; i++) {
    const across = nearby(x.pixel(xs[i]));
    const down = nearby(y.pixel(ys[i]));
    if (Math.abs(across - lastX) + Math.abs(down - lastY) < UNSEEN_STEP) continue;
    if (Number.isNaN(lastX + lastY)) path.moveTo(across, down);
    else path.lineTo(across, down);
    lastX = across;
    lastY = down;
  }
  return path;
}

/** @type {(pen: Pen, trace: Trace, x: Scale, y: Scale) => void} */
function drawDots(pen, trace, x, y) {
  const { color = "", size = 0, symbol = "" } = trace.marker ?? {};
  const ys = numbers(trace.y);
  const places = [...numbers(trace.x)].map((value, index) => [x.pixel(value), y.pixel(ys[index])]);
  for (const [across, down] of places) addSymbol(pen, symbol, across, down, size / 2);
  pen.fillStyle = color;
  if (symbol.endsWith("open")) strokeAs(pen, { color, width: OUTLINE, dash: "" });
  else pen.fill();
  pen.fillStyle = themed("--ink");
  trace.text?.forEach((text, index) => {
    const [vertical, horizontal] = (trace.textposition?.[index] ?? "top right").split(" ").map((word) => SIDES[word]);
    const [across, down] = places[index];
    const gap = 0.625 * size + 1;
    pen.textAlign = horizontal > 0 ? "left" : horizontal < 0 ? "right" : "center";
    const baseline = down - vertical * gap + (0.25 - vertical / 2) * FONT_SIZE;
    pen.fillText(text.replace(/<\/?sub>/g, ""), across + horizontal * gap, baseline);
  });
}

/** @type {(pen: Pen, trace: Trace, x: Scale, y: Scale) => void} */
function drawTrace(pen, trace, x, y) {
  pen.beginPath();
  if (trace.line) strokeLine(pen, lineThrough(trace, x, y), trace.line);
  if (trace.marker) drawDots(pen, trace, x, y);
  if (!trace.fillcolor) return;
  pen.fillStyle = trace.fillcolor;
  pen.fill(lineThrough(trace, x, y));
}

/** @type {(pen: Pen, shape: Shape, x: Scale, y: Scale) => void} */
function drawShape(pen, shape, x, y) {
  pen.beginPath();
  if (shape.path) {
    for (const [, verb, across, up] of shape.path.matchAll(PATH_POINT)) {
      pen[verb === "M" ? "moveTo" : "lineTo"](nearby(x.pixel(+across)), nearby(y.pixel(+up)));
    }
  } else if (shape.xref === "x") {
    pen.moveTo(x.pixel(shape.x0 ?? 0), y.from);
    pen.lineTo(x.pixel(shape.x0 ?? 0), y.to);
  } else {
    pen.moveTo(x.from, y.pixel(shape.y0 ?? 0));
    pen.lineTo(x.to, y.pixel(shape.y0 ?? 0));
  }
  strokeAs(pen, shape.line);
}

/** @type {(pen: Pen, picture: Picture, x: Scale, y: Scale) => void} */
function drawPicture(pen, picture, x, y) {
  const bitmap = bitmaps.get(picture);
  if (!bitmap) return;
  pen.imageSmoothingEnabled = false;
  pen.drawImage(bitmap, x.pixel(picture.x), y.pixel(picture.y), picture.sizex * x.perUnit, -picture.sizey * y.perUnit);
}

/** Lines one pixel wide are drawn as boxes on whole pixels, which keeps them crisp. @param {number} pixel */
const crisp = (pixel) => Math.ceil(pixel - 1);

/** @type {(scale: Scale) => [number, string][]} */
const ticksOn = (scale) =>
  (scale.axis.tickvals ?? []).map((value, i) => [scale.pixel(value), scale.axis.ticktext?.[i] ?? ""]);

/** @type {(pen: Pen, x: Scale, y: Scale, isLowest: boolean) => void} */
function drawAxes(pen, x, y, isLowest) {
  pen.fillStyle = themed("--grid");
  for (const [across] of ticksOn(x)) pen.fillRect(crisp(across), y.to, 1, y.length);
  for (const [down] of ticksOn(y)) pen.fillRect(x.from, crisp(down), x.length, 1);
  pen.fillStyle = themed("--edge");
  pen.fillRect(x.from - 1, y.to, 1, y.length);
  for (const [down] of ticksOn(y)) pen.fillRect(x.from - 1 - TICK_LENGTH, crisp(down), TICK_LENGTH, 1);
  if (isLowest) {
    pen.fillRect(x.from - 1, y.from, x.length + 1, 1);
    for (const [across] of ticksOn(x)) pen.fillRect(crisp(across), y.from + 1, 1, TICK_LENGTH);
  }
  pen.fillStyle = themed("--ink");
  pen.textAlign = "right";
  for (const [down, text] of ticksOn(y)) pen.fillText(text, x.from - TICK_LENGTH - 3.4, down + 0.35 * FONT_SIZE);
  pen.textAlign = "center";
  for (const [across, text] of isLowest ? ticksOn(x) : [])
    pen.fillText(text, across, y.from + FONT_SIZE + LABEL_GAP + 1.9);
}

/**
 * Titles are left to Plotly, whose last ones show through.
 * @param {HTMLCanvasElement} canvas
 * @param {{ data: Trace[], layout: Layout, scales: Record<string, Scale>, size: Size }} figure
 */
export function sketch(canvas, { data, layout, scales, size }) {
  const width = Math.round(size.width * devicePixelRatio);
  const height = Math.round(size.height * devicePixelRatio);
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  if (canvas.width !== width || canvas.height !== height) {
    Object.assign(canvas, { width, height });
    canvas.style.width = `${size.width}px`;
    pen.font = `${FONT_SIZE}px ${themed("font-family")}`; // only now, since it makes the browser work out all styles
  }
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, size.width, size.height);
  pen.lineJoin = "bevel";
  const { x, ...panels } = scales;
  for (const [name, y] of Object.entries(panels)) {
    const shapes = layout.shapes.filter((shape) => shape.yref.split(" ")[0] === name);
    if (y.axis.visible !== false) drawAxes(pen, x, y, y === Object.values(panels).at(-1));
    pen.save();
    pen.beginPath();
    pen.rect(x.from, Math.round(y.to), x.length, Math.round(y.length)); // between pixels, clipping is slow
    pen.clip();
    for (const picture of layout.images) if (picture.yref === name) drawPicture(pen, picture, x, y);
    for (const shape of shapes) if (shape.path) drawShape(pen, shape, x, y);
    for (const trace of data) if (trace.yaxis === name) drawTrace(pen, trace, x, y);
    for (const shape of shapes) if (!shape.path) drawShape(pen, shape, x, y);
    pen.restore();
    for (const trace of data) if (trace.yaxis === name && hasImage(trace)) drawColourBar(pen, trace, x, y);
  }
}
