// The score, line by line in the order of playing. A line that has been played gives way to one
// that is to come, so the next is always in sight and nothing moves under the reader's eye.
import { byId, clamp, make, show } from "./dom.js";
import { connect } from "./link.js";
import "./screen.js";
import { ask } from "./store.js";

/** @import { Drawing, Piece, Status } from "./types" */

const MOST_LINES = 6;

const stand = byId("lines");
const mark = make("mark");
/** @type {Piece | undefined} */
let piece;
/** @type {Status | undefined} */
let status;
/** @type {Drawing | undefined} */
let drawing;
/** @type {number[]} The lines, in the order of playing. */
let visits = [];
/** @type {{ time: number, visit: number, left: number, right: number }[]} */
let bars = [];
let shown = -1;

/** @param {Piece} next */
async function load(next) {
  if (next.number === piece?.number) return;
  piece = next;
  drawing = undefined;
  stand.replaceChildren();
  show("trouble", "Drawing the score…");
  try {
    const drawn = await (await ask(next.number, "score")).json();
    if (piece === next) unfold(drawn, next);
  } catch (error) {
    if (piece === next) show("trouble", error instanceof Error ? error.message : String(error));
  }
}

/** @param {Drawing} drawn @param {Piece} played */
function unfold(drawn, played) {
  visits = [];
  bars = [];
  for (const [time, , written] of played.bars) {
    const box = drawn.boxes[written];
    if (!box) continue;
    const [line, left, right] = box;
    if (line !== visits.at(-1)) visits.push(line);
    bars.push({ time, visit: visits.length - 1, left, right });
  }
  drawing = drawn;
  show("trouble", "");
  layOut();
}

function layOut() {
  if (!drawing) return;
  const tallest = Math.min(...drawing.lines.map(([, aspect]) => aspect));
  const fitting = clamp(Math.round((stand.clientHeight * tallest) / innerWidth), 2, MOST_LINES);
  const count = Math.min(fitting, visits.length);
  const width = Math.min(innerWidth, (stand.clientHeight / count) * tallest);
  const slots = Array.from({ length: count }, () => make("div", { className: "line" }));
  for (const slot of slots) slot.style.width = `${width}px`;
  stand.replaceChildren(...slots);
  shown = -1;
  follow();
}

/** @param {number} current @param {Drawing} drawn */
function turnTo(current, { lines }) {
  const slots = stand.children;
  const first = Math.min(current, visits.length - slots.length);
  for (let visit = first; visit < first + slots.length; visit++) {
    const slot = slots[visit % slots.length];
    const alt = `Line ${visits[visit] + 1}`;
    if (slot.querySelector("img")?.alt === alt) continue;
    // As a picture, a score can run no script.
    const src = `data:image/svg+xml,${encodeURIComponent(lines[visits[visit]][0])}`;
    slot.replaceChildren(make("img", { src, alt }));
  }
  slots[current % slots.length].append(mark);
  shown = current;
}

function follow() {
  if (!status || !piece) return;
  const { bar, beat, state, sent_time: seconds } = status;
  const count = bar ? `bar ${bar}, beat ${beat}` : "";
  const words = [piece.title, count, state === "following" ? "" : state];
  show("place", words.filter(Boolean).join(" · "));
  document.body.classList.toggle("resting", state !== "following");
  const now = bars.filter(({ time }) => time <= seconds).at(-1) ?? bars[0];
  if (!drawing || !now) return;
  if (now.visit !== shown) turnTo(now.visit, drawing);
  mark.style.left = `${100 * now.left}%`;
  mark.style.width = `${100 * (now.right - now.left)}%`;
}

addEventListener("resize", layOut);
connect({
  onPiece: load,
  onStatus(next) {
    status = next;
    follow();
  },
  onLoss() {
    piece = undefined; // The show that comes back may be another.
  },
});
