// A railway with no live link: a recorded day, which can be put at any of its moments.

import { Railway } from "../shared/railway.js";

/**
 * @typedef {import("../shared/railway.js").Run & {published?: number[], skipped?: number}} Stood
 *   A run as the plan had it at some moment. If it was changed, `published` has the times that delays count from.
 *
 * @typedef {object} Recording
 * @property {import("../shared/railway.js").Plan} plan
 * @property {number} start
 * @property {number} end
 * @property {Record<string, {skipped: number, times: number[]}>} ran
 * @property {{time: number, runs: Record<string, Stood | null>}[]} steps
 * @property {(import("../shared/railway.js").Restriction & {known: number, lifted: number | null})[]} restrictions
 */

export class Past extends Railway {
  #recording;
  #daily;
  #ran;
  #steps = -1;

  /** @param {Recording} recording */
  constructor(recording) {
    super();
    const { plan, steps, ran } = recording;
    /** @param {number[]} times */
    const onTheClock = (times) => times.map((time) => time + plan.origin);
    /** @type {Stood[]} */
    const changed = steps.flatMap((step) => Object.values(step.runs)).filter((run) => run !== null);
    for (const each of [...plan.runs, ...changed, ...Object.values(ran)]) each.times = onTheClock(each.times);
    for (const run of changed) run.published &&= onTheClock(run.published);
    this.#recording = recording;
    this.#daily = plan.runs;
    this.#ran = new Map(Object.entries(ran));
    // All that has run is drawn, and nothing of what is to come.
    this.plan = { ...plan, history: 7 * 86400, horizon: 0 };
  }

  /** @param {number} time */
  seek(time) {
    const replanned = this.#replan(time);
    this.running = new Map();
    this.positions = new Map();
    for (const run of this.plan.runs) this.#follow(run, time);
    const restrictions = this.#recording.restrictions
      .filter(({ known }) => known <= time)
      .map((each) => (each.lifted !== null && each.lifted <= time ? { ...each, end: each.lifted } : each))
      .filter(({ start, end }) => start < end);
    this.status = { ...this.status, time, restrictions };
    this.graphRevision++;
    if (replanned) this.dispatchEvent(new Event("plan"));
    this.dispatchEvent(new Event("update"));
  }

  /** @param {number} time */
  #replan(time) {
    const steps = this.#recording.steps.filter((step) => step.time <= time);
    if (steps.length === this.#steps) return false;
    this.#steps = steps.length;
    this.runs = new Map(this.#daily.map((run) => [run.key, run]));
    for (const [key, run] of steps.flatMap((step) => Object.entries(step.runs))) {
      if (run) this.runs.set(key, run);
      else this.runs.delete(key);
    }
    this.plan = { ...this.plan, runs: [...this.runs.values()] };
    return true;
  }

  /**
   * @param {Stood} run
   * @param {number} time
   */
  #follow(run, time) {
    const ran = this.#ran.get(run.key);
    if (!ran || ran.skipped !== (run.skipped ?? 0) || ran.times[Math.min(1, ran.times.length - 1)] > time) return;
    const times = ran.times.slice(0, run.times.length);
    const next = times.findIndex((each) => each > time);
    const happened = next < 0 ? times.length : next;
    // One event more than has happened, so that its line reaches the moment shown.
    const delays = times.slice(0, happened + 1).map((each, event) => each - run.times[event]);
    this.running.set(run.key, [happened, delays, []]);
    if (next <= 0) return;
    // A train that stands past its time grows later, as it did in the control room.
    const published = run.published ?? run.times;
    const overdue = next < published.length - 1 ? time - published[next] : -Infinity;
    const delay = Math.max(times[next - 1] - published[next - 1], overdue);
    this.positions.set(run.key, { run: run.key, call: (next - 1) >> 1, share: null, delay, block: null, routed: 0 });
  }
}
