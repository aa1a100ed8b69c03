// The colour bar beside a family's picture, which is the same on the canvas and in Plotly.
import { themed } from "../common/theme.js";
import { Scale } from "./geometry.js";
import { ticksOf } from "./ticks.js";

/** @import { Trace } from "../server/messages" */

const LABEL_GAP = 3;
const TITLE_GAP = 18;
const BASELINE = 4.2;

/** @param {Trace} trace */
export const hasImage = (trace) => trace.meta === "has-image";

/** @type {(trace: Trace, y: Scale) => Scale} */
const scaleOf = ({ zmin = 0, zmax = 1 }, y) => new Scale({ title: { text: "" }, range: [zmin, zmax] }, y.from, y.to);

/** @type {(trace: Trace, y: Scale) => Trace} */
export const withBarTicks = (trace, y) =>
  hasImage(trace) && trace.colorbar
    ? { ...trace, colorbar: { ...trace.colorbar, ...ticksOf(scaleOf(trace, y), true) } }
    : trace;

/** @type {(pen: CanvasRenderingContext2D, trace: Trace, x: Scale, y: Scale) => void} */
export function drawColourBar(pen, trace, x, y) {
  const { colorbar, colorscale } = trace;
  if (!colorbar || !Array.isArray(colorscale)) return;
  const left = x.to + (colorbar.xpad ?? 0);
  const gradient = pen.createLinearGradient(0, y.from, 0, y.to);
  for (const [share, colour] of colorscale) gradient.addColorStop(share, colour);
  pen.fillStyle = gradient;
  pen.fillRect(left, y.to, colorbar.thickness, y.length);

  const scale = scaleOf(trace, y);
  const { tickvals, ticktext } = ticksOf(scale, true);
  const labels = left + colorbar.thickness + LABEL_GAP;
  pen.save();
  pen.fillStyle = themed("--ink");
  pen.textAlign = "left";
  for (const [index, value] of tickvals.entries()) pen.fillText(ticktext[index], labels, scale.pixel(value) + BASELINE);
  const widest = Math.max(0, ...ticktext.map((text) => pen.measureText(text).width));
  pen.translate(labels + widest + TITLE_GAP, (y.from + y.to) / 2);
  pen.rotate(-Math.PI / 2);
  pen.textAlign = "center";
  pen.fillText(colorbar.title.text.replace(/<\/?sub>/g, ""), 0, 0);
  pen.restore();
}
