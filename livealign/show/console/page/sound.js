// The shape of a reference at any zoom: its outline from afar, and its samples from near.
import { ask } from "./store.js";

const SAMPLE_RATE_HZ = 24000; // As in sound.py.
const HEADER_BYTES = 44;
const OUTLINE_HZ = 100;
const TILE_SECONDS = 5;
const MAX_TILES = 100;
const NEAR_SECONDS = 40; // A view that is narrower shows samples.

export class Sound {
  /** @type {Float64Array} */
  onsets = new Float64Array();
  isReady = false;
  /** @type {Float32Array[]} Peaks from 0 to 1. Each has half as many as the one before. */
  #levels = [];
  /** @type {Map<number, Int16Array | null>} */
  #tiles = new Map();
  #loudest = 1;
  #piece;

  /** @param {number} piece @param {() => void} onChange */
  constructor(piece, onChange) {
    this.#piece = piece;
    this.onChange = onChange;
  }

  /** The outline is there at once. The rest waits until the recording has been decoded. */
  async load() {
    const bytes = new Uint8Array(await (await ask(this.#piece, "outline")).arrayBuffer());
    const heights = Float32Array.from({ length: 256 }, (_, below) => 10 ** (-below / 40));
    let level = new Float32Array(bytes.length).map((_, n) => heights[bytes[n]]);
    for (this.#levels = [level]; level.length > 256; this.#levels.push(level)) {
      const finer = level;
      level = finer.slice(0, Math.ceil(finer.length / 2));
      for (let n = 0; n < level.length; n++)
        level[n] = Math.max(finer[2 * n], finer[2 * n + 1] ?? 0);
    }
    this.onChange();
    this.onsets = new Float64Array(await (await ask(this.#piece, "onsets")).arrayBuffer());
    this.isReady = true;
    this.onChange();
  }

  /** Return the index of the first onset at or after a time. @param {number} seconds */
  onsetIndex(seconds) {
    let [low, high] = [0, this.onsets.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.onsets[middle] < seconds) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Return the nearest onset, if one is within `reach`. @param {number} seconds @param {number} reach */
  snapped(seconds, reach) {
    const at = this.onsetIndex(seconds);
    const near = [...this.onsets.subarray(Math.max(at - 1, 0), at + 1)];
    near.sort((a, b) => Math.abs(a - seconds) - Math.abs(b - seconds));
    return Math.abs(near[0] - seconds) <= reach ? near[0] : seconds;
  }

  /**
   * Return the lowest and highest value, from -1 to 1, in each of `count` columns.
   * @param {number} start @param {number} span @param {number} count
   */
  columns(start, span, count) {
    const step = span / count;
    const isNear = this.isReady && span < NEAR_SECONDS;
    return Array.from({ length: count }, (_, n) => {
      const from = start + n * step;
      return (isNear && this.#samples(from, step)) || this.#outline(from, step);
    });
  }

  /** @param {number} from @param {number} seconds */
  #outline(from, seconds) {
    const fitting = Math.floor(Math.log2(Math.max(seconds * OUTLINE_HZ, 1)));
    const depth = Math.min(fitting, this.#levels.length - 1);
    const [level, rate] = [this.#levels[depth] ?? [], OUTLINE_HZ / 2 ** depth];
    let peak = 0;
    for (let n = Math.floor(from * rate); n < (from + seconds) * rate; n++) {
      peak = Math.max(peak, level[n] ?? 0);
    }
    return [-peak, peak];
  }

  /** @param {number} from @param {number} seconds */
  #samples(from, seconds) {
    const number = Math.floor(from / TILE_SECONDS);
    const tile = this.#tile(number);
    if (!tile) return null;
    const first = Math.floor((from - number * TILE_SECONDS) * SAMPLE_RATE_HZ);
    // One more, so that the columns join up into a line.
    const stop = Math.min(first + Math.ceil(seconds * SAMPLE_RATE_HZ) + 1, tile.length);
    let [low, high] = [tile[first] ?? 0, tile[first] ?? 0];
    for (let n = first; n < stop; n++) {
      if (tile[n] < low) low = tile[n];
      if (tile[n] > high) high = tile[n];
    }
    return [low / this.#loudest, high / this.#loudest];
  }

  /** Return a tile, or fetch it for the next time. @param {number} number */
  #tile(number) {
    if (!this.#tiles.has(number)) {
      if (this.#tiles.size >= MAX_TILES) this.#tiles.delete([...this.#tiles.keys()][0]);
      this.#tiles.set(number, null);
      this.#fetchTile(number).catch(() => {}); // The outline stands in for it.
    }
    return this.#tiles.get(number);
  }

  /** @param {number} number */
  async #fetchTile(number) {
    const bytes = 2 * TILE_SECONDS * SAMPLE_RATE_HZ;
    const first = HEADER_BYTES + number * bytes;
    const headers = { Range: `bytes=${first}-${first + bytes - 1}` };
    const answer = await ask(this.#piece, "sound", { headers, cache: "no-store" });
    const tile = new Int16Array(await answer.arrayBuffer());
    this.#loudest = tile.reduce((most, each) => Math.max(most, Math.abs(each)), this.#loudest);
    this.#tiles.set(number, tile);
    this.onChange();
  }
}
