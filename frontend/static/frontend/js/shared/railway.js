// A railway as a screen knows it: the plan, fetched once, and the live picture laid over it.

import { connect } from "./live.js";
import { minutesLate } from "./time.js";

/**
 * @typedef {object} Run
 * @property {string} key
 * @property {string} name
 * @property {string} kind
 * @property {number[]} stations one for each call
 * @property {number[]} stops
 * @property {string[]} tracks
 * @property {number[]} times planned, as Unix time: an arrival and a departure for each call
 * @property {string | null} forms the run that its set becomes
 *
 * @typedef {{name: string, tracks: [name: string, direction: string, platform: boolean][]}} Station
 * @typedef {{start: number, end: number, single: boolean, blocks: number}} Section
 * @typedef {{name: string, stations: number[], offsets: number[]}} Corridor
 *
 * @typedef {object} Plan
 * @property {string} key
 * @property {number} origin
 * @property {number} history
 * @property {number} horizon
 * @property {Record<string, string>} colours
 * @property {Station[]} stations
 * @property {Section[]} sections
 * @property {Corridor[]} corridors
 * @property {Run[]} runs
 *
 * @typedef {[happened: number, delays: number[], unreported: number[]]} Running
 * @typedef {[event: number, before: number, after: number][]} Range seconds either side of a run's forecast times
 * @typedef {{run: string, call: number, share: number | null, delay: number, block: number | null, routed: number, doubtful?: boolean, track?: string}} Position
 * @typedef {{kind: string, station: string, towards: string, run: string, start: number, end: number, speed: number}} Restriction
 * @typedef {{time: number, speed: number, paused: boolean, ranged?: boolean, plan: string, alarms: number, restrictions: Restriction[], worksites?: import("../maintenance/worksites.js").Worksite[], manual?: string[], unnumbered?: [name: string, station: string, other: string, copy: number, block?: number][], orders?: number, suggestions?: number, drafts?: number, message?: number, bulletin?: number}} Status
 *
 * @typedef {object} Message
 * @property {string} type
 * @property {number} sequence
 * @property {number | null} [age]
 * @property {Status} status
 * @property {Position[]} [positions]
 * @property {boolean} [whole]
 * @property {Record<string, Running | null>} [trains]
 */

const RANGE_EVERY = 2000;

/**
 * Fires `plan` when the plan is new, `update` on every message, `age` with the state of the link, and `range` when
 * the range that was asked for has changed.
 */
export class Railway extends EventTarget {
  /** @type {Plan} */
  plan = {
    key: "",
    origin: 0,
    history: 0,
    horizon: 0,
    colours: {},
    stations: [],
    sections: [],
    corridors: [],
    runs: [],
  };
  /** @type {Status} */
  status = { time: 0, speed: 1, paused: false, plan: "", alarms: 0, restrictions: [] };
  /** @type {Map<string, Run>} */
  runs = new Map();
  /** @type {Map<string, Running>} */
  running = new Map();
  /** @type {Map<string, Position>} */
  positions = new Map();
  /** Counts the messages that brought new positions or a new forecast. */
  revision = 0;
  /** @type {number | null} */
  staleFor = null;
  /** Counts those that changed anything on the graph. Most only move trains from block to block. */
  graphRevision = 0;
  #drawn = "";
  #loading = false;
  #rangeUrl = "";
  #range = { key: "", text: "", rows: /** @type {Range} */ ([]), revision: -1, asked: 0 };

  /**
   * @param {string} slug
   * @param {string} planUrl
   */
  start(slug, planUrl) {
    this.#rangeUrl = planUrl.replace(/[^/]*$/, "range.json");
    connect(
      `/ws/railways/${slug}/`,
      (/** @type {Message} */ message) => this.#receive(message, planUrl),
      (staleFor) => {
        this.staleFor = staleFor;
        this.dispatchEvent(new Event("age"));
      },
    );
  }

