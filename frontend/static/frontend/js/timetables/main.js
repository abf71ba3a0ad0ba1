// A whole timetable on the train graph, with nothing running.

import { Graph } from "../graph/graph.js";
import { drawLegend, startZoom } from "../graph/toolbar.js";
import { startDialog } from "../shared/dialog.js";
import { byId, html } from "../shared/dom.js";
import { Railway } from "../shared/railway.js";

const FIRST_VIEW = 4 * 3600;

/** @param {HTMLElement} element */
async function showGraph(element) {
  const railway = new Railway();
  const corridors = byId("corridor", HTMLSelectElement);
  /** @param {string} selection */
  const choose = (selection) => {
    graph.chosen = new Set(selection.startsWith("train:") ? [selection.slice("train:".length)] : []);
    graph.redraw();
  };
  const graph = new Graph(element, railway, choose, () => {});
  graph.view.following = false;
  railway.showPlanned(await (await fetch(element.dataset.plan ?? "")).json());

  const { runs } = railway.plan;
  const first = runs.reduce((time, run) => Math.min(time, run.times[0]), Infinity) - 600;
  const last = runs.reduce((time, run) => Math.max(time, run.times[run.times.length - 1]), 0) + 600;
  const show = () => {
    graph.show(railway.plan.corridors[corridors.selectedIndex]);
    drawLegend(graph);
  };
  corridors.replaceChildren(...railway.plan.corridors.map(({ name }) => html("option", {}, name)));
  corridors.addEventListener("change", show);
  document.addEventListener("theme", show);
  byId("whole-day", HTMLElement).addEventListener("click", () => {
    graph.view.setTimes(first, last);
    graph.view.showWholeLine();
    graph.redraw();
  });
  startZoom(graph);
  const start = Math.max(
    first,
    Math.min(
      runs.map((run) => run.times[0]).sort((a, b) => a - b)[Math.floor(runs.length / 20)] - 600,
      last - FIRST_VIEW,
    ),
  );
  graph.view.setTimes(start, Math.min(last, start + FIRST_VIEW));
  show();
}

startDialog(() => byId("latest", HTMLAnchorElement).click());
const element = document.getElementById("graph");
if (element) showGraph(element);
