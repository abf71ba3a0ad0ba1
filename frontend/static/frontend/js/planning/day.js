// One day's plan on the train graph, with the trains that differ from the base picked out.

import { Graph } from "../graph/graph.js";
import { Railway } from "../shared/railway.js";
import { startDay } from "../timetables/day.js";
import { startPage } from "./page.js";

const BASE = "base:";

/** @param {HTMLElement} element */
async function showDay(element) {
  /** @type {import("../shared/railway.js").Plan & {changed: string[], base: import("../shared/railway.js").Run[]}} */
  const plan = await (await fetch(element.dataset.plan ?? "")).json();
  const railway = new Railway();
  /** @param {string} selection */
  const choose = (selection) => {
    graph.chosen = new Set(
      selection.startsWith("train:") ? [selection.slice("train:".length).replace(BASE, "")] : plan.changed,
    );
    graph.redraw();
  };
  const graph = new Graph(element, railway, choose, () => {});
  railway.showPlanned(plan);
  startDay(graph);
  // Under keys of their own, so that a changed train keeps its number on its new line too.
  graph.propose(plan.base.map((run) => ({ ...run, key: BASE + run.key, whole: true })));
  choose("");
  const [first] = [...plan.runs.filter(({ key }) => graph.chosen.has(key)), ...plan.base]
    .map(({ times }) => times[0])
    .sort((a, b) => a - b);
  if (first !== undefined) graph.view.setTimes(first - 1800, first - 1800 + graph.view.end - graph.view.start);
  graph.view.showWholeLine();
}

startPage();
const element = document.getElementById("graph");
if (element) showDay(element);
