// The audience's video: that of the current piece, or black.
import { Chase } from "./chase.js";
import { byId, make, show, typed } from "./dom.js";
import { connect } from "./link.js";
import { choose, numberOption, options } from "./screen.js";

/** @import { Piece } from "./types" */

const START_SECONDS = numberOption("start", 0);

const video = typed("video", HTMLVideoElement);
const sound = make("button", { textContent: "Sound", onclick: () => setSound(video.muted) });
const chase = new Chase(video, ({ name }) => {
  if (name !== "NotAllowedError") return;
  video.muted = true; // The picture matters more.
  sound.ariaPressed = "false";
  show("trouble", "The browser allows sound only after a click on Sound.");
});
let playing = 0;

/** @param {boolean} isOn */
function setSound(isOn) {
  video.muted = !isOn;
  sound.ariaPressed = String(isOn);
  choose("sound", isOn ? "on" : "");
  show("trouble", "");
}

/** @param {Piece} piece */
function load({ number, videos }) {
  if (number === playing) return;
  playing = number;
  show("trouble", videos.length ? "" : "This show has no video. Give one with --video.");
  if (videos.includes(number)) video.src = `/pieces/${number}/video${location.search}`;
  else video.removeAttribute("src");
  video.load();
}

video.onerror = () =>
  show("trouble", "This browser cannot play the video. Convert it to H.264 in MP4, or to WebM.");
byId("choices").append(sound);
setSound(options.has("sound"));
connect({
  onPiece: load,
  onStatus: (status) =>
    chase.follow({ ...status, sent_time: Math.max(status.sent_time + START_SECONDS, 0) }),
  onLoss() {
    video.pause();
    playing = 0; // The show that comes back may be another.
  },
});
