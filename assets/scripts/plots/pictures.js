// A figure's images, decoded ahead of the frame that draws them.
import { fromBase64 } from "../encoding.js";

/** @import { Picture, ScreenFigure } from "../messages" */

/** @type {WeakMap<Picture, ImageBitmap>} */
export const bitmaps = new WeakMap();

/** @param {Picture} picture */
async function load(picture) {
  const bytes = fromBase64(picture.source.slice(picture.source.indexOf(",") + 1));
  bitmaps.set(picture, await createImageBitmap(new Blob([bytes], { type: "image/png" })));
}

/** @param {ScreenFigure[]} figures */
export const loadPictures = (figures) => Promise.all(figures.flatMap((figure) => figure.layout.images).map(load));
