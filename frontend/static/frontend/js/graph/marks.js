// What is drawn over the lines: restrictions, turnarounds, the now line and the train numbers. Styles are
// attributes, so that an exported file needs no stylesheet.

import { worksiteMarks } from "../maintenance/worksites.js";
import { fontFamily, svg } from "../shared/dom.js";
import { Railway } from "../shared/railway.js";
import { labels } from "./labels.js";
import { pointsOf } from "./lines.js";

/** @param {import("./figure.js").Scene} scene */
export function marks(scene) {
  const { view, palette, railway } = scene;
  const { left, top, width, height } = view.box;
  const now = view.x(railway.status.time);
  const hatches = /** @type {const} */ ([
    ["closure", palette.danger, 5],
    ["speed", palette.warning, 9],
  ]).map(([kind, stroke, gap]) =>
    svg(
      "pattern",
      { id: `hatch-${kind}`, width: gap, height: gap, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
      svg("line", { x1: 1, x2: 1, y2: gap, stroke, "stroke-width": 1.2 }),
    ),
  );
  return svg(
    "g",
    { "font-family": fontFamily },
    svg("defs", {}, svg("clipPath", { id: "plot-area" }, svg("rect", { x: left, y: top, width, height })), ...hatches),
    svg(
      "g",
      { "clip-path": "url(#plot-area)" },
      ...turnarounds(scene),
      svg("line", {
        class: "now",
        x1: now,
        x2: now,
        y1: top,
        y2: top + height,
        stroke: palette.accent,
        "stroke-width": 1.5,
      }),
      labels(scene),
      ...restrictions(scene),
      ...worksiteMarks(scene),
      ...scene.handles.map(({ time, metres }) =>
        svg("circle", {
          class: "handle",
          cx: view.x(time),
          cy: view.y(metres),
          r: 3.5,
          fill: palette.paper,
          stroke: palette.ink,
        }),
      ),
    ),
  );
}

/** @param {import("./figure.js").Scene} scene */
function* restrictions({ railway, corridor, view, palette, fontSize }) {
  const placeOf = Railway.sectionsOf(corridor);
  for (const { kind, station, towards, run, start, end, speed } of railway.status.restrictions) {
    const here = railway.stationNumber(station);
    if (kind === "hold") {
      const held = railway.runs.get(run);
      const place = corridor.stations.indexOf(here);
      if (!held || place < 0) continue;
      const [from, y] = [
        Math.max(start, held.times[2 * held.stations.indexOf(here) + 1]),
        view.y(corridor.offsets[place]),
      ];
      const d = `M${view.x(Math.min(from, end))} ${y}H${view.x(end)}m0 -5v10`;
      yield svg("path", { class: kind, d, stroke: palette.danger, "stroke-width": 3, fill: "none" });
      continue;
    }
    const ends = placeOf(here, railway.stationNumber(towards));
    if (!ends) continue;
    const [y, bottom] = ends.map((place) => view.y(corridor.offsets[place])).sort((a, b) => a - b);
    const colour = kind === "closure" ? palette.danger : palette.warning;
    const area = { x: view.x(start), y, width: view.x(end) - view.x(start), height: bottom - y };
    yield svg("rect", { class: kind, ...area, fill: `url(#hatch-${kind})`, stroke: colour });
    const section = railway.plan.sections.find(({ start: a, end: b }) => placeOf(a, b)?.every((p) => ends.includes(p)));
    const down = ends[0] < ends[1];
    const text = `${section?.single ? "↕" : down ? "↓" : "↑"} ${kind === "speed" ? `${speed} km/h` : gettext("closed")}`;
    const style = { fill: colour, "font-size": fontSize, "font-weight": 700, stroke: palette.paper, "stroke-width": 3 };
    yield svg("text", { x: area.x + 3, y: down ? y - 3 : bottom + fontSize, ...style, "paint-order": "stroke" }, text);
  }
}

/** A bracket beyond the station, from a set's arrival to its next departure. @param {import("./figure.js").Scene} scene */
function turnarounds({ railway, courses, view, palette, chosen }) {
  /** @type {Map<string, {stroke: string, opacity: number, d: string}>} */
  const paths = new Map();
  for (const [run, own] of courses) {
    const next = run.forms ? railway.runs.get(run.forms) : undefined;
    const [course, onward] = [own[own.length - 1], next && courses.get(next)?.[0]];
    if (!next || !onward || onward[0][0] !== 0 || course[course.length - 1][0] !== run.times.length - 1) continue;
    const delays = railway.running.get(run.key)?.[1];
    const [arrival] = pointsOf(run, course.slice(-1), delays);
    const [departure] = pointsOf(next, onward.slice(0, 1), railway.running.get(next.key)?.[1]);
    if (!arrival || !departure || departure[0] < view.start || arrival[0] > view.end) continue;
    const side = arrival[1] > course[course.length - 3][1] ? 1 : -1;
    const [x0, x1, y] = [view.x(arrival[0]), view.x(departure[0]), view.y(arrival[1])];
    const picked = chosen.has(run.key) || chosen.has(next.key);
    const opacity = picked ? 1 : chosen.size || !delays ? 0.2 : 0.7;
    const path = paths.get(`${opacity} ${run.kind}`) ?? { stroke: palette.ofClass.get(run.kind) ?? "", opacity, d: "" };
    path.d += `M${x0} ${y}C${x0} ${y + side * 10} ${x1} ${y + side * 10} ${x1} ${y}`;
    paths.set(`${opacity} ${run.kind}`, path);
  }
  return [...paths.values()].map((path) => svg("path", { class: "turnarounds", ...path, fill: "none" }));
}
