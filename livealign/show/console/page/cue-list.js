// A list of any length, of which only the rows in sight exist.
import { clock, make } from "./dom.js";

const ROW_PIXELS = 44; // As in base.css.
const SPARE_ROWS = 4;
const HANDS_OFF_MS = 3000;

/** @typedef {{ time: number | null, label: string, number: string, manual: boolean }} Line */

export class CueList {
  /** @type {readonly Line[]} */
  #lines = [];
  /** @type {Map<number, HTMLElement>} */
  #rows = new Map();
  #inner = make("div");
  #marked = -1;
  #followed = -1;
  #touchedAt = -Infinity;
  #box;

  /** @param {HTMLElement} box @param {(index: number) => void} onChoice */
  constructor(box, onChoice) {
    this.#box = box;
    this.onChoice = onChoice;
    box.append(this.#inner);
    box.addEventListener("scroll", () => this.#fill());
    new ResizeObserver(() => this.#fill()).observe(box);
    for (const kind of ["pointermove", "pointerdown", "wheel", "touchmove"]) {
      const touch = () => {
        this.#touchedAt = performance.now();
        this.#followed = -1;
      };
      box.addEventListener(kind, touch, { passive: true });
    }
  }

  /** @param {readonly Line[]} lines */
  set(lines) {
    this.#lines = lines;
    this.#inner.style.height = `${lines.length * ROW_PIXELS}px`;
    this.#inner.replaceChildren();
    this.#rows.clear();
    this.#followed = -1;
    this.#fill();
  }

  /** Mark a row, and bring it into sight, unless that would move rows under a hand. @param {number} index */
  mark(index) {
    if (index !== this.#marked) {
      this.#marked = index;
      this.#fill();
    }
    const isFree = performance.now() - this.#touchedAt > HANDS_OFF_MS;
    if (index >= 0 && index !== this.#followed && isFree) {
      this.#followed = index;
      const { clientHeight, scrollTop } = this.#box;
      const top = index * ROW_PIXELS - clientHeight / 3;
      const isNear = Math.abs(top - scrollTop) < clientHeight;
      this.#box.scrollTo({ top, behavior: isNear ? "smooth" : "instant" });
    }
  }

  #fill() {
    const { scrollTop, clientHeight } = this.#box;
    const first = Math.max(Math.floor(scrollTop / ROW_PIXELS) - SPARE_ROWS, 0);
    const count = Math.ceil(clientHeight / ROW_PIXELS) + 2 * SPARE_ROWS;
    const stop = Math.min(first + count, this.#lines.length);
    for (const [index, row] of this.#rows) {
      if (index < first || index >= stop) {
        row.remove();
        this.#rows.delete(index);
      }
    }
    for (let index = first; index < stop; index++) {
      const row = this.#rows.get(index) ?? this.#addRow(index);
      row.ariaCurrent = index === this.#marked ? "true" : null;
      row.classList.toggle("before", index < this.#marked);
    }
  }

  /** @param {number} index */
  #addRow(index) {
    const { time, label, number, manual } = this.#lines[index];
    const row = make("button", { className: "row", onclick: () => this.onChoice(index) });
    row.style.top = `${index * ROW_PIXELS}px`;
    row.append(
      make("b", { textContent: number }),
      make("span", { textContent: label, dir: "auto" }),
      make("em", { textContent: manual ? "manual" : "" }),
      make("time", { textContent: time === null ? "" : clock(time) }),
    );
    this.#rows.set(index, row);
    return this.#inner.appendChild(row);
  }
}
