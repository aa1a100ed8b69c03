// Where each value of a figure is drawn. The layout fixes its margins and ranges, so Plotly need not be asked.

/** @import { PlotlyAxis, Layout } from "../server/messages" */
/** @typedef {{ width: number, height: number }} Size */
/** @typedef {[number, number]} Ends */

export class Scale {
  /**
   * @param {PlotlyAxis} axis
   * @param {number} from The pixel at the lower end of its range.
   * @param {number} to
   */
  constructor(axis, from, to) {
    this.axis = axis;
    this.isLog = axis.type === "log";
    this.low = axis.range?.[0] ?? 0;
    this.high = axis.range?.[1] ?? 1;
    this.from = from;
    this.to = to;
    this.length = Math.abs(to - from);
    this.perUnit = (to - from) / (this.high - this.low);
  }

  /** @param {number} value */
  pixel(value) {
    return this.from + ((this.isLog ? Math.log10(value) : value) - this.low) * this.perUnit;
  }

  /** @param {number} pixel */
  value(pixel) {
    const along = this.low + (pixel - this.from) / this.perUnit;
    return this.isLog ? 10 ** along : along;
  }

  /** @param {number} pixel */
  covers(pixel) {
    return Math.min(this.from, this.to) <= pixel && pixel <= Math.max(this.from, this.to);
  }
}

/** By Plotly's short names: x, and y, y2... from the top down. @type {(layout: Layout) => [string, PlotlyAxis][]} */
export const axesOf = (layout) =>
  Object.entries(layout)
    .filter(([key]) => /^[xy]axis/.test(key))
    .map(([key, axis]) => [key.replace("axis", ""), axis]);

/** An axis's key in the layout. @param {string} name */
export const keyOf = (name) => name.replace(/^./, "$&axis");

/** @type {(layout: Layout, size: Size) => Record<string, Scale>} */
export function scalesOf(layout, size) {
  const { margin } = layout;
  const bottom = size.height - margin.b;
  const height = bottom - margin.t;
  const scales = axesOf(layout).map(([name, axis]) => {
    if (name === "x") return [name, new Scale(axis, margin.l, size.width - margin.r)];
    const [lower, upper] = axis.domain ?? [0, 1];
    return [name, new Scale(axis, bottom - lower * height, bottom - upper * height)];
  });
  return Object.fromEntries(scales);
}
