// The draft as the server has it. Edits go there one at a time, and the answer is the whole draft again.

import { Railway } from "../shared/railway.js";

/**
 * @typedef {object} State
 * @property {number} revision
 * @property {import("../shared/railway.js").Plan & {runs: {seen: string}[]}} plan
 * @property {string[]} days
 * @property {[fresh: number, old: number]} counts
 * @property {import("./overlay.js").Conflict[]} conflicts
 * @property {string[]} warnings
 * @property {string} undo
 * @property {string} redo
 */

const LOOK_EVERY = 2000;

/** Fires `change` when there is a new state, and `gone` when the draft has been published or discarded. */
export class Draft extends EventTarget {
  railway = new Railway();
  /** @type {State | undefined} */
  state;
  /** The kind of day that is shown. */
  day = "";
  /** @type {Map<string, string>} */
  #seen = new Map();
  #asked = 0;
  #queue = Promise.resolve();

  async load() {
    const asked = ++this.#asked;
    const response = await fetch(`draft.json?${new URLSearchParams({ day: this.day })}`);
    if (!response.ok) return;
    /** @type {State} */
    const state = await response.json();
    if (asked !== this.#asked) return;
    this.state = state;
    this.#seen = new Map(
      state.plan.runs.map((run, index) => [run.key, /** @type {{seen: string}[]} */ (state.plan.runs)[index].seen]),
    );
    this.railway.showPlanned(state.plan);
    // Nothing has happened yet, so every departure can be dragged.
    for (const running of this.railway.running.values()) running[0] = 0;
    this.dispatchEvent(new Event("change"));
  }

  /** Notice what other planners, and builds, have done. */
  async watch() {
    try {
      const response = document.hidden ? undefined : await fetch("revision.json");
      const revision = response?.ok ? (await response.json()).revision : this.state?.revision;
      if (revision === null) return void this.dispatchEvent(new Event("gone"));
      if (revision !== this.state?.revision) await this.load();
    } catch {
      // The next look tries again, and an edit says so itself if the server is away.
    }
    setTimeout(() => this.watch(), LOOK_EVERY);
  }

  /** @param {string} train */
  about(train) {
    return { train, seen: this.#seen.get(train) ?? "" };
  }

  /**
   * @param {string} address
   * @param {() => Record<string, string | number>} values worked out when the edits before it have been answered
   */
  send(address, values) {
    this.#queue = this.#queue
      .then(() => htmx.ajax("POST", address, { source: document.body, target: "#dialog", values: values() }))
      .then(() => this.load())
      .catch(() => {});
  }
}
