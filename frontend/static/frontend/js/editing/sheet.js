// The timetable as it is printed: trains across, stations down, one direction of one corridor.

import { coursesOn } from "../graph/lines.js";
import { byId, html } from "../shared/dom.js";
import { timeOfDay } from "../shared/time.js";

/** @typedef {import("../shared/railway.js").Run} Run */

const COLUMNS = 40;

/** It leaves out seconds where there are none. @param {number} time */
const shortTime = (time) => timeOfDay(time).replace(/:00$/, "");

export class Sheet {
  element = byId("sheet", HTMLElement);
  /** 1 for the corridor's own direction, and -1 for the other. */
  direction = 1;
  /** The time at which the first train shown leaves. */
  from = 0;
  /** @type {number[]} */
  #starts = [];
  /** @type {Set<string>} */
  #troubled = new Set();

  /**
   * @param {import("../graph/graph.js").Graph} graph
   * @param {(train: string, field: string) => void} onChoose with the name of the field that holds the time
   */
  constructor(graph, onChoose) {
    this.graph = graph;
    this.element.addEventListener("click", ({ target }) => {
      const cell = target instanceof Element ? target.closest("[data-run]") : null;
      if (cell) onChoose(cell.getAttribute("data-run") ?? "", cell.getAttribute("data-field") ?? "");
    });
  }

  /** @param {number} pages */
  turn(pages) {
    const first = Math.max(this.#first() + pages * COLUMNS, 0);
    this.from = this.#starts[first] ?? this.from;
    this.draw();
    this.element.scrollLeft = 0;
  }

  #first() {
    const first = this.#starts.findIndex((start) => start >= this.from);
    return first < 0 ? Math.max(this.#starts.length - COLUMNS, 0) : first;
  }

  /** Each stretch that a train runs in this direction, with its call at each distance. */
  #columns() {
    const { railway, corridor } = this.graph;
    return [...coursesOn(railway.plan.runs, corridor)]
      .flatMap(([run, courses]) => courses.map((course) => ({ run, course })))
      .filter(({ course }) => Math.sign(course[2][1] - course[0][1]) === this.direction)
      .map(({ run, course }) => ({
        run,
        start: run.times[course[1][0]],
        calls: new Map([...course].reverse().map(([event, metres]) => [metres, Math.floor(event / 2)])),
      }))
      .sort((a, b) => a.start - b.start);
  }

  /** @param {import("./overlay.js").Conflict[]} [conflicts] left as they were, if none are given */
  draw(conflicts) {
    if (conflicts)
      this.#troubled = new Set(conflicts.flatMap(({ trains, station }) => trains.map((name) => `${station} ${name}`)));
    if (this.element.hidden) return;
    const { railway, corridor, chosen } = this.graph;
    const all = this.#columns();
    this.#starts = all.map(({ start }) => start);
    const columns = all.slice(this.#first(), this.#first() + COLUMNS);
    /** @param {Run} run */
    const own = (run) => ({ "data-run": run.key, class: chosen.has(run.key) ? "chosen" : "" });
    const heads = columns.map(({ run }) =>
      html(
        "th",
        { scope: "col", ...own(run) },
        html("button", { type: "button", class: "link" }, run.name),
        html("small", {}, run.kind),
      ),
    );
    const places = [...corridor.stations.keys()];
    const rows = (this.direction > 0 ? places : places.reverse()).map((place) => {
      const station = corridor.stations[place];
      const cells = columns.map(({ run, calls }) => {
        const call = calls.get(corridor.offsets[place]);
        const cell = html("td", own(run), ...(call === undefined ? [] : times(run, call)));
        if (this.#troubled.has(`${station} ${run.key}`)) cell.prepend(html("span", { class: "very-late" }, "◆"));
        return cell;
      });
      return html("tr", {}, html("th", { scope: "row" }, railway.plan.stations[station].name), ...cells);
    });
    const head = html("thead", {}, html("tr", {}, html("td"), ...heads));
    this.element.replaceChildren(
      all.length
        ? html("table", {}, head, html("tbody", {}, ...rows))
        : html("p", { class: "notice" }, gettext("No train runs this way yet. Find a path, or build a pattern.")),
    );
  }
}

/**
 * @param {Run} run
 * @param {number} call
 */
function times(run, call) {
  const [arrival, departure] = run.times.slice(2 * call, 2 * call + 2);
  /** @type {(field: string, time: number, style: string) => HTMLElement} */
  const cell = (field, time, style) =>
    html("div", { "data-run": run.key, "data-field": `${field}${call}`, class: style }, shortTime(time));
  if (call === run.stations.length - 1) return [cell("arrival", arrival, "")];
  if (!run.stops[call]) return [cell("departure", departure, "passing")];
  return [...(arrival < departure ? [cell("arrival", arrival, "quiet")] : []), cell("departure", departure, "")];
}
