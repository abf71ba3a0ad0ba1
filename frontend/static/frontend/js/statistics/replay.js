// A past day on the train graph, with a time slider and the changes that were made.

import { Graph } from "../graph/graph.js";
import { drawLegend, startZoom, ZOOM } from "../graph/toolbar.js";
import { byId, html, setText } from "../shared/dom.js";
import { LATE, minutesLate, timeOfDay } from "../shared/time.js";
import { Past } from "./past.js";
import { Player } from "./player.js";

const FIRST_VIEW = 3 * 3600;
/** How far across the view the moment shown is put. */
const PLACE = 0.6;
/** Browsers refuse an address that is rewritten many times a second. */
const ADDRESS_EVERY = 400;

/** @typedef {{element: HTMLElement, time: number, runs: string[]}} Change */

/** @returns {Change[]} */
const listedChanges = () =>
  [...document.querySelectorAll("#changes [data-at]")]
    .filter((element) => element instanceof HTMLElement)
    .map((element) => ({ element, time: Number(element.dataset.at), runs: JSON.parse(element.dataset.runs ?? "") }));

/** @param {string | null} text */
function secondsIn(text) {
  const parts = /^(\d{1,2}):(\d\d)(?::(\d\d))?$/.exec(text ?? "");
  return parts ? Number(parts[1]) * 3600 + Number(parts[2]) * 60 + Number(parts[3] ?? 0) : undefined;
}

class Replay {
  #changes = listedChanges();
  #corridors = byId("corridor", HTMLSelectElement);
  #addressDue = 0;

