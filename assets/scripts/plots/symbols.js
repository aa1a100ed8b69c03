// Dashes and markers in the shapes that Plotly gives them.

/** In line widths. @type {Record<string, number[]>} */
const DASHES = { dot: [1, 1], dash: [3, 3], longdash: [5, 5], dashdot: [3, 1, 1, 1] };
const THINNEST_DASHED = 3;

/** @type {(count: number, radius: (index: number) => number, turn?: number) => number[][]} */
const around = (count, radius, turn = 0) =>
  Array.from({ length: count }, (_, index) => {
    const angle = turn + (2 * Math.PI * index) / count;
    return [radius(index) * Math.sin(angle), -radius(index) * Math.cos(angle)];
  });

const ARM = 0.8 / Math.SQRT2;
const HALF_BASE = 2 / Math.sqrt(3);
const ONE_ARM = [0, 1, 1, 2, 2, 1];

/** Corners, for a radius of 1. @type {Record<string, number[][]>} */
const OUTLINES = {
  diamond: around(4, () => 1.3),
  star: around(10, (index) => (index % 2 ? 0.53 : 1.4)),
  "triangle-up": [
    [-HALF_BASE, 0.5],
    [HALF_BASE, 0.5],
    [0, -1],
  ],
  "triangle-down": [
    [-HALF_BASE, -0.5],
    [HALF_BASE, -0.5],
    [0, 1],
  ],
  x: [0, 1, 2, 3].flatMap((quarter) =>
    [0, 2, 4].map((at) => {
      const [x, y] = [ONE_ARM[at] * ARM, ONE_ARM[at + 1] * ARM];
      return [
        [x, y],
        [y, -x],
        [-x, -y],
        [-y, x],
      ][quarter];
    }),
  ),
};

/** @param {import("../server/messages").Stroke} stroke */
export const dashOf = ({ dash, width }) => (DASHES[dash] ?? []).map((part) => part * Math.max(width, THINNEST_DASHED));

/** @type {(pen: CanvasRenderingContext2D, symbol: string, x: number, y: number, radius: number) => void} */
export function addSymbol(pen, symbol, x, y, radius) {
  const corners = OUTLINES[symbol];
  if (!corners) {
    pen.moveTo(x + radius, y);
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    return;
  }
  pen.moveTo(x + radius * corners[0][0], y + radius * corners[0][1]);
  for (const [across, down] of corners) pen.lineTo(x + radius * across, y + radius * down);
  pen.closePath();
}
