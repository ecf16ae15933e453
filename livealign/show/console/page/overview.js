// The Run page's picture of the whole piece.
import { freshPen, typed } from "./dom.js";

/** @import { Piece } from "./types" */

/** @type {{ piece?: Piece, key?: string }} */
const drawn = {};

/** @param {Piece} piece @param {number} time */
export function drawOverview(piece, time) {
  const canvas = typed("waveform", HTMLCanvasElement);
  const scale = canvas.clientWidth / (piece.duration || 1);
  const key = `${Math.round(time * scale)} ${canvas.clientWidth} ${canvas.clientHeight}`;
  if (drawn.piece === piece && drawn.key === key) return;
  Object.assign(drawn, { piece, key });
  const { pen, width, height } = freshPen(canvas);
  if (!piece.duration) return;
  const peaks = piece.waveform;
  for (let x = 0; x < width; x++) {
    const first = Math.floor((x / width) * peaks.length);
    const peak = Math.max(...peaks.slice(first, first + Math.ceil(peaks.length / width)));
    const tall = Math.max(0.7 * peak * height, 1);
    pen.fillStyle = x < time * scale ? "#58a6c9" : "#3d4651";
    pen.fillRect(x, (height - tall) / 2, 1, tall);
  }
  pen.fillStyle = "#b98d2b";
  const tall = piece.cues.length < width / 10 ? height : height / 10;
  for (const [seconds] of piece.cues) pen.fillRect(Math.round(seconds * scale), 0, 1, tall);
  pen.fillStyle = "#f0f3f6";
  pen.fillRect(time * scale - 1, 0, 3, height);
}
