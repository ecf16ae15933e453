// Mouse and fingers on the editor's pictures.
import { RULER_PIXELS } from "./draw.js";

/** @import { Desk } from "./desk.js" */

const [MOUSE_REACH, FINGER_REACH, SNAP_REACH, CLICK_REACH] = [7, 18, 12, 4]; // Pixels.

/** @param {HTMLCanvasElement} canvas @param {Desk} desk */
export function handleStretch(canvas, desk) {
  const { view, draft } = desk;
  /** @type {Map<number, number>} Where each finger is. */
  const fingers = new Map();
  /** @type {{ x: number, from: number, isCue: boolean, hasMoved: boolean } | null} */
  let drag = null;
  const secondsIn = (/** @type {number} */ pixels) => (pixels / canvas.clientWidth) * view.span;
  const timeAt = (/** @type {number} */ x) => view.start + secondsIn(x);

  /** The ruler has no cues, so that there is always a place to scroll and to seek. @param {PointerEvent} event */
  function cueAt({ offsetX, offsetY, pointerType }) {
    const reach = secondsIn(pointerType === "mouse" ? MOUSE_REACH : FINGER_REACH);
    const seconds = timeAt(offsetX);
    const near = draft.cues.filter(({ time }) => Math.abs(time - seconds) < reach);
    near.sort((a, b) => Math.abs(a.time - seconds) - Math.abs(b.time - seconds));
    // Among a crowd, a drag is meant to scroll.
    const meant = near.find(({ id }) => id === draft.chosenId) ?? (near.length < 3 && near[0]);
    return (offsetY > RULER_PIXELS && meant) || null;
  }

  canvas.onpointerdown = (event) => {
    if (event.button) return;
    // What is being typed belongs to the cue that is chosen now.
    if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
    canvas.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, event.offsetX);
    const cue = cueAt(event);
    const from = cue ? cue.time : view.start;
    drag = fingers.size > 1 ? null : { x: event.offsetX, from, isCue: !!cue, hasMoved: false };
    if (cue && drag) draft.choose(cue.id);
  };

  canvas.onpointermove = (event) => {
    const x = event.offsetX;
    const before = fingers.get(event.pointerId);
    if (before === undefined) {
      canvas.style.cursor = cueAt(event) ? "ew-resize" : "";
      return;
    }
    fingers.set(event.pointerId, x);
    const other = [...fingers].find(([id]) => id !== event.pointerId)?.[1];
    if (other !== undefined) {
      const [was, is] = [before, x].map((each) => Math.max(Math.abs(each - other), FINGER_REACH));
      view.zoom(was / is, timeAt(other));
    } else if (drag && (drag.hasMoved || Math.abs(x - drag.x) > CLICK_REACH)) {
      drag.hasMoved = true;
      const moved = secondsIn(x - drag.x);
      const reach = event.altKey ? 0 : secondsIn(SNAP_REACH);
      if (drag.isCue) draft.move(desk.snapped(drag.from + moved, reach), drag);
      else view.scrollTo(drag.from - moved);
    }
  };

  canvas.onpointerup = canvas.onpointercancel = (event) => {
    fingers.delete(event.pointerId);
    if (drag && !drag.hasMoved && event.type === "pointerup") {
      if (!drag.isCue) draft.choose(-1);
      desk.seek(drag.isCue ? drag.from : timeAt(event.offsetX));
    }
    drag = null;
  };

  canvas.onwheel = (event) => {
    event.preventDefault();
    const unit = event.deltaMode ? 30 : 1;
    const [across, down] = [unit * event.deltaX, unit * event.deltaY];
    if (event.shiftKey || Math.abs(across) > Math.abs(down)) {
      view.scrollTo(view.start + secondsIn(across || down));
    } else {
      view.zoom(2 ** (down / 200), timeAt(event.offsetX));
    }
  };
}

/** @param {HTMLCanvasElement} canvas @param {Desk} desk */
export function handleWhole(canvas, { view }) {
  canvas.onpointerdown = canvas.onpointermove = (event) => {
    if (event.type === "pointerdown") canvas.setPointerCapture(event.pointerId);
    if (canvas.hasPointerCapture(event.pointerId)) {
      view.scrollTo((event.offsetX / canvas.clientWidth) * view.duration - view.span / 2);
    }
  };
}
