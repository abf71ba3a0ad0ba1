// The phone's own judgement. It needs nothing but the last message and the time, so silence alone ends protection.

/** @typedef {{tag: number, seconds: number, mover: number, direction: string, line: string | null, track: number}} Alert */
/** @typedef {{stamp: number, feed: string, stage: string, lead: number, alerts: Alert[]}} Safety */
/** @typedef {"clear" | "prewarning" | "warning" | "unprotected"} Level */

export const STALE = 3;
const PRE_WARNING = 30;

/**
 * @param {Safety} safety
 * @param {Alert} alert
 * @param {number} now by the server's clock
 * @returns {Level}
 */
export function levelOf(safety, alert, now) {
  const spare = alert.seconds - (now - safety.stamp) - safety.lead;
  return spare <= 0 ? "warning" : spare <= PRE_WARNING ? "prewarning" : "clear";
}

/**
 * @param {Safety | null} safety
 * @param {number} now
 * @returns {Level}
 */
export function level(safety, now) {
  if (safety?.feed !== "good" || !(now - safety.stamp >= -1 && now - safety.stamp <= STALE)) return "unprotected";
  const levels = safety.alerts.map((alert) => levelOf(safety, alert, now));
  return levels.includes("warning") ? "warning" : levels.includes("prewarning") ? "prewarning" : "clear";
}

/** The latest that the server's clock can be. A message that was held up on the way is therefore seen to be old. */
export class ServerClock {
  /** @type {{at: number, steady: number, wall: number}[]} */
  #offsets = [];

  /**
   * @param {number} sent our steady clock when we asked
   * @param {number} time the server's when it answered
   */
  set(sent, time) {
    const at = performance.now() / 1000;
    const offset = { at, steady: time - sent, wall: time - sent + at - Date.now() / 1000 };
    this.#offsets = [...this.#offsets.filter((each) => at - each.at < 10), offset];
  }

  /** The steady clock may stand while a phone sleeps, and the other may be set back, so the later of the two counts. */
  now() {
    const steady = performance.now() / 1000 + Math.min(...this.#offsets.map((each) => each.steady));
    return Math.max(steady, Date.now() / 1000 + Math.min(...this.#offsets.map((each) => each.wall)));
  }
}
