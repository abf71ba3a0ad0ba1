// What the editor draws over the lines: conflicts, offered paths, and a train while it is dragged.

import { coursesOn, pointsOf } from "../graph/lines.js";
import { svg } from "../shared/dom.js";

/**
 * @typedef {import("../shared/railway.js").Run} Run
 * @typedef {import("../graph/figure.js").Scene} Scene
 * @typedef {{words: string, trains: string[], station: number, time: number, fresh: boolean}} Conflict
 */

/**
 * @param {Scene} scene
 * @param {Run} run
 * @param {Record<string, string | number>} style
 */
function line({ corridor, view }, run, style) {
  const courses = coursesOn([run], corridor).get(run) ?? [];
  const d = courses.map(
    (course) =>
      `M${pointsOf(run, course)
        .map(([t, metres]) => `${view.x(t)} ${view.y(metres)}`)
        .join("L")}`,
  );
  return svg("path", { d: d.join(""), fill: "none", ...style });
}

/**
 * New conflicts are filled diamonds, and the source's own are hollow rings, so colour is not all that differs.
 * @param {Scene} scene
 * @param {Conflict[]} conflicts
 */
export function* conflictMarks({ corridor, view, palette }, conflicts) {
  for (const { station, time, fresh } of conflicts) {
    const place = corridor.stations.indexOf(station);
    if (place < 0 || time < view.start || time > view.end) continue;
    const [x, y] = [view.x(time), view.y(corridor.offsets[place])];
    yield fresh
      ? svg("path", {
          class: "conflict",
          d: `M${x} ${y - 7}l7 7l-7 7l-7 -7z`,
          fill: palette.danger,
          stroke: palette.paper,
        })
      : svg("circle", { class: "old-conflict", cx: x, cy: y, r: 4, fill: "none", stroke: palette.warning });
  }
}

/**
 * @param {Scene} scene
 * @param {Run[]} offers
 * @param {number} pointed the one that the pointer or the focus is on
 */
export function* offerMarks(scene, offers, pointed) {
  const { corridor, view, palette, fontSize } = scene;
  for (const [index, run] of offers.entries()) {
    const picked = index === pointed;
    const style = { "stroke-width": picked ? 3.5 : 2, "stroke-dasharray": picked ? "none" : "6 3" };
    yield line(scene, run, { class: "offer", stroke: palette.ink, ...style });
    const course = coursesOn([run], corridor).get(run)?.[0];
    if (!course) continue;
    const [[time, metres], , [, onward]] = pointsOf(run, course);
    const [x, y] = [view.x(time) - 10, view.y(metres) + (onward > metres ? 10 : -10)];
    yield svg("circle", { cx: x, cy: y, r: 8, fill: palette.ink });
    const text = { fill: palette.paper, "font-size": fontSize, "font-weight": 700, "text-anchor": "middle" };
    yield svg("text", { x, y: y + 4, ...text }, String(index + 1));
  }
}

/**
 * @param {Scene} scene
 * @param {import("../graph/graph.js").Graph} graph
 */
export function* dragMarks(scene, { dragged, shifting }) {
  const run = dragged?.run ?? shifting?.run;
  if (!run) return;
  const from = dragged?.call ? 2 * dragged.call + 1 : 0;
  const seconds = dragged ? dragged.time - run.times[2 * dragged.call + 1] : (shifting?.seconds ?? 0);
  const times = run.times.map((time, event) => (event >= from ? time + seconds : time));
  yield line(scene, { ...run, times }, { stroke: scene.palette.ink, "stroke-width": 1.5, "stroke-dasharray": "4 3" });
}
