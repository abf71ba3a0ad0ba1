// Which stretch of time and line the graph shows, and where that lies in pixels.

import { clamp } from "../shared/dom.js";

const NARROWEST = 300;
const WIDEST = 30 * 3600;

export class View {
  /** Unix time at the left and right edges. */
  start = 0;
  end = 1;
  /** Metres along the corridor at the top and bottom edges. */
  top = 0;
  bottom = 1;
  length = 1;
  /** Whether it moves along with the clock. */
  following = true;
  /** The plotting area, in pixels. */
  box = { left: 0, top: 0, width: 1, height: 1 };

  /** @param {number} time */
  x(time) {
    return this.box.left + ((time - this.start) / (this.end - this.start)) * this.box.width;
  }

  /** @param {number} metres */
  y(metres) {
    return this.box.top + ((metres - this.top) / (this.bottom - this.top)) * this.box.height;
  }

  /** @param {number} x */
  timeAt(x) {
    return this.start + ((x - this.box.left) / this.box.width) * (this.end - this.start);
  }

  /** @param {number} y */
  metresAt(y) {
    return this.top + ((y - this.box.top) / this.box.height) * (this.bottom - this.top);
  }

  /**
   * @param {number} start
   * @param {number} end
   */
  setTimes(start, end) {
    this.start = start;
    this.end = start + clamp(end - start, NARROWEST, WIDEST);
  }

  /**
   * The line stays in view, with a little room beyond its ends for turnarounds.
   * @param {number} top
   * @param {number} bottom
   */
  setLine(top, bottom) {
    const span = clamp(bottom - top, Math.min(1000, this.length), this.length * 1.05);
    const room = span * (0.025 / 1.05);
    this.top = clamp(top, -room, this.length + room - span);
    this.bottom = this.top + span;
  }

  showWholeLine() {
    this.setLine(-this.length, 2 * this.length);
  }

  /**
   * @param {number} dx in pixels
   * @param {number} dy
   */
  pan(dx, dy) {
    const seconds = this.timeAt(0) - this.timeAt(dx);
    const metres = this.metresAt(0) - this.metresAt(dy);
    this.setTimes(this.start + seconds, this.end + seconds);
    this.setLine(this.top + metres, this.bottom + metres);
    if (dx) this.following = false;
  }

  /**
   * Widen each axis by its factor, keeping the point at x, y where it is.
   * @param {number} across
   * @param {number} down
   * @param {number} x
   * @param {number} y
   */
  zoom(across, down, x = this.box.left + this.box.width / 2, y = this.box.top + this.box.height / 2) {
    const [time, metres] = [this.timeAt(x), this.metresAt(y)];
    const span = this.end - this.start;
    const factor = clamp(span * across, NARROWEST, WIDEST) / span;
    this.setTimes(time - (time - this.start) * factor, time + (this.end - time) * factor);
    if (down > 1 || this.bottom - this.top > 1000) {
      this.setLine(metres - (metres - this.top) * down, metres + (this.bottom - metres) * down);
    }
  }
}
