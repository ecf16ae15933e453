// The Run page's figures and words. To show one more, add its element and a line here.
import { byId, clock, show, typed } from "./dom.js";

/** @import { Cue, Piece, Status } from "./types" */

const METER_RANGE_DB = 72;
const WARNING_SECONDS = 10;
const ALARMS = {
  ok: "",
  lost: "The audio input has stopped.",
  silent: "The audio input is all zeros.",
  clipping: "The audio input is clipping.",
};

/** @param {number} value */
const signed = (value) => (value < 0 ? "" : "+") + value;
/** @param {Cue | null} cue */
const numberOf = (cue) => (cue?.desk_number ? `· cue ${cue.desk_number}` : "");

/** @param {string} id @param {number} share */
function fill(id, share) {
  typed(id, HTMLProgressElement).value = share;
}

/** @param {Status} status @param {Piece} piece */
function whenNext({ next_cue: cue, countdown, armed }, piece) {
  if (!cue) return "no more cues";
  if (cue.piece !== piece.number) return `in ${piece.names[cue.piece - 1]}`;
  if (countdown === null) return "on GO";
  if (!armed) return "disarmed";
  return countdown < 60 ? `in ${countdown.toFixed(1)} s` : `in ${clock(countdown, 0)}`;
}

/** @param {Status} now @param {Piece} piece */
export function showReadings(now, piece) {
  byId("state").className = now.state;
  show("state", now.held ? "held" : now.state);
  if (now.bar) byId("bar-box").hidden = false;
  show("bar", now.bar ? `${now.bar}, beat ${now.beat}` : "–");
  show("time", clock(now.time));
  show("alarm", ALARMS[now.input]);
  document.body.classList.toggle("alarmed", now.input !== "ok");
  show("confidence", `${Math.round(100 * now.confidence)}%`);
  show("level", `${Math.round(now.level)} dB`);
  show("tempo", `× ${now.tempo.toFixed(2)}`);
  show("pitch", `${signed(now.key)} st, ${signed(Math.round(now.cents))} ¢`);
  byId("timecode-box").hidden = !now.timecode;
  show("timecode", now.timecode?.text ?? "");
  show("timecode-name", now.timecode?.running ? "Timecode" : "TC stopped");
  fill("confidence-bar", now.confidence);
  fill("level-bar", 1 + now.level / METER_RANGE_DB);
  show("current-number", numberOf(now.current_cue));
  show("current", now.current_cue?.label ?? "");
  show("next-number", numberOf(now.next_cue));
  show("next", now.next_cue?.label ?? "");
  show("countdown", whenNext(now, piece));
  const left = now.armed ? now.countdown : null;
  byId("countdown").classList.toggle("stopped", left === null || now.state !== "following");
  fill("countdown-bar", left === null ? 0 : 1 - left / WARNING_SECONDS);
  show("hold-name", now.held ? "Resume" : "Hold");
  show("arm", now.armed ? "Disarm" : "Arm");
  byId("blank").ariaPressed = String(now.blank);
  byId("hold").ariaPressed = String(now.held);
  byId("arm").ariaPressed = String(!now.armed);
}
