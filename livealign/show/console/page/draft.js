// The cues as they are being edited, with undo. A list is never changed, only replaced.
/** @import { CueFile, Marker, Row } from "./types" */

const SUBTITLE_SECONDS = 3;

/** @param {Row} cue */
const wordsOf = ({ label, number }) => `${number} ${label.trim().split(/\s+/).join(" ")}`;
/** @param {number} seconds */
const rounded = (seconds) => Math.round(seconds * 1000) / 1000;

export class Draft {
  /** @type {readonly Marker[]} In order of time. */
  cues = [];
  chosenId = -1;
  /** @type {(readonly Marker[])[]} */
  undone = [];
  /** @type {(readonly Marker[])[]} */
  past = [];
  /** @type {Map<number, number | null>} Where each cue is in the file. */
  #lines = new Map();
  #saved = this.cues;
  #nextId = 0;
  /** @type {unknown} */
  #gesture = null;

  /** @param {CueFile} file @param {() => void} onChange */
  constructor(file, onChange) {
    this.file = file;
    this.onChange = onChange;
    this.adopt(file, this.cues);
  }

  get chosen() {
    return this.cues.find(({ id }) => id === this.chosenId);
  }

  get isChanged() {
    return this.cues !== this.#saved;
  }

  get isEditable() {
    return this.file.fields.length > 0;
  }

  /** What the server is sent to save. */
  get saving() {
    const cues = this.cues.map((cue) => ({ ...cue, line: this.#lines.get(cue.id) ?? null }));
    return { version: this.file.version, cues };
  }

  /** Take the file as it is after saving `sent`. Undo goes on. @param {CueFile} file @param {readonly Marker[]} sent */
  adopt(file, sent) {
    /** @type {Map<string, number[]>} */
    const ids = new Map();
    for (const cue of sent) ids.set(wordsOf(cue), [...(ids.get(wordsOf(cue)) ?? []), cue.id]);
    this.file = file;
    this.#lines.clear();
    this.#saved = file.cues.map(({ line, ...row }) => {
      const id = ids.get(wordsOf(row))?.shift() ?? this.#nextId++;
      this.#lines.set(id, line);
      return { ...row, id };
    });
    if (this.cues === sent) this.cues = this.#saved;
    this.#gesture = null;
  }

  /** @param {number} id */
  choose(id) {
    this.chosenId = id;
    this.onChange();
  }

  /** @param {number} seconds */
  add(seconds, label = "") {
    const time = rounded(seconds);
    const there = this.cues.find((cue) => Math.abs(cue.time - time) < 0.002);
    if (there) {
      this.choose(there.id); // Two would send a desk GO twice.
      return label ? this.change({ label }) : undefined;
    }
    const codes = Object.keys(this.file.cues[0]?.translations ?? {});
    const translations = Object.fromEntries(codes.map((code) => [code, ""]));
    const hasEnds = this.cues.length && this.cues.every((cue) => cue.end > cue.time);
    const next = this.cues.find((cue) => cue.time > time)?.time ?? Infinity;
    const end = hasEnds ? Math.min(rounded(time + SUBTITLE_SECONDS), next) : time;
    this.chosenId = this.#nextId++;
    const cue = { id: this.chosenId, time, end, label, number: "", manual: false };
    this.#replace([...this.cues, { ...cue, translations }]);
  }

  /** Changes of one `gesture`, such as a drag, are undone as one. @param {Partial<Row>} changes @param {unknown} [gesture] */
  change(changes, gesture) {
    const changed = (/** @type {Marker} */ cue) =>
      cue.id === this.chosenId ? { ...cue, ...changes } : cue;
    if (this.chosen) this.#replace(this.cues.map(changed), gesture);
  }

  /** Move the chosen cue, and its end with it. @param {number} seconds @param {unknown} [gesture] */
  move(seconds, gesture) {
    const cue = this.chosen;
    const time = rounded(Math.max(seconds, 0));
    if (cue && time !== cue.time) {
      this.change({ time, end: rounded(time + cue.end - cue.time) }, gesture);
    }
  }

  remove() {
    const at = this.cues.findIndex(({ id }) => id === this.chosenId);
    if (at < 0) return;
    const rest = this.cues.filter((_, n) => n !== at);
    this.chosenId = -1;
    this.#replace(rest);
  }

  /** Number the cues that have none. No number changes, since a desk knows the cues by them. */
  numberTheRest() {
    const cues = [...this.cues];
    const taken = new Set(cues.map((cue) => Number(cue.number || Number.NaN)));
    for (let first = 0; first < cues.length; first++) {
      if (cues[first].number) continue;
      let stop = first;
      while (stop < cues.length && !cues[stop].number) stop++;
      const low = first ? Number(cues[first - 1].number) : 0;
      const high = stop < cues.length ? Number(cues[stop].number) : Infinity;
      const runs = [1, 2, 10, 100, 1000].map((parts) =>
        cues.slice(first, stop).map((_, n) => (Math.floor(low * parts + 1e-6) + n + 1) / parts),
      );
      const run = runs.find((each) => each.every((x) => x < high && !taken.has(x)));
      run?.forEach((number, n) => {
        taken.add(number);
        cues[first + n] = { ...cues[first + n], number: String(number) };
      });
      first = stop;
    }
    if (cues.some((cue, n) => cue !== this.cues[n])) this.#replace(cues);
  }

  undo() {
    this.#step(this.past, this.undone);
  }

  redo() {
    this.#step(this.undone, this.past);
  }

  /** @param {(readonly Marker[])[]} from @param {(readonly Marker[])[]} to */
  #step(from, to) {
    const cues = from.pop();
    if (!cues) return;
    to.push(this.cues);
    this.cues = cues;
    this.#gesture = null;
    this.onChange();
  }

  /** @param {Marker[]} cues @param {unknown} [gesture] */
  #replace(cues, gesture) {
    if (!this.isEditable) return;
    if (!gesture || gesture !== this.#gesture) this.past.push(this.cues);
    this.#gesture = gesture;
    this.undone = [];
    this.cues = cues.sort((a, b) => a.time - b.time);
    this.onChange();
  }
}
