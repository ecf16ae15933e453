// Keeps a video at the show's position: by its speed for small errors, and by seeking for a jump.
import { clamp } from "./dom.js";

/** @import { Status } from "./types" */

const GAIN = 5; // Speed for each second of error.
const [SLOWEST, FASTEST] = [0.25, 3];
const SHOWING_SECONDS = 0.03; // Half a frame, and the position's way here.
const RATE_STEP = 0.02; // Each change costs the browser a little, so smaller ones are left out.
const LOST_SECONDS = 1.5; // After a stall. Speed would take too long to make this up.
const NEAR_SECONDS = 0.1;
// After a jump the position may still slide a long way, and seeking again is then quicker.
const [SETTLING_MS, SETTLING_SECONDS] = [700, 0.3];
const STILL_MS = 160; // A position that has not moved for this long has stopped.
const MAX_LEAD_SECONDS = 0.5;

export class Chase {
  #video;
  #jumps = -1;
  #jumpedAt = -Infinity;
  #seconds = 0;
  #movedAt = -Infinity;
  #soughtAt = 0;
  #seekSeconds = 0; // How long the last seek took. The next aims that far ahead.

  /** @param {HTMLVideoElement} video @param {(error: Error) => void} onRefusal */
  constructor(video, onRefusal) {
    this.#video = video;
    this.onRefusal = onRefusal;
    video.addEventListener("seeked", () => {
      this.#seekSeconds = Math.min((performance.now() - this.#soughtAt) / 1000, MAX_LEAD_SECONDS);
    });
    video.addEventListener("emptied", () => {
      this.#jumps = -1;
    });
  }

  /** @param {Status} status */
  follow({ sent_time: seconds, jumps, tempo, state }) {
    const video = this.#video;
    const now = performance.now();
    if (seconds > this.#seconds) this.#movedAt = now;
    this.#seconds = seconds;
    if (!video.readyState || video.seeking) return;

    const isPlayed = state !== "holding" && state !== "waiting";
    const isMoving = isPlayed && now - this.#movedAt < STILL_MS && seconds < video.duration;
    const target = Math.min(seconds + (isMoving ? SHOWING_SECONDS : 0), video.duration);
    const error = target - video.currentTime;
    const hasJumped = jumps !== this.#jumps;
    this.#jumps = jumps;
    const limit = now - this.#jumpedAt < SETTLING_MS ? SETTLING_SECONDS : LOST_SECONDS;
    if (Math.abs(error) > (hasJumped ? NEAR_SECONDS : limit)) {
      if (hasJumped) this.#jumpedAt = now;
      this.#soughtAt = now;
      video.currentTime = target + (isMoving ? tempo * this.#seekSeconds : 0);
    } else if (error > (isMoving ? -NEAR_SECONDS : NEAR_SECONDS)) {
      const rate = clamp((isMoving ? tempo : 0) + GAIN * error, SLOWEST, FASTEST);
      if (Math.abs(rate - video.playbackRate) > RATE_STEP) video.playbackRate = rate;
      if (video.paused && !video.ended) video.play().catch(this.onRefusal);
    } else {
      video.pause();
    }
  }
}
