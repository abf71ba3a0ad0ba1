// The timetable editor: the graph, the conflicts beneath it, and the panel at its side.

import { Graph } from "../graph/graph.js";
import { startPage } from "../planning/page.js";
import { openDialog } from "../shared/dialog.js";
import { byId, html, onClick, setText } from "../shared/dom.js";
import { startDay } from "../timetables/day.js";
import { listConflicts } from "./conflicts.js";
import { Draft } from "./draft.js";
import { conflictMarks, dragMarks, offerMarks } from "./overlay.js";
import { Sheet } from "./sheet.js";

const draft = new Draft();
const { railway } = draft;
const panel = byId("panel", HTMLElement);
const days = byId("day", HTMLSelectElement);
const finder = byId("find-train", HTMLInputElement);
const kept = new URLSearchParams(location.hash.slice(1));
let tab = kept.get("tab") ?? "";
let train = kept.get("train") ?? "";
/** Something has been typed in the panel, which must not be lost when another planner edits the draft. */
let typed = false;
/** @type {import("./overlay.js").Conflict[]} */
let conflicts = [];
/** @type {import("../shared/railway.js").Run[]} */
let offers = [];
let pointed = -1;
/** The train in the panel, as it was when its table was fetched. */
let shown = "";
/** The field of the train's table that was clicked on the sheet. */
let wanted = "";

const graph = new Graph(
  byId("graph", HTMLElement),
  railway,
  (thing) => choose(thing.startsWith("train:") ? thing.slice(6) : ""),
  remember,
);
const { view } = graph;
view.following = false;
// A train is edited with an eye on its neighbours.
graph.faintness = 0.6;
const sheet = new Sheet(graph, (name, field) => {
  wanted = field;
  if (!choose(name)) focusWanted();
});
graph.overlay = (scene) => [
  ...offerMarks(scene, offers, pointed),
  ...conflictMarks(scene, conflicts),
  ...dragMarks(scene, graph),
];
graph.onRetime = (run, call, time) =>
  draft.send("train/retime/", () => ({ ...draft.about(run.key), call, time: time - railway.plan.origin }));
graph.onShift = (run, seconds) =>
  draft.send("train/shift/", () => ({ ...draft.about(run.key), minutes: seconds / 60 }));
graph.onMenu = (run) => openDialog(`menu/?${new URLSearchParams(draft.about(run.key))}`);

let remembering = 0;
/** The address holds the view, so a reload comes back to it. */
function remember() {
  clearTimeout(remembering);
  remembering = setTimeout(() => {
    const times = { from: String(Math.round(view.start)), to: String(Math.round(view.end)) };
    const corridor = String(byId("corridor", HTMLSelectElement).selectedIndex);
    history.replaceState(null, "", `#${new URLSearchParams({ tab, train, day: draft.day, corridor, ...times })}`);
  }, 200);
}

/** @param {string} name */
function openTab(name) {
  [tab, typed, shown] = [name, false, JSON.stringify(draft.about(train))];
  for (const button of document.querySelectorAll("[data-tab]")) {
    button.setAttribute("aria-pressed", String(button.getAttribute("data-tab") === tab));
  }
  htmx.ajax("GET", `${tab}/?${new URLSearchParams({ train })}`, { source: panel, target: "#panel" }).catch(() => {
    // A later request has taken its place. A real failure is shown by the dialog's listeners.
  });
  remember();
}

/**
 * @param {string} name
 * @param {string[]} [others] to pick out as well
 * @returns {boolean} whether the panel is being fetched
 */
function choose(name, others = []) {
  const fetching = tab === "table" ? shown !== JSON.stringify(draft.about(name)) : Boolean(name);
  train = name;
  graph.chosen = new Set([name, ...others].filter(Boolean));
  graph.redraw();
  sheet.draw();
  if (fetching) openTab("table");
  return fetching;
}

function focusWanted() {
  const field = wanted && document.getElementById(`train_${wanted}`);
  wanted = "";
  if (field instanceof HTMLInputElement) {
    field.focus();
    field.select();
  }
}

/** @param {string} name `graph`, or the sheet's direction */
function showAs(name) {
  const onGraph = name === "graph";
  byId("view", HTMLSelectElement).value = name;
  graph.element.hidden = !onGraph;
  sheet.element.hidden = onGraph;
  document.body.classList.toggle("on-sheet", !onGraph);
  [sheet.direction, sheet.from] = [name === "up" ? -1 : 1, view.start];
  sheet.draw();
}

/**
 * Bring a place into view, on another corridor if need be.
 * @param {number[]} stations
 * @param {number} time
 */
function reveal(stations, time) {
  /** @param {import("../shared/railway.js").Corridor} corridor */
  const share = (corridor) => stations.filter((station) => corridor.stations.includes(station)).length;
  const { corridors } = railway.plan;
  const best = corridors.reduce((a, b) => (share(b) > share(a) ? b : a), graph.corridor);
  if (best !== graph.corridor) {
    byId("corridor", HTMLSelectElement).selectedIndex = corridors.indexOf(best);
    graph.show(best);
  }
  const metres = best.offsets[best.stations.indexOf(stations[0])];
  if (metres < view.top || metres > view.bottom) view.showWholeLine();
  const span = view.end - view.start;
  if (time < view.start + span / 20 || time > view.end - span / 4) view.setTimes(time - span / 4, time + span * 0.75);
  graph.moved();
}

