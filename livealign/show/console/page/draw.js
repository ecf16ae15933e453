// The editor's two pictures: the stretch in sight, and the whole piece.
import { clock, freshPen } from "./dom.js";

/** @import { Desk } from "./desk.js" */
/** @typedef {ReturnType<typeof freshPen> & { xOf: (seconds: number) => number }} Sheet */

export const RULER_PIXELS = 24;
const FLAG_PIXELS = 22;
const TICK_SECONDS = [
  0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600,
];
const [WAVE, DIM, CUE, CHOSEN, INK] = ["#41758e", "#949da8", "#c99a30", "#ffe08a", "#f0f3f6"];

/** @param {HTMLCanvasElement} canvas @param {Desk} desk */
export function drawStretch(canvas, desk) {
  const { view, sound } = desk;
  const { pen, width, height } = freshPen(canvas);
  const xOf = (/** @type {number} */ t) => Math.round(((t - view.start) / view.span) * width);
  const sheet = { pen, width, height, xOf };
  pen.font = "13px system-ui, sans-serif";
  pen.textBaseline = "middle";
  drawWave(
    pen,
    sound.columns(view.start, view.span, width),
    RULER_PIXELS + FLAG_PIXELS,
    height - 12,
  );
  drawRuler(sheet, view.start, view.span);
  const onsets = sound.onsets.subarray(
    ...[view.start, view.start + view.span].map((each) => sound.onsetIndex(each)),
  );
  pen.fillStyle = DIM;
  if (onsets.length < width / 4)
    for (const each of onsets) pen.fillRect(xOf(each), height - 9, 1, 9);
  drawCues(sheet, desk);
  pen.fillStyle = INK;
  pen.fillRect(xOf(desk.playhead) - 1, 0, 2, height);
}

/** @param {HTMLCanvasElement} canvas @param {Desk} desk */
export function drawWhole(canvas, { view, sound, playhead }) {
  const { pen, width, height } = freshPen(canvas);
  const scale = width / view.duration;
  pen.fillStyle = "#26323d";
  pen.fillRect(view.start * scale, 0, view.span * scale, height);
  drawWave(pen, sound.columns(0, view.duration, width), 4, height - 4);
  pen.strokeStyle = DIM;
  pen.strokeRect(view.start * scale, 0.5, Math.max(view.span * scale, 3), height - 1);
  pen.fillStyle = INK;
  pen.fillRect(playhead * scale, 0, 1, height);
}

/** @param {CanvasRenderingContext2D} pen @param {number[][]} columns @param {number} top @param {number} bottom */
function drawWave(pen, columns, top, bottom) {
  const [middle, reach] = [(top + bottom) / 2, (bottom - top) / 2];
  pen.fillStyle = WAVE;
  columns.forEach(([low, high], x) => {
    pen.fillRect(x, Math.round(middle - high * reach), 1, Math.ceil((high - low) * reach) || 1);
  });
}

/** @param {Sheet} sheet @param {number} start @param {number} span */
function drawRuler({ pen, width, xOf }, start, span) {
  const step = TICK_SECONDS.find((each) => (each / span) * width > 90) ?? 7200;
  const decimals = Math.max(Math.ceil(-Math.log10(step)), 0);
  pen.fillStyle = "#1a1f26";
  pen.fillRect(0, 0, width, RULER_PIXELS);
  pen.fillStyle = DIM;
  for (let n = Math.floor(start / step); n * step < start + span; n++) {
    pen.fillRect(xOf(n * step), 0, 1, RULER_PIXELS);
    pen.fillText(clock(n * step, decimals), xOf(n * step) + 5, RULER_PIXELS / 2);
  }
}

/** @param {Sheet} sheet @param {Desk} desk */
function drawCues({ pen, width, height, xOf }, { draft, view }) {
  /** @param {number} time @param {string} text @param {number} room @param {number} top */
  function flag(time, text, room, top) {
    const words = text.replaceAll("\n", " ").slice(0, 60);
    const wide = Math.min(pen.measureText(words).width + 10, room);
    pen.save();
    pen.beginPath();
    pen.rect(xOf(time), top, wide, FLAG_PIXELS);
    pen.fill();
    pen.clip();
    pen.fillStyle = "#0b0d10";
    pen.fillText(words, xOf(time) + 5, top + FLAG_PIXELS / 2);
    pen.restore();
  }

  pen.fillStyle = DIM;
  for (const [time, label] of draft.file.fixed.filter(([each]) => view.holds(each))) {
    pen.fillRect(xOf(time), RULER_PIXELS, 1, height);
    flag(time, `${label} (show file)`, width, height - 2 * FLAG_PIXELS);
  }
  const cues = draft.cues.filter((x) => x.end >= view.start && x.time <= view.start + view.span);
  // Where they are dense, full lines would hide the sound.
  const tall = cues.length < width / 8 ? height : FLAG_PIXELS / 2;
  pen.fillStyle = CUE;
  cues.forEach(({ time, end, number, label }, n) => {
    const room = (cues[n + 1] ? xOf(cues[n + 1].time) : width) - xOf(time) - 2;
    pen.fillRect(xOf(time), RULER_PIXELS, 1, tall);
    if (tall < height) return;
    pen.fillRect(xOf(time), RULER_PIXELS + FLAG_PIXELS, xOf(end) - xOf(time), 3);
    if (room > 24) flag(time, `${number} ${label}`.trim(), room, RULER_PIXELS);
  });
  const chosen = draft.chosen;
  if (chosen) {
    pen.fillStyle = CHOSEN;
    pen.fillRect(xOf(chosen.time) - 1, RULER_PIXELS, 3, height);
    flag(chosen.time, `${chosen.number} ${chosen.label}`.trim(), width, RULER_PIXELS);
  }
}
