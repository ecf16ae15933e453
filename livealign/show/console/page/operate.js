// The Run page's buttons and keys.
import { byId, clock, onKeys, typed } from "./dom.js";

/** @import { Piece, Status } from "./types" */

const DOUBLE_PRESS_MS = 400;
/** @type {Record<string, string>} */
const KEYS = { " ": "fire", b: "back", h: "hold", x: "blank", "<": "earlier", ">": "later" };

/**
 * @param {(...action: (string | number)[]) => void} send
 * @param {{ piece?: Piece, status?: Status }} seen What the page shows.
 */
export function operate(send, seen) {
  let firedAt = -Infinity;

  /** @type {Record<string, (status: Status, at: number) => void>} */
  const buttons = {
    // GO names the cue that is shown. If the music or another console fires it first, that is all.
    fire({ next_cue: cue }, at) {
      if (!cue || at - firedAt < DOUBLE_PRESS_MS) return;
      firedAt = at;
      send("go", cue.piece, cue.number);
    },
    back: () => send("back"),
    hold: ({ held }) => send(held ? "resume" : "hold"),
    blank: ({ blank }) => send("blank", blank ? 0 : 1),
    arm: ({ armed }) => send("arm", armed ? 0 : 1),
    earlier: () => send("nudge", -1),
    later: () => send("nudge", 1),
  };

  /** @param {string} id @param {Event} event */
  function press(id, { timeStamp }) {
    if (seen.status && !document.body.classList.contains("lost")) {
      buttons[id](seen.status, timeStamp);
    }
  }

  for (const id of Object.keys(buttons)) byId(id).onclick = (event) => press(id, event);
  onKeys((event) => {
    const id = KEYS[event.key.toLowerCase()];
    if (!id || event.ctrlKey || event.metaKey || event.altKey) return false;
    if (!event.repeat) press(id, event);
    return true;
  });

  // A click only picks a place. It takes "Go to" to move the show, so a stray touch cannot.
  const target = typed("target", HTMLInputElement);
  const waveform = byId("waveform");
  waveform.onclick = ({ offsetX }) => {
    target.value = clock((offsetX / waveform.clientWidth) * (seen.piece?.duration ?? 0));
  };
  target.onkeydown = ({ key }) => (key === "Escape" ? target.blur() : undefined);
  byId("controls").onsubmit = (event) => {
    event.preventDefault();
    send("goto", target.value);
    target.blur(); // The space bar is GO again.
  };
}
