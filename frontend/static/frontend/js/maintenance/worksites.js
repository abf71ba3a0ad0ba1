// Worksites in the control room: on the graph, in the line view, and counted in the top bar.

import { setText, svg } from "../shared/dom.js";
import { Railway } from "../shared/railway.js";

/**
 * @typedef {{id: number, number: number, stage: string, start: number, end: number, station: string, towards: string,
 *   line: string, track: string, near: number, far: number}} Worksite
 */

/** @type {(railway: Railway) => Worksite[]} */
const worksitesOf = (railway) => railway.status.worksites ?? [];

/** @param {Worksite} site */
const isTaken = ({ stage }) => stage === "granted" || stage === "working";

/** @param {import("../graph/figure.js").Scene} scene */
export function* worksiteMarks({ railway, corridor, view, palette, fontSize }) {
  const placeOf = Railway.sectionsOf(corridor);
  for (const site of worksitesOf(railway)) {
    const here = railway.stationNumber(site.station);
    const ends = site.towards
      ? placeOf(here, railway.stationNumber(site.towards))
      : Array(2).fill(corridor.stations.indexOf(here));
    if (!ends || ends[0] < 0) continue;
    const [from, to] = ends.map((place) => corridor.offsets[place]);
    const [top, bottom] = [site.near, site.far]
      .map((share) => view.y(from + (to - from) * share))
      .sort((a, b) => a - b);
    const { time } = railway.status;
    const [start, end] = isTaken(site)
      ? [Math.min(site.start, time), Math.max(site.end, time)]
      : [site.start, site.end];
    const colour = site.stage === "planned" ? palette.quiet : palette.warning;
    const area = { x: view.x(start), y: top - 2, width: view.x(end) - view.x(start), height: bottom - top + 4 };
    const look = {
      fill: isTaken(site) ? colour : "none",
      "fill-opacity": 0.6,
      "stroke-dasharray": isTaken(site) ? "none" : "4 3",
    };
    const words = site.stage === "requested" ? gettext("work %(number)s, requested") : gettext("work %(number)s");
    const style = {
      fill: colour,
      "font-size": fontSize,
      stroke: palette.paper,
      "stroke-width": 3,
      "paint-order": "stroke",
    };
    yield svg("rect", { class: `worksite ${site.stage}`, ...area, ...look, stroke: colour });
    if (view.x(end) > view.box.left)
      yield svg(
        "text",
        { x: Math.max(area.x, view.box.left) + 3, y: area.y - 3, ...style },
        interpolate(words, site, true),
      );
  }
}

/**
 * @param {Railway} railway
 * @param {import("../control/line-layout.js").LineLayout} layout
 */
export function* worksiteSigns(railway, layout) {
  const sites = worksitesOf(railway);
  const count = document.getElementById("work-count");
  if (count) setText(count, sites.filter(({ stage }) => stage !== "planned").length);
  for (const site of sites.filter(({ stage, start }) => stage !== "planned" || start <= railway.status.time + 1800)) {
    const ends = layout.placeOf(railway.stationNumber(site.station), railway.stationNumber(site.towards));
    const station = layout.stations.find(({ name }) => name === site.station);
    const spots = [];
    if (ends) {
      const down = layout.line(...ends);
      const x = down.start + ((down.end - down.start) * (site.near + site.far)) / 2;
      if (site.line !== "up") spots.push({ x, y: down.y });
      if (site.line === "up" || site.line === "both") spots.push({ x, y: layout.line(ends[1], ends[0]).y });
    } else if (station && !site.towards)
      spots.push({ x: station.left + 8, y: station.levels.get(site.track) ?? layout.middle });
    for (const { x, y } of spots) {
      const text = `W${site.number}${site.stage === "requested" ? "?" : ""}`;
      yield svg(
        "g",
        { class: `worksite ${site.stage}`, "data-select": `work:${site.id}` },
        svg("rect", { x: x - 3.2 * text.length - 2, y: y - 5.5, width: 6.4 * text.length + 4, height: 11 }),
        svg("text", { x, y: y + 3.2 }, text),
      );
    }
  }
}
