// Turning a portrait in three dimensions under the pointer. The server draws it anew from where it is let go.
import { toBase64 } from "../common/encoding.js";
import { numbers } from "./sketch.js";

/** @import { Numbers, Trace } from "../server/messages" */
/** @typedef {Record<string, number>} Camera `turn` and `tilt`, in degrees. */

const DEGREES_PER_PIXEL = 0.5;
const DEGREES_PER_KEY = 15;
/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @type {(values: Float32Array) => Numbers} */
const packed = (values) => ({ dtype: "f4", bdata: toBase64(new Uint8Array(values.buffer)) });

/** As `projection` in the server's space.py. @type {(trace: Trace, camera: Camera) => Trace} */
export function seenFrom(trace, camera) {
  if (!trace.in_cube) return trace;
  const [turn, tilt] = [camera.turn, camera.tilt].map((degrees) => (degrees * Math.PI) / 180);
  const points = numbers(trace.in_cube);
  const [across, up] = [new Float32Array(points.length / 3), new Float32Array(points.length / 3)];
  for (let index = 0; index < across.length; index++) {
    const [x, y, z] = points.subarray(3 * index, 3 * index + 3);
    across[index] = x * Math.cos(turn) + y * Math.sin(turn);
    up[index] = (y * Math.cos(turn) - x * Math.sin(turn)) * Math.sin(tilt) + z * Math.cos(tilt);
  }
  return { ...trace, x: packed(across), y: packed(up) };
}

/** @type {(camera: Camera, turn: number, tilt: number) => Camera} */
const turned = (camera, turn, tilt) => ({
  turn: Math.round(camera.turn + turn) % 360,
  tilt: Math.round(Math.min(Math.max(camera.tilt + tilt, -90), 90)),
});

/**
 * @param {HTMLElement} stage
 * @param {() => Camera | null | undefined} cameraNow Nothing, while the plot is flat.
 * @param {(camera: Camera) => void} moving
 * @param {(camera: Camera) => void} done
 */
export function watchTurning(stage, cameraNow, moving, done) {
  stage.addEventListener("keydown", (event) => {
    const [camera, arrow] = [cameraNow(), ARROWS[event.key]];
    if (!camera || !arrow) return;
    event.preventDefault();
    done(turned(camera, DEGREES_PER_KEY * arrow[0], DEGREES_PER_KEY * arrow[1]));
  });
  stage.addEventListener("pointerdown", (down) => {
    const first = cameraNow();
    if (!first || down.button) return;
    let camera = first;
    const listening = new AbortController();
    /** @param {PointerEvent} move */
    const moved = (move) => {
      const [across, downwards] = [move.clientX - down.clientX, move.clientY - down.clientY];
      camera = turned(first, -DEGREES_PER_PIXEL * across, DEGREES_PER_PIXEL * downwards);
      moving(camera);
    };
    const released = () => {
      listening.abort();
      if (camera !== first) done(camera);
    };
    addEventListener("pointermove", moved, { signal: listening.signal });
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, released, { signal: listening.signal });
  });
}
