// The Run page: its parts, put together.
import { CueList } from "./cue-list.js";
import { byId, clock, make, show } from "./dom.js";
import { connect } from "./link.js";
import { showLinks } from "./nav.js";
import { operate } from "./operate.js";
import { drawOverview } from "./overview.js";
import { showReadings } from "./readings.js";

/** @import { Piece, Status } from "./types" */

const MESSAGE_MS = 10_000;

/** @type {{ piece?: Piece, status?: Status }} */
const seen = {};
let messageTimer = 0;

const send = connect({ onPiece, onStatus, onMessage });
const cues = new CueList(byId("cues"), (index) => {
  if (seen.piece) send("goto", seen.piece.number, index + 1);
});
operate(send, seen);

/** @param {Piece} piece */
function onPiece(piece) {
  const { title, number, names, duration } = piece;
  seen.piece = piece;
  document.title = `${title} · livealign`;
  showLinks(piece.watch);
  show("title", names.length > 1 ? `${number} of ${names.length} · ${title}` : title);
  show("duration", clock(duration));
  cues.set(
    piece.cues.map(([time, label, number, manual]) => ({
      time: duration ? time : null,
      label,
      number,
      manual,
    })),
  );
  const box = byId("pieces");
  box.hidden = names.length < 2;
  box.replaceChildren(...names.map(pieceRow));
  const row = /** @type {HTMLElement} */ (box.children[number - 1]);
  row.ariaCurrent = "true";
  box.scrollTop = row.offsetTop - box.offsetTop - row.offsetHeight;
}

/** @param {string} name @param {number} index */
function pieceRow(name, index) {
  const row = make("button", { className: "row", onclick: () => send("piece", index + 1) });
  const number = make("b", { textContent: `${index + 1}` });
  row.append(number, make("span", { textContent: name, dir: "auto" }), make("em"));
  return row;
}

/** @param {Status} status @param {Piece} piece */
function onStatus(status, piece) {
  if (status.announced !== seen.status?.announced || status.announced) {
    byId("pieces")
      .querySelectorAll("em")
      .forEach((mark, n) => {
        mark.textContent = piece.names[n] === status.announced ? "next" : "";
      });
  }
  seen.status = status;
  showReadings(status, piece);
  drawOverview(piece, status.time);
  cues.mark(status.standby);
}

/** @param {string} text @param {boolean} isError */
function onMessage(text, isError) {
  show("message", text);
  byId("message").classList.toggle("error", isError);
  clearTimeout(messageTimer);
  messageTimer = setTimeout(() => show("message", ""), MESSAGE_MS);
}
