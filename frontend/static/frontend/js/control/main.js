// The control room: joins the live railway, the graph, the line view and the panels around one selection.

import { Graph } from "../graph/graph.js";
import { drawLegend } from "../graph/toolbar.js";
import { startDiagrams } from "../layouts/diagram.js";
import { startRadio } from "../radio/panel.js";
import { startDialog } from "../shared/dialog.js";
import { byId, html, onClick } from "../shared/dom.js";
import { Panel } from "../shared/panel.js";
import { Railway } from "../shared/railway.js";
import { startSignalling } from "../signalling/routes.js";
import { readAddress, writeAddress } from "./address.js";
import { startAlarms } from "./alarms.js";
import { startControls } from "./controls.js";
import { startHeader } from "./header.js";
import { LineView } from "./line-view.js";
import { startRecovery } from "./recovery.js";
import { startSearch } from "./search.js";

const { slug = "", base = "" } = document.body.dataset;
const corridors = byId("corridor", HTMLSelectElement);
const railway = new Railway();
const graph = new Graph(byId("graph", HTMLElement), railway, choose, viewMoved);
const lineView = new LineView(railway);
const inspector = new Panel(byId("inspector", HTMLElement), inspected);
const drawRecovery = startRecovery(graph, inspector);
const alarms = startAlarms(railway, `${base}alarms/`);

/** `train:KEY`, `station:NAME`, `alarm:ID`, `work:ID`, the panel `recovery:`, `log:` or `orders:`, or nothing. */
let selection = "";
let addressTimer = 0;

function chosen() {
  const [, kind = "", id = ""] = /^(train|station|alarm|recovery|log|orders|work):(.*)$/s.exec(selection) ?? [];
  return { kind, id };
}

/** @param {string} wanted */
function choose(wanted) {
  selection = wanted;
  const { kind, id } = chosen();
  document.body.dataset.chosen = kind;
  inspector.show(kind ? `${base}inspect/${kind}/?id=${encodeURIComponent(id)}` : `${base}inspect/`);
  const stations = kind === "station" ? [railway.stationNumber(id)] : (railway.runs.get(id)?.stations ?? []);
  const shared = railway.plan.corridors.map(
    (corridor) => stations.filter((each) => corridor.stations.includes(each)).length,
  );
  if (shared[corridors.selectedIndex] < Math.min(2, Math.max(...shared)))
    showCorridor(shared.indexOf(Math.max(...shared)));
  highlight(true);
  if (kind === "train") graph.reveal(id);
  viewMoved();
}

/** @param {boolean} reveal */
function highlight(reveal) {
  const { kind, id } = chosen();
  // An alarm's inspector names the trains that it involves.
  const involved = [...inspector.element.querySelectorAll("[data-involves]")].map(
    (each) => each.getAttribute("data-involves") ?? "",
  );
  graph.chosen = new Set(kind === "train" ? [id] : kind === "alarm" ? involved : []);
  graph.station = kind === "station" ? railway.stationNumber(id) : -1;
  graph.redraw();
  lineView.choose(graph.chosen, graph.station, reveal);
}

/** @param {boolean} first */
function inspected(first) {
  drawRecovery();
  if (first) inspector.element.parentElement?.scrollTo(0, 0);
  if (chosen().kind !== "alarm") return;
  highlight(first);
  if (first) graph.reveal([...graph.chosen][0]);
}

function viewMoved() {
  byId("follow", HTMLElement).setAttribute("aria-pressed", String(graph.view.following));
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => writeAddress(graph.view, corridors.selectedIndex, selection), 200);
}

/** @param {number} index */
function showCorridor(index) {
  corridors.selectedIndex = railway.plan.corridors[index] ? index : 0;
  const corridor = railway.plan.corridors[corridors.selectedIndex];
  graph.show(corridor);
  lineView.show(corridor);
  highlight(false);
  drawLegend(graph);
}

railway.addEventListener("plan", () => {
  const first = !corridors.length;
  const address = readAddress();
  const index = first ? address.corridor : corridors.selectedIndex;
  corridors.replaceChildren(...railway.plan.corridors.map(({ name }) => html("option", {}, name)));
  corridors.hidden = corridors.length < 2;
  showCorridor(index);
  if (!first) return;
  const { view } = graph;
  graph.reset();
  choose(address.selection);
  view.setTimes(0, address.minutes ? address.minutes * 60 : view.end - view.start);
  if (address.line) view.setLine(address.line[0], address.line[1]);
  if (address.from === undefined) return graph.follow();
  view.setTimes(address.from, address.from + view.end);
  view.following = false;
  graph.moved();
});
railway.addEventListener("update", () => inspector.refreshIfOlder(1500));
corridors.addEventListener("change", () => {
  showCorridor(corridors.selectedIndex);
  viewMoved();
});
document.addEventListener("theme", () => {
  graph.repaint();
  drawLegend(graph);
});
onClick("select", (wanted, { target }) => {
  // A button that does something of its own may stand inside a row that can be chosen.
  if (!(target instanceof Element && target.closest("button[hx-post], button[hx-get]"))) choose(wanted);
});

startSignalling(() => (chosen().kind === "train" ? chosen().id : ""));
startHeader(railway);
startRadio(railway);
startDiagrams();
startSearch(railway, choose);
startControls(graph, choose);
startDialog((select) => {
  if (select === null) inspector.refresh();
  else choose(select);
  alarms.refresh();
});
railway.start(slug, `${base}plan.json`);
