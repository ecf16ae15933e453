// One piece, open in the editor: its cues, its sound, what is in sight, and what can be done.
import { clamp } from "./dom.js";
import { Draft } from "./draft.js";
import { Sound } from "./sound.js";
import { addressOf, ask } from "./store.js";
import { View } from "./view.js";

/** @import { CueFile, Kind } from "./types" */

const TAP_REACH_SECONDS = 0.15; // A hand is about this far off the beat.

export class Desk {
  snaps = true;
  isSaving = false;
  #audio;
  #placed = 0;

  /** @param {number} piece @param {Kind} kind @param {CueFile} file @param {HTMLAudioElement} audio @param {() => void} onChange */
  constructor(piece, kind, file, audio, onChange) {
    this.kind = kind;
    this.piece = piece;
    this.#audio = audio;
    this.onChange = onChange;
    this.draft = new Draft(file, onChange);
    this.sound = new Sound(piece, onChange);
    this.view = new View(file.duration, onChange);
  }

  get isPlaying() {
    return !this.#audio.paused;
  }

  get playhead() {
    return this.isPlaying ? this.#audio.currentTime : this.#placed;
  }

  /** @param {number} seconds */
  seek(seconds) {
    this.#placed = clamp(seconds, 0, this.view.duration);
    if (this.isPlaying) this.#audio.currentTime = this.#placed;
    this.onChange();
  }

  async playOrPause() {
    const audio = this.#audio;
    if (this.isPlaying) {
      this.#placed = audio.currentTime;
      audio.pause();
    } else if (this.sound.isReady) {
      const address = addressOf(this.piece, "sound");
      if (audio.getAttribute("src") !== address || audio.error) audio.src = address;
      audio.currentTime = this.#placed < this.view.duration - 0.05 ? this.#placed : 0;
      this.view.reveal(audio.currentTime, 0.1);
      await audio.play().catch((error) => {
        if (error.name !== "AbortError") throw error; // It was paused before it began.
      });
    }
    this.onChange();
  }

  /** @param {number} seconds @param {number} reach */
  snapped(seconds, reach) {
    return clamp(this.snaps ? this.sound.snapped(seconds, reach) : seconds, 0, this.view.duration);
  }

  addCue() {
    this.draft.add(this.snapped(this.playhead, TAP_REACH_SECONDS));
  }

  addDownbeat() {
    if (this.kind !== "beats") return;
    this.draft.add(this.snapped(this.playhead, TAP_REACH_SECONDS), "1");
  }

  /** Choose a cue, and be ready to play from it. @param {number} index */
  visit(index) {
    const cue = this.draft.cues[index];
    if (!cue) return;
    this.draft.choose(cue.id);
    this.view.reveal(cue.time);
    this.seek(cue.time);
  }

  /** @param {1 | -1} direction */
  visitNext(direction) {
    const { cues, chosen } = this.draft;
    const before = cues.filter(({ time }) => time < this.playhead).length;
    this.visit(chosen ? cues.indexOf(chosen) + direction : before + Math.min(direction, 0));
  }

  /** Move the chosen cue, or else the playhead. @param {1 | -1} direction @param {boolean} toOnset */
  step(direction, toOnset) {
    const from = this.draft.chosen?.time ?? this.playhead;
    const at = this.sound.onsetIndex(from + direction * 0.002) + Math.min(direction, 0);
    const to = toOnset ? (this.sound.onsets[at] ?? from) : from + direction * 0.01;
    if (this.draft.chosen) this.draft.move(to, `steps ${this.draft.chosenId}`);
    else this.seek(to);
    this.view.reveal(to);
  }

  /** @param {number} factor */
  zoom(factor) {
    const { view, playhead } = this;
    view.zoom(factor, view.holds(playhead) ? playhead : view.start + view.span / 2);
  }

  /** Return a line that says what became of the file. */
  async save() {
    const { draft } = this;
    const sent = draft.cues;
    this.isSaving = true;
    this.onChange();
    try {
      const body = JSON.stringify(draft.saving);
      draft.adopt(await (await ask(this.piece, this.kind, { method: "PUT", body })).json(), sent);
    } finally {
      this.isSaving = false;
      this.onChange();
    }
    const kept = draft.file.kept && ` The previous file is kept as ${draft.file.kept}.`;
    return `Saved ${draft.file.name}, and the show has taken it up.${kept}`;
  }
}