/** @param {import("./overlay.js").Conflict} conflict */
function goTo({ trains, station, time }) {
  showAs("graph");
  const span = Math.min(view.end - view.start, 2 * 3600);
  view.setTimes(time - span / 2, time + span / 2);
  reveal([station], time);
  choose(trains[0], trains);
}

/** @param {string} name */
function goToTrain(name) {
  const run = railway.runs.get(name);
  if (run && !graph.scene().lines.some((line) => line.run === run)) reveal(run.stations, run.times[1]);
  choose(name);
}

function showConflicts() {
  if (draft.state) conflicts = listConflicts(draft.state, goTo);
  sheet.draw(conflicts);
  graph.redraw();
}

function showState() {
  const { state } = draft;
  if (!state) return;
  for (const [id, words] of [
    ["undo", state.undo],
    ["redo", state.redo],
  ]) {
    Object.assign(byId(id, HTMLButtonElement), { disabled: !words, title: words });
  }
  setText(byId("last-step", HTMLElement), state.undo);
  days.replaceChildren(days.options[0], ...state.days.map((day) => html("option", { value: day }, day)));
  days.value = state.days.includes(draft.day) ? draft.day : "";
  days.hidden = !state.days.length;
  byId("trains", HTMLElement).replaceChildren(...state.plan.runs.map(({ name }) => html("option", { value: name })));
  showConflicts();
}

/** @param {"undo" | "redo"} action */
const stepBack = (action) => draft.send(`${action}/`, () => ({ revision: draft.state?.revision ?? 0 }));

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.target instanceof Element && event.target.closest("input, select, textarea, dialog")) return;
  const [key, name, command] = [event.key.toLowerCase(), train, event.ctrlKey || event.metaKey];
  const sign = { arrowleft: -1, arrowright: 1 }[key];
  if (command && (key === "z" || key === "y")) stepBack(key === "y" || event.shiftKey ? "redo" : "undo");
  else if (command || event.altKey) return;
  else if (key === "/") finder.focus();
  else if (key === "escape") choose("");
  else if (name && key === "delete") draft.send("train/delete/", () => draft.about(name));
  else if (name && sign)
    draft.send("train/shift/", () => ({ ...draft.about(name), minutes: sign * (event.shiftKey ? 0.25 : 1) }));
  else return;
  event.preventDefault();
}

startPage(async (then) => {
  if (then?.startsWith("/")) return location.assign(then);
  typed = false;
  if (then?.startsWith("train:")) {
    await draft.load();
    goToTrain(then.slice(6));
  } else if (then) openTab(then);
  else draft.load();
});
onClick("tab", (name) => {
  byId("dialog", HTMLDialogElement).close();
  openTab(name);
});
onClick("train", goToTrain);
onClick("turn", (pages) => sheet.turn(Number(pages)));
byId("view", HTMLElement).addEventListener("change", () => showAs(byId("view", HTMLSelectElement).value));
panel.addEventListener("built", () => draft.load());
byId("undo", HTMLElement).addEventListener("click", () => stepBack("undo"));
byId("redo", HTMLElement).addEventListener("click", () => stepBack("redo"));
byId("show-old", HTMLElement).addEventListener("change", showConflicts);
byId("corridor", HTMLElement).addEventListener("change", remember);
document.addEventListener("keydown", onKey);
finder.addEventListener("change", () => {
  if (!railway.runs.has(finder.value)) return;
  goToTrain(finder.value);
  finder.value = "";
  finder.blur();
});
days.addEventListener("change", () => {
  draft.day = days.value;
  draft.load();
  remember();
});
panel.addEventListener("input", () => {
  typed = true;
});
panel.addEventListener("htmx:afterSwap", () => {
  offers = JSON.parse(document.getElementById("offers")?.textContent ?? "[]");
  focusWanted();
  if (offers.length) showAs("graph");
  if (offers.length) reveal(offers[0].stations, offers[0].times[1]);
  panel.querySelector(".refusal, .offers")?.scrollIntoView({ block: "nearest" });
  graph.redraw();
});
for (const name of ["pointerover", "focusin"]) {
  panel.addEventListener(name, ({ target }) => {
    const row = target instanceof Element ? target.closest("[data-offer]") : null;
    const index = Number(row?.getAttribute("data-offer") ?? -1);
    if (index !== pointed) graph.redraw();
    pointed = index;
  });
}

draft.day = kept.get("day") ?? "";
await draft.load();
const show = startDay(graph);
byId("corridor", HTMLElement).addEventListener("change", () => sheet.draw());
if (Number(kept.get("corridor")) > 0 && Number(kept.get("corridor")) < railway.plan.corridors.length) {
  byId("corridor", HTMLSelectElement).selectedIndex = Number(kept.get("corridor"));
  show();
}
if (Number(kept.get("to"))) view.setTimes(Number(kept.get("from")) || 0, Number(kept.get("to")));
graph.chosen = new Set(railway.runs.has(train) ? [train] : []);
showState();
openTab(["table", "path", "pattern", "history"].includes(tab) ? tab : railway.runs.size ? "table" : "pattern");
draft.addEventListener("change", () => {
  if (!railway.runs.has(train)) graph.chosen = new Set();
  show();
  showState();
  if (!typed && tab !== "path") openTab(tab);
});
draft.addEventListener("gone", () => byId("gone", HTMLElement).removeAttribute("hidden"));
draft.watch();
