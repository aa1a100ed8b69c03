// A figure's images, decoded ahead of the frame that draws them.
/** @import { Picture, ScreenFigure } from "../server/messages" */

/** @type {WeakMap<Picture, HTMLImageElement>} */
export const bitmaps = new WeakMap();

/** @param {Picture} picture */
async function load(picture) {
  const image = Object.assign(new Image(), { src: picture.source });
  await image.decode();
  bitmaps.set(picture, image);
}

/** @param {ScreenFigure[]} figures */
const picturesOf = (figures) => figures.flatMap((figure) => figure.layout.images);

/** @param {ScreenFigure[]} figures */
export const loadPictures = (figures) => Promise.all(picturesOf(figures).map(load));

/** @param {ScreenFigure[]} figures */
export const hasItsPictures = (figures) => picturesOf(figures).every((picture) => bitmaps.has(picture));
