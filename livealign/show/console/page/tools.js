// The editor's buttons and keys.
import { byId, onKeys, show, typed } from "./dom.js";
import { download } from "./store.js";

/** @import { Desk } from "./desk.js" */

/** @type {Record<string, (desk: Desk) => unknown>} A text that one returns is shown. */
const BUTTONS = {
  play: (desk) => desk.playOrPause(),
  add: (desk) => desk.addCue(),
  downbeat: (desk) => desk.addDownbeat(),
  snap(desk) {
    desk.snaps = !desk.snaps;
  },
  undo: ({ draft }) => draft.undo(),
  redo: ({ draft }) => draft.redo(),
  delete: ({ draft }) => draft.remove(),
  "zoom-in": (desk) => desk.zoom(1 / 2),
  "zoom-out": (desk) => desk.zoom(2),
  "zoom-all": (desk) => desk.zoom(Infinity),
  "number-all"({ draft }) {
    draft.numberTheRest();
    const isDone = draft.cues.every((cue) => cue.number);
    return isDone ? "" : "Some cues have no free number between their neighbours'. Type theirs.";
  },
  download: ({ draft }) => download(draft.cues, draft.file),
  save: (desk) => (desk.draft.isChanged && !desk.isSaving ? desk.save() : undefined),
};

/** @type {Record<string, (desk: Desk, event: KeyboardEvent) => unknown>} */
const KEYS = {
  " ": BUTTONS.play,
  m: BUTTONS.add,
  n: BUTTONS.downbeat,
  delete: BUTTONS.delete,
  backspace: BUTTONS.delete,
  "+": BUTTONS["zoom-in"],
  "=": BUTTONS["zoom-in"],
  "-": BUTTONS["zoom-out"],
  enter: () => typed("label", HTMLTextAreaElement).focus(),
  escape: ({ draft }) => draft.choose(-1),
  home(desk) {
    desk.seek(0);
    desk.view.reveal(0);
  },
  arrowup: (desk) => desk.visitNext(-1),
  arrowdown: (desk) => desk.visitNext(1),
  arrowleft: (desk, { shiftKey }) => desk.step(-1, shiftKey),
  arrowright: (desk, { shiftKey }) => desk.step(1, shiftKey),
  "ctrl z": ({ draft }, { shiftKey }) => (shiftKey ? draft.redo() : draft.undo()),
  "ctrl y": BUTTONS.redo,
};

/** @param {(action: (desk: Desk) => unknown) => void} act */
export function wireTools(act) {
  for (const [id, action] of Object.entries(BUTTONS)) byId(id).onclick = () => act(action);
  onKeys((event) => {
    const name = (event.ctrlKey || event.metaKey ? "ctrl " : "") + event.key.toLowerCase();
    const isOwn =
      name === "enter" && event.target instanceof HTMLElement && event.target.matches("a, button");
    if (!Object.hasOwn(KEYS, name) || isOwn || event.altKey) return false;
    if (!event.repeat || ![" ", "m", "n"].includes(name)) act((desk) => KEYS[name](desk, event));
    return true;
  });
  addEventListener("keydown", (event) => {
    if (event.key.toLowerCase() !== "s" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    if (event.target instanceof HTMLElement) event.target.blur(); // So that what is typed counts.
    act(BUTTONS.save);
  });
}

/** @param {Desk | null} desk */
export function showTools(desk) {
  const draft = desk?.draft;
  /** @type {Record<string, unknown>} */
  const able = {
    play: desk?.sound.isReady,
    add: draft?.isEditable,
    undo: draft?.past.length,
    redo: draft?.undone.length,
    "number-all": draft?.file.fields.includes("number"),
    save: draft?.isChanged && !desk?.isSaving,
  };
  for (const id of Object.keys(BUTTONS)) {
    typed(id, HTMLButtonElement).disabled = !(id in able ? able[id] : desk);
  }
  byId("snap").ariaPressed = String(desk?.snaps ?? true);
  show("play-name", desk?.isPlaying ? "Pause" : "Play");
  const noun = desk?.kind === "beats" ? "beat" : "cue";
  show("add-name", `Add ${noun}`);
  byId("downbeat").hidden = noun === "cue";
  const count = `${draft?.cues.length} ${noun}${draft?.cues.length === 1 ? "" : "s"}`;
  show(
    "file",
    draft ? `${draft.file.name} · ${count}${draft.isChanged ? " · not saved" : ""}` : "",
  );
}
