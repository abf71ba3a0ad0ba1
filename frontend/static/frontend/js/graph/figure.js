// The Plotly figure: one trace for each class and layer, with gaps between trains, which is many times
// quicker than a trace for each train.

import { fontFamily } from "../shared/dom.js";
import { hoursAndMinutes } from "../shared/time.js";

/**
 * @typedef {object} Scene everything that one drawing of the graph needs
 * @property {import("../shared/railway.js").Railway} railway
 * @property {import("../shared/railway.js").Corridor} corridor
 * @property {Map<import("./lines.js").Run, import("./lines.js").Course[]>} courses
 * @property {import("./lines.js").Line[]} lines
 * @property {{run: import("./lines.js").Run, points: import("./lines.js").Point[]}[]} bands round the chosen train
 * @property {import("./view.js").View} view
 * @property {import("./palette.js").Palette} palette
 * @property {Set<string>} chosen the keys of the runs to pick out
 * @property {boolean} faded whether something is picked out, so that the rest is drawn faintly
 * @property {number} faintness the share of their strength that the rest then keep
 * @property {ReturnType<typeof import("./lines.js").handlesOf>} handles
 * @property {number[]} importance for each of the corridor's stations
 * @property {number} station the chosen station's number, or -1
 * @property {number} fontSize
 * @property {number} width
 * @property {number} height
 */

const STYLES = {
  plan: { width: 1, opacity: 0.25, dash: "solid" },
  actual: { width: 1.2, opacity: 1, dash: "solid" },
  forecast: { width: 1.2, opacity: 1, dash: "5px,3px" },
  proposal: { width: 2.6, opacity: 1, dash: "2px,2px" },
};
const STEPS = [60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600];

/** Plotly reads a little HTML in its labels, so names are escaped. @param {string} text */
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** @param {Scene} scene */
export function traces({ lines, bands, palette, chosen, faded, faintness }) {
  /** @type {Map<string, {x: (number | null)[], y: (number | null)[], rank: number} & Record<string, unknown>>} */
  const found = new Map();
  for (const { run, layer, points } of lines) {
    const picked = layer === "proposal" || chosen.has(run.key);
    const name = `${layer}${picked && layer !== "proposal" ? " chosen" : ""}: ${run.kind}`;
    let trace = found.get(name);
    if (!trace) {
      const { width, opacity, dash } = STYLES[layer];
      trace = {
        type: "scatter",
        mode: "lines",
        name: plain(name),
        x: [],
        y: [],
        rank: (picked ? 2 : 0) + (layer === "plan" ? 0 : 1),
        opacity: picked ? Math.max(opacity, 0.7) : opacity * (faded ? faintness : 1),
        line: { color: palette.ofClass.get(run.kind), width: picked && layer !== "plan" ? 2.6 : width, dash },
      };
      found.set(name, trace);
    }
    for (const [time, metres] of points) {
      trace.x.push(time);
      trace.y.push(metres);
    }
    trace.x.push(null);
    trace.y.push(null);
  }
  const ranges = bands.map(({ run, points }) => ({
    type: "scatter",
    mode: "lines",
    name: "range",
    x: points.map(([time]) => time),
    y: points.map(([, metres]) => metres),
    fill: "toself",
    fillcolor: palette.ofClass.get(run.kind),
    opacity: 0.3,
    // As wide as the train's own line, so that the band shows beyond that by just the range.
    line: { color: palette.ofClass.get(run.kind), width: 2.6 },
  }));
  return [...ranges, ...[...found.values()].sort((a, b) => a.rank - b.rank)];
}

/** @param {Scene} scene */
export function layout(scene) {
  const { view, palette, width, height } = scene;
  const { box } = view;
  const axis = {
    zeroline: false,
    fixedrange: true,
    tickmode: "array",
    gridcolor: palette["grid-strong"],
    automargin: false,
  };
  return {
    width,
    height,
    margin: { l: box.left, t: box.top, r: width - box.left - box.width, b: height - box.top - box.height, pad: 3 },
    paper_bgcolor: palette.paper,
    plot_bgcolor: palette.paper,
    font: { family: fontFamily, size: scene.fontSize, color: palette.quiet },
    showlegend: false,
    xaxis: { ...axis, side: "top", tickangle: 0, range: [view.start, view.end], ...timeTicks(scene) },
    yaxis: { ...axis, range: [view.bottom, view.top], ...stationTicks(scene) },
  };
}

/** The grid thins and thickens with the zoom. @param {Scene} scene */
function timeTicks({ view, railway, palette, fontSize }) {
  /** @type {(pixels: number, within?: number) => number} */
  const stepFor = (pixels, within) =>
    STEPS.find((step) => view.x(step) - view.x(0) >= pixels && (within ?? step) % step === 0) ??
    STEPS[STEPS.length - 1];
  /** @param {number} step */
  const every = (step) => {
    const { origin } = railway.plan;
    const first = origin + Math.ceil((view.start - origin) / step) * step;
    return Array.from({ length: Math.floor((view.end - first) / step) + 1 }, (_, index) => first + index * step);
  };
  const major = stepFor(fontSize * 5.5);
  const tickvals = every(major);
  const minor = { tickmode: "array", tickvals: every(stepFor(16, major)), showgrid: true, gridcolor: palette.grid };
  return { tickvals, ticktext: tickvals.map(hoursAndMinutes), minor };
}

/** Where names would overlap, the stations with the most stops keep theirs. @param {Scene} scene */
function stationTicks({ view, railway, corridor, importance, station, palette, fontSize }) {
  const { offsets, stations } = corridor;
  /** @param {number} place */
  const weight = (place) => (stations[place] === station ? 1e9 : importance[place]);
  /** @type {number[]} */
  const named = [];
  for (const place of [...offsets.keys()].sort((a, b) => weight(b) - weight(a))) {
    const clear = named.every((other) => Math.abs(view.y(offsets[other]) - view.y(offsets[place])) >= fontSize + 1);
    if (clear && offsets[place] >= view.top && offsets[place] <= view.bottom) named.push(place);
  }
  return {
    tickvals: named.map((place) => offsets[place]),
    ticktext: named.map((place) => {
      const name = plain(railway.plan.stations[stations[place]].name);
      return stations[place] === station ? `<b>${name}</b>` : name;
    }),
    minor: { tickmode: "array", tickvals: offsets, showgrid: true, gridcolor: palette.grid },
  };
}