  /**
   * @param {Message} message
   * @param {string} planUrl
   */
  #receive(message, planUrl) {
    this.status = { ...this.status, ...message.status };
    if (message.positions) {
      this.positions = new Map(message.positions.map((position) => [position.run, position]));
      if (message.whole) this.running.clear();
      for (const [key, row] of Object.entries(message.trains ?? {})) {
        if (row) this.running.set(key, row);
        else this.running.delete(key);
      }
      this.revision++;
      const late = message.positions.map(({ run, delay }) => minutesLate(delay) && run + minutesLate(delay));
      const drawn = late.join("") + JSON.stringify([this.status.restrictions, this.status.worksites]);
      if (message.whole || Object.keys(message.trains ?? {}).length || drawn !== this.#drawn) this.graphRevision++;
      this.#drawn = drawn;
    }
    if (this.status.plan !== this.plan.key) this.#load(planUrl);
    else if (this.plan.key) this.dispatchEvent(new Event("update"));
  }

  /**
   * One run's 80% range, as far as it is known. It is fetched, and kept fresh for as long as it is asked for.
   * @param {string} key
   * @returns {Range}
   */
  rangeOf(key) {
    if (!this.status.ranged || !this.#rangeUrl) return [];
    if (this.#range.key !== key) this.#range = { key, text: "", rows: [], revision: -1, asked: -RANGE_EVERY };
    const range = this.#range;
    if (range.revision !== this.revision && performance.now() - range.asked >= RANGE_EVERY) this.#fetchRange();
    return range.rows;
  }

  async #fetchRange() {
    const range = Object.assign(this.#range, { revision: this.revision, asked: performance.now() });
    const response = await fetch(`${this.#rangeUrl}?id=${encodeURIComponent(range.key)}`).catch(() => null);
    const answer = response?.ok ? await response.json().catch(() => null) : null;
    const text = JSON.stringify(answer);
    if (!answer || text === range.text) return;
    Object.assign(range, { text, rows: answer.range });
    this.dispatchEvent(new Event("range"));
  }

  /** @param {string} url */
  async #load(url) {
    if (this.#loading) return;
    this.#loading = true;
    // If this fails, the next message tries again.
    const response = await fetch(url).catch(() => null);
    /** @type {Plan | null} */
    const plan = response?.ok ? await response.json().catch(() => null) : null;
    this.#loading = false;
    if (plan) this.#take(plan);
  }

  /**
   * With no live link: a day as it looks once every train has run to plan.
   * @param {Plan} plan
   */
  showPlanned(plan) {
    const week = 7 * 86400;
    this.status.time = plan.origin + week;
    this.running = new Map(plan.runs.map(({ key, times }) => [key, [times.length, times.map(() => 0), []]]));
    this.#take({ ...plan, history: 2 * week });
  }

  /** @param {Plan} plan */
  #take(plan) {
    for (const run of plan.runs) run.times = run.times.map((time) => time + plan.origin);
    this.plan = plan;
    this.runs = new Map(plan.runs.map((run) => [run.key, run]));
    this.dispatchEvent(new Event("plan"));
    this.dispatchEvent(new Event("update"));
  }

  /**
   * Where a section lies on a corridor: the places in its list of stations of the two ends, in the order given.
   * @param {Corridor} corridor
   * @returns {(from: number, to: number) => [number, number] | undefined}
   */
  static sectionsOf(corridor) {
    /** @type {Map<string, [number, number]>} */
    const places = new Map();
    for (let index = 1; index < corridor.stations.length; index++) {
      const [a, b] = [corridor.stations[index - 1], corridor.stations[index]];
      places.set(`${a} ${b}`, [index - 1, index]).set(`${b} ${a}`, [index, index - 1]);
    }
    return (from, to) => places.get(`${from} ${to}`);
  }

  /** @param {string} name */
  stationNumber(name) {
    return this.plan.stations.findIndex((station) => station.name === name);
  }
}