  /**
   * @param {HTMLElement} element
   * @param {import("./past.js").Recording} recording
   */
  constructor(element, recording) {
    this.day = element.dataset.day ?? "";
    this.past = new Past(recording);
    /** @param {string} selection */
    const choose = (selection) => this.#pick(selection.startsWith("train:") ? [selection.slice("train:".length)] : []);
    this.graph = new Graph(element, this.past, choose, () => {});
    this.player = new Player(recording.start, recording.end, (time) => this.#show(time));
    this.#startControls();
    this.#startKeys();

    const query = new URLSearchParams(location.search);
    const own = recording.plan.runs.filter((run) => run.key.startsWith(this.day)).map((run) => run.times[0]);
    const asked = secondsIn(query.get("time"));
    const usual = own.length ? Math.min(...own) + FIRST_VIEW * PLACE - 600 : recording.start;
    this.#corridors.selectedIndex = Number(query.get("corridor"));
    if (this.#corridors.selectedIndex < 0) this.#corridors.selectedIndex = 0;
    this.graph.view.setTimes(0, FIRST_VIEW);
    this.player.seek(asked === undefined ? usual : recording.start + asked);
    this.#centre();
  }

  #startControls() {
    const { graph, past, player } = this;
    const draw = () => {
      graph.show(past.plan.corridors[this.#corridors.selectedIndex]);
      drawLegend(graph);
      this.#writeAddress();
    };
    this.#corridors.replaceChildren(...past.plan.corridors.map(({ name }) => html("option", {}, name)));
    this.#corridors.addEventListener("change", draw);
    document.addEventListener("theme", draw);
    past.addEventListener("plan", draw);
    byId("whole-day", HTMLElement).addEventListener("click", () => {
      const runs = past.plan.runs.filter((run) => run.key.startsWith(this.day));
      const times = [player.time, ...runs.flatMap((run) => [run.times[0], run.times[run.times.length - 1]])];
      graph.view.setTimes(Math.min(...times) - 600, Math.max(...times) + 600);
      graph.view.showWholeLine();
      graph.view.following = false;
      graph.redraw();
    });
    for (const change of this.#changes) {
      change.element.addEventListener("click", () => this.#goTo(change));
      const share = (change.time - player.start) / (player.end - player.start);
      if (share >= 0 && share <= 1) byId("marks", HTMLElement).appendChild(html("i")).style.left = `${share * 100}%`;
    }
  }

  #startKeys() {
    const { player } = this;
    const zoom = startZoom(this.graph);
    /** @type {Map<string, (step: number) => unknown>} */
    const keys = new Map();
    keys.set(" ", () => player.toggle());
    keys.set("arrowleft", (step) => player.seek(player.time - step));
    keys.set("arrowright", (step) => player.seek(player.time + step));
    keys.set("home", () => player.seek(player.start)).set("end", () => player.seek(player.end));
    keys.set("p", () => this.#step(-1)).set("n", () => this.#step(1));
    keys.set("+", () => zoom(1 / ZOOM, 1 / ZOOM)).set("=", () => zoom(1 / ZOOM, 1 / ZOOM));
    keys.set("-", () => zoom(ZOOM, ZOOM)).set("escape", () => this.#pick([]));
    document.addEventListener("keydown", (event) => {
      const { target, key } = event;
      const action = keys.get(key.toLowerCase());
      if (!action || event.ctrlKey || event.metaKey || event.altKey || !(target instanceof Element)) return;
      if (target.closest(key === " " ? "button, summary, select, [type=date]" : "select, [type=date]")) return;
      event.preventDefault();
      action(event.shiftKey ? 600 : 60);
    });
  }

  /** @param {number} time */
  #show(time) {
    const { view } = this.graph;
    this.past.seek(time);
    if (time < view.start || time > view.end) this.#centre();
    for (const change of this.#changes) change.element.classList.toggle("to-come", change.time > time);
    this.#describe();
    this.#writeAddress();
  }

  #centre() {
    const { view } = this.graph;
    const span = view.end - view.start;
    view.setTimes(this.player.time - span * PLACE, this.player.time + span * (1 - PLACE));
    view.following = true;
    this.graph.redraw();
  }

  #describe() {
    const { positions, runs } = this.past;
    const late = [...positions.values()].filter(({ delay }) => delay >= LATE).sort((a, b) => b.delay - a.delay);
    const worst = late.slice(0, 3).map(({ run, delay }) => runs.get(run)?.name + minutesLate(delay));
    const words = interpolate(
      gettext("Trains running: %(running)s. Late: %(late)s"),
      { running: positions.size, late: late.length },
      true,
    );
    setText(byId("standing", HTMLElement), worst.length ? `${words} (${worst.join(", ")})` : words);
  }

  /**
   * @param {string[]} runs
   * @param {Change} [change] the one that they belong to
   */
  #pick(runs, change) {
    this.graph.chosen = new Set(runs.filter((key) => this.past.runs.has(key)));
    for (const each of this.#changes) each.element.ariaCurrent = each === change ? "true" : null;
    this.graph.redraw();
  }

  /** @param {Change} change */
  #goTo(change) {
    this.player.pause();
    this.player.seek(change.time);
    this.#centre();
    this.#pick(change.runs, change);
    change.element.scrollIntoView({ block: "nearest" });
  }

  /** Several changes can share a moment, so it goes on from the one picked if that is still shown. @param {1 | -1} by */
  #step(by) {
    const now = this.past.status.time;
    const ordered = by > 0 ? this.#changes : [...this.#changes].reverse();
    const { start, end } = this.player;
    const picked = ordered.findIndex(
      ({ element, time }) => element.ariaCurrent && Math.min(Math.max(time, start), end) === now,
    );
    const change = picked < 0 ? ordered.find(({ time }) => (time - now) * by > 0) : ordered[picked + 1];
    if (change) this.#goTo(change);
  }

  #writeAddress() {
    this.#addressDue ||= setTimeout(() => {
      this.#addressDue = 0;
      const corridor = this.#corridors.selectedIndex;
      const time = timeOfDay(this.past.status.time - this.player.start);
      history.replaceState(null, "", `?day=${this.day}&time=${time}${corridor ? `&corridor=${corridor}` : ""}`);
    }, ADDRESS_EVERY);
  }
}

/** @param {HTMLElement} element */
async function startReplay(element) {
  const response = await fetch(element.dataset.replay ?? "").catch(() => null);
  const recording = response?.ok ? await response.json().catch(() => null) : null;
  if (recording) new Replay(element, recording);
  else setText(byId("standing", HTMLElement), gettext("The day could not be loaded. Reload the page to try again."));
}

const element = document.getElementById("graph");
if (element) startReplay(element);
