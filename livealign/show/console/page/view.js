// The stretch of a reference that is in sight.
import { clamp } from "./dom.js";

const NARROWEST_SECONDS = 0.05;

export class View {
  start = 0;

  /** @param {number} duration @param {() => void} onChange */
  constructor(duration, onChange) {
    this.duration = duration;
    this.span = duration;
    this.onChange = onChange;
  }

  /** @param {number} start */
  scrollTo(start) {
    this.start = clamp(start, 0, this.duration - this.span);
    this.onChange();
  }

  /** Keep the time `around` where it is. @param {number} factor @param {number} around */
  zoom(factor, around) {
    const share = clamp((around - this.start) / this.span, 0, 1);
    this.span = clamp(this.span * factor, NARROWEST_SECONDS, this.duration);
    this.scrollTo(around - share * this.span);
  }

  /** Turn the page, if a time is out of sight. @param {number} seconds @param {number} share Where it goes. */
  reveal(seconds, share = 0.5) {
    if (!this.holds(seconds)) this.scrollTo(seconds - share * this.span);
  }

  /** @param {number} seconds */
  holds(seconds) {
    return seconds >= this.start && seconds <= this.start + this.span;
  }
}
