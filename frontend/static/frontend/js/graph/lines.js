// Each train's line on a corridor, as points in time and distance.

import { Railway } from "../shared/railway.js";

/**
 * @typedef {import("../shared/railway.js").Run} Run
 * @typedef {[time: number, metres: number]} Point
 * @typedef {[event: number, metres: number][]} Course an unbroken stretch of a run on the corridor
 * @typedef {"plan" | "actual" | "forecast" | "proposal"} Layer
 * @typedef {{run: Run, layer: Layer, points: Point[]}} Line
 */

/**
 * A run has more than one course if it leaves the corridor and comes back.
 * @param {Run[]} runs
 * @param {import("../shared/railway.js").Corridor} corridor
 * @returns {Map<Run, Course[]>}
 */
export function coursesOn(runs, corridor) {
  const placeOf = Railway.sectionsOf(corridor);
  const found = new Map();
  for (const run of runs) {
    /** @type {Course[]} */
    const courses = [];
    for (let call = 0; call + 1 < run.stations.length; call++) {
      const ends = placeOf(run.stations[call], run.stations[call + 1]);
      if (!ends) continue;
      const [from, to] = ends.map((place) => corridor.offsets[place]);
      const last = courses.at(-1)?.at(-1);
      if (last?.[0] !== 2 * call + 1 || last[1] !== from)
        courses.push([
          [2 * call, from],
          [2 * call + 1, from],
        ]);
      courses.at(-1)?.push([2 * call + 2, to], [2 * call + 3, to]);
    }
    if (courses.length) found.set(run, courses);
  }
  return found;
}

/**
 * The part of a line between two times.
 * @param {Point[]} points
 * @param {number} start
 * @param {number} end
 */
export function between(points, start, end) {
  /** @type {Point[]} */
  const kept = [];
  for (let index = 1; index < points.length && start < end; index++) {
    const [[t0, m0], [t1, m1]] = [points[index - 1], points[index]];
    if (t1 < start || t0 > end || (t0 === t1 && m0 === m1)) continue;
    /** @type {(time: number) => Point} */
    const at = (time) => [time, m0 + ((m1 - m0) * (time - t0)) / (t1 - t0)];
    if (!kept.length) kept.push(t0 < start ? at(start) : [t0, m0]);
    kept.push(t1 > end ? at(end) : [t1, m1]);
  }
  return kept;
}

/**
 * The lines that are in view.
 * @param {Railway} railway
 * @param {Map<Run, Course[]>} courses
 * @param {Map<Run, Course[]>} proposed runs with the times that a proposal would give them. They are drawn from now on,
 *   but for those marked `whole`.
 * @param {import("./view.js").View} view
 */
export function linesInView(railway, courses, proposed, view) {
  const now = railway.status.time;
  /** @type {Line[]} */
  const lines = [];
  /** @type {(run: Run, layer: Layer, points: Point[], start: number, end: number) => void} */
  const add = (run, layer, all, start, end) => {
    const points = between(all, Math.max(start, view.start), Math.min(end, view.end));
    if (points.some(([, metres]) => metres >= view.top) && points.some(([, metres]) => metres <= view.bottom)) {
      lines.push({ run, layer, points });
    }
  };
  for (const [run, own] of courses) {
    const delays = railway.running.get(run.key)?.[1];
    if (!delays && (run.times[0] > view.end || run.times[run.times.length - 1] < view.start)) continue;
    for (const course of own) {
      add(run, "plan", pointsOf(run, course), -Infinity, Infinity);
      if (!delays) continue;
      const points = pointsOf(run, course, delays);
      add(run, "actual", points, now - railway.plan.history, now);
      add(run, "forecast", points, now, now + railway.plan.horizon);
    }
  }
  for (const [run, own] of proposed) {
    for (const course of own) add(run, "proposal", pointsOf(run, course), "whole" in run ? -Infinity : now, Infinity);
  }
  return lines;
}

/**
 * @param {Run} run
 * @param {Course} course
 * @param {number[]} [delays]
 * @returns {Point[]}
 */
export function pointsOf(run, course, delays) {
  return course
    .filter(([event]) => !delays || event < delays.length)
    .map(([event, metres]) => [run.times[event] + (delays?.[event] ?? 0), metres]);
}

/**
 * The outlines of a run's 80% range, one for each course. They start from where the train is now.
 * @param {Railway} railway
 * @param {Run} run
 * @param {Course[]} courses
 * @returns {Point[][]}
 */
export function bandsOf(railway, run, courses) {
  const now = railway.status.time;
  const [happened, delays] = railway.running.get(run.key) ?? [0, []];
  const known = railway.rangeOf(run.key).filter(([event]) => event >= happened && event < delays.length);
  /** @param {number} event */
  const timeOf = (event) => run.times[event] + delays[event];
  /** An event with no range of its own takes it from its neighbours. @type {(event: number, side: 1 | 2) => number} */
  const reach = (event, side) => {
    const next = known.findIndex(([each]) => each >= event);
    const [from, was] = next ? [timeOf(known[next - 1][0]), known[next - 1][side]] : [now, 0];
    const span = timeOf(known[next][0]) - from;
    return was + (known[next][side] - was) * (span > 0 ? Math.max(timeOf(event) - from, 0) / span : 1);
  };
  const last = known.at(-1)?.[0] ?? -1;
  return courses.flatMap((course) => {
    const ahead = course.filter(([event]) => event >= happened && event <= last);
    if (!ahead.length) return [];
    /** @type {(side: 1 | 2) => Point[]} */
    const edge = (side) =>
      ahead.map(([event, metres]) => [timeOf(event) + (side === 1 ? -1 : 1) * reach(event, side), metres]);
    const here = happened ? between(pointsOf(run, course, delays), now, Infinity).slice(0, 1) : [];
    return [[...here, ...edge(1), ...edge(2).reverse()]];
  });
}

/**
 * The train whose line passes nearest to a pixel, if one is close. Plotly can only pick data points.
 * @param {Line[]} lines
 * @param {import("./view.js").View} view
 * @param {number} x
 * @param {number} y
 */
export function runAt(lines, view, x, y) {
  let best = 7;
  /** @type {Run | undefined} */
  let found;
  for (const { run, layer, points } of lines) {
    for (let index = 1; index < points.length; index++) {
      const [x0, y0] = [view.x(points[index - 1][0]), view.y(points[index - 1][1])];
      const [dx, dy] = [view.x(points[index][0]) - x0, view.y(points[index][1]) - y0];
      const along = Math.min(Math.max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0), 1);
      // The faint plan gives way to a line of running beside it.
      const distance = Math.hypot(x0 + along * dx - x, y0 + along * dy - y) + (layer === "plan" ? 3 : 0);
      if (distance < best) [best, found] = [distance, run];
    }
  }
  return found;
}

/**
 * The coming departures of a run from its stops: the points by which it can be dragged.
 * @param {Railway} railway
 * @param {Run} run
 * @param {Course[]} courses
 */
export function handlesOf(railway, run, courses) {
  const [happened, delays] = railway.running.get(run.key) ?? [0, []];
  return courses
    .flat()
    .filter(([event]) => event % 2 && event >= happened && event < run.times.length - 1 && run.stops[(event - 1) / 2])
    .map(([event, metres]) => ({ run, call: (event - 1) / 2, time: run.times[event] + (delays[event] ?? 0), metres }));
}
