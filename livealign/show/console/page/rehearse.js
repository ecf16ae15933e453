// The Rehearse page: its parts, put together.
import { CueList } from "./cue-list.js";
import { Desk } from "./desk.js";
import { byId, clock, freshPen, show, typed } from "./dom.js";
import { drawStretch, drawWhole } from "./draw.js";
import { handleStretch, handleWhole } from "./gestures.js";
import { inspect } from "./inspector.js";
import { connect } from "./link.js";
import { showLinks } from "./nav.js";
import { ask } from "./store.js";
import { showTools, wireTools } from "./tools.js";

/** @import { Kind, Marker, Piece } from "./types" */

const HINTS = {
  cues: "Play, and press M at each cue. Enter names it. Drag to move it; the wheel zooms.",
  beats: "Play, and press N on the first beat of each bar, and M on the others.",
};
const READ_ONLY =
  "This kind of file cannot be edited here. Change it elsewhere and press l in the terminal, " +
  "or download it as CSV and start the show with that.";

const [wave, whole] = ["wave", "whole"].map((id) => typed(id, HTMLCanvasElement));
const audio = typed("audio", HTMLAudioElement);
const choice = typed("piece", HTMLSelectElement);
const kindChoice = typed("kind", HTMLSelectElement);
const list = new CueList(byId("cues"), (index) => desk?.visit(index));

/** @type {Desk | null} */
let desk = null;
/** @type {readonly Marker[] | undefined} */
let listed;
let showFields = () => {};
let isDrawDue = false;
let opened = 0;
/** @type {Kind} */
let openedKind = "cues";
let lastPlayhead = 0;

/** @param {string} text */
function say(text, isError = false) {
  show("message", text);
  byId("message").classList.toggle("error", isError);
}

/** Show the text that an action returns, or its error. @param {() => unknown} action */
async function attempt(action) {
  try {
    const said = await action();
    if (typeof said === "string") say(said);
  } catch (error) {
    say(error instanceof Error ? error.message : String(error), true);
  }
  onChange();
}

/** The fields change at once, since the next key may be meant for one. The pictures can wait. */
function onChange() {
  showFields();
  showTools(desk);
  drawSoon();
}

function drawSoon() {
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

function draw() {
  isDrawDue = false;
  if (listed !== desk?.draft.cues) {
    listed = desk?.draft.cues;
    list.set(listed ?? []);
  }
  if (!desk) return [wave, whole].forEach(freshPen);
  const { draft, view, playhead } = desk;
  // The page turns as the playhead leaves it, but not if the user has scrolled away.
  if (desk.isPlaying && view.holds(lastPlayhead)) view.reveal(playhead, 0.02);
  lastPlayhead = playhead;
  list.mark(draft.cues.findIndex(({ id }) => id === draft.chosenId));
  show("time", clock(playhead, 3));
  drawStretch(wave, desk);
  drawWhole(whole, desk);
  if (desk.isPlaying) drawSoon();
}

/** @param {number} piece */
async function open(piece) {
  const kind = kindChoice.value === "beats" ? "beats" : "cues";
  opened = piece;
  openedKind = kind;
  desk = null;
  audio.pause();
  onChange();
  const file = await (await ask(piece, kind)).json();
  if (opened !== piece || openedKind !== kind) return;
  const mine = new Desk(piece, kind, file, audio, onChange);
  desk = mine;
  showFields = inspect(mine.draft, attempt);
  handleStretch(wave, mine);
  handleWhole(whole, mine);
  say("Preparing the sound…");
  await mine.sound.load();
  const isUntouched = desk === mine && !mine.draft.past.length;
  if (isUntouched) return mine.draft.isEditable ? HINTS[kind] : READ_ONLY;
}

/** @param {Piece} piece */
function onPiece({ names, number, watch }) {
  showLinks(watch);
  choice.replaceChildren(...names.map((name, n) => new Option(name, `${n + 1}`)));
  choice.value = String(opened || number);
  if (!opened) attempt(() => open(number));
}

const send = connect({
  onPiece,
  onStatus({ armed }) {
    show("arm", armed ? "Disarm" : "Arm");
    byId("arm").ariaPressed = String(!armed);
    byId("arm").onclick = () => send("arm", armed ? 0 : 1);
  },
});
choice.onchange = kindChoice.onchange = () => {
  choice.blur();
  kindChoice.blur();
  if (desk?.draft.isChanged && !confirm("Leave this file, and lose what is not saved?")) {
    choice.value = String(opened);
    kindChoice.value = openedKind;
  } else {
    attempt(() => open(Number(choice.value)));
  }
};
addEventListener("beforeunload", (event) => {
  if (desk?.draft.isChanged) event.preventDefault();
});
audio.onplay = audio.onpause = onChange;
new ResizeObserver(onChange).observe(wave);
wireTools((action) => attempt(() => desk && action(desk)));
