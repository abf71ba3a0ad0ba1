// A whole day on the train graph, with nothing running: its corridors, its zoom and its first view.

import { drawLegend, startZoom } from "../graph/toolbar.js";
import { byId, html } from "../shared/dom.js";

const FIRST_VIEW = 4 * 3600;
const EMPTY_DAY = [6 * 3600, 24 * 3600];

/**
 * Call it once the railway has a plan.
 * @param {import("../graph/graph.js").Graph} graph
 * @returns {() => void} draws the chosen corridor, after the plan has changed
 */
export function startDay(graph) {
  const { railway, view } = graph;
  const corridors = byId("corridor", HTMLSelectElement);
  const span = () => {
    const { runs } = railway.plan;
    if (!runs.length) return EMPTY_DAY;
    return [
      runs.reduce((time, run) => Math.min(time, run.times[0]), Infinity) - 600,
      runs.reduce((time, run) => Math.max(time, run.times[run.times.length - 1]), 0) + 600,
    ];
  };
  const show = () => {
    graph.show(railway.plan.corridors[corridors.selectedIndex]);
    drawLegend(graph);
  };
  view.following = false;
  corridors.replaceChildren(...railway.plan.corridors.map(({ name }) => html("option", {}, name)));
  corridors.addEventListener("change", show);
  document.addEventListener("theme", show);
  byId("whole-day", HTMLElement).addEventListener("click", () => {
    const [first, last] = span();
    view.setTimes(first, last);
    view.showWholeLine();
    graph.redraw();
  });
  startZoom(graph);
  const [first, last] = span();
  const starts = railway.plan.runs.map((run) => run.times[0]).sort((a, b) => a - b);
  const start = Math.max(first, Math.min((starts[Math.floor(starts.length / 20)] ?? first) - 600, last - FIRST_VIEW));
  view.setTimes(start, Math.min(last, start + FIRST_VIEW));
  show();
  return show;
}
