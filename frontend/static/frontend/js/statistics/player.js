// The replay's clock: its slider, and playing.

import { byId, clamp, setText } from "../shared/dom.js";
import { withSeconds } from "../shared/time.js";

/** Milliseconds between the moments shown while it plays. */
const FRAME = 100;

export class Player {
  time = 0;
  #slider = byId("moment", HTMLInputElement);
  #button = byId("play", HTMLButtonElement);
  #speed = byId("speed", HTMLSelectElement);
  #timer = 0;

  /**
   * @param {number} start
   * @param {number} end
   * @param {(time: number) => void} onSeek
   */
  constructor(start, end, onSeek) {
    this.start = start;
    this.end = end;
    this.onSeek = onSeek;
    Object.assign(this.#slider, { min: start, max: end, disabled: false });
    this.#button.disabled = false;
    this.#slider.addEventListener("input", () => this.seek(this.#slider.valueAsNumber));
    this.#button.addEventListener("click", () => this.toggle());
  }

  /** @param {number} time */
  seek(time) {
    this.time = clamp(time, this.start, this.end);
    const second = Math.floor(this.time);
    this.#slider.valueAsNumber = second;
    this.#slider.ariaValueText = withSeconds(second);
    setText(byId("clock", HTMLElement), withSeconds(second));
    this.onSeek(second);
  }

  toggle() {
    if (this.#timer) return this.pause();
    if (this.time >= this.end) this.seek(this.start);
    setText(this.#button, gettext("Pause"));
    let before = performance.now();
    this.#timer = setInterval(() => {
      const now = performance.now();
      this.seek(this.time + ((now - before) / 1000) * Number(this.#speed.value));
      before = now;
      if (this.time >= this.end) this.pause();
    }, FRAME);
  }

  pause() {
    clearInterval(this.#timer);
    this.#timer = 0;
    setText(this.#button, gettext("Play"));
  }
}
