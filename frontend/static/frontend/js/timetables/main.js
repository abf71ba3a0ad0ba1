// A version of the timetable, or a file that is to become one.

import { Graph } from "../graph/graph.js";
import { startPage } from "../planning/page.js";
import { byId } from "../shared/dom.js";
import { Railway } from "../shared/railway.js";
import { startDay } from "./day.js";

/** @param {HTMLElement} element */
async function showGraph(element) {
  const railway = new Railway();
  /** @param {string} selection */
  const choose = (selection) => {
    graph.chosen = new Set(selection.startsWith("train:") ? [selection.slice("train:".length)] : []);
    graph.redraw();
  };
  const graph = new Graph(element, railway, choose, () => {});
  graph.view.following = false;
  railway.showPlanned(await (await fetch(element.dataset.plan ?? "")).json());
  startDay(graph);
}

startPage((address) => location.assign(address ?? byId("latest", HTMLAnchorElement).href));
const element = document.getElementById("graph");
if (element) showGraph(element);
