// The train graph: time across, stations down.

import { html, svg, textWidth } from "../shared/dom.js";
import { layout, traces } from "./figure.js";
import { attachGestures } from "./gestures.js";
import { bandsOf, coursesOn, handlesOf, linesInView, pointsOf, runAt } from "./lines.js";
import { marks } from "./marks.js";
import { paletteFor } from "./palette.js";
import { View } from "./view.js";

export class Graph {
  view = new View();
  /** The keys of the runs to pick out. @type {Set<string>} */
  chosen = new Set();
  station = -1;
  faintness = 0.3;
  /** @type {import("../shared/railway.js").Corridor} */
  corridor = { name: "", stations: [], offsets: [] };
  /** @type {ReturnType<typeof coursesOn>} */
  #courses = new Map();
  /** @type {import("./lines.js").Line[]} */
  #lines = [];
  /** @type {number[]} */
  #importance = [];
  /** Where the stations whose names are shown lie. @type {number[]} */
  #named = [];
  /** @type {import("./lines.js").Run[]} */
  #proposal = [];
  /** @type {ReturnType<typeof coursesOn>} */
  #proposed = new Map();
  /** @type {ReturnType<typeof handlesOf>} */
  #handles = [];
  /** The handle being dragged, at its new time. @type {ReturnType<typeof handlesOf>[number] | undefined} */
  dragged;
  /** Set for a user who may change the plan. @type {((run: import("./lines.js").Run, call: number, time: number) => void) | undefined} */
  onRetime;
  /** @type {((run: import("./lines.js").Run) => void) | undefined} */
  onMenu;
  /** Set where the chosen train can be dragged as a whole. @type {((run: import("./lines.js").Run, seconds: number) => void) | undefined} */
  onShift;
  /** The train being dragged as a whole. @type {{run: import("./lines.js").Run, from: number, seconds: number} | undefined} */
  shifting;
  /** What a page draws over the lines. @type {((scene: import("./figure.js").Scene) => Element[]) | undefined} */
  overlay;
  #plot = html("div");
  #over = svg("svg");
  #frame = 0;
  #drawn = { revision: -1, time: 0 };
  #clock = 0;

  /**
   * @param {HTMLElement} element
   * @param {import("../shared/railway.js").Railway} railway
   * @param {(selection: string) => void} onChoose
   * @param {() => void} onMove called when the user has changed the view
   */
  constructor(element, railway, onChoose, onMove) {
    this.element = element;
    this.railway = railway;
    this.onChoose = onChoose;
    this.onMove = onMove;
    this.palette = paletteFor(railway.plan, "light");
    element.append(this.#plot, this.#over);
    attachGestures(this);
    new ResizeObserver(() => this.redraw()).observe(element);
    railway.addEventListener("update", () => this.#update());
    railway.addEventListener("range", () => this.redraw());
  }

  /** @param {import("../shared/railway.js").Corridor} corridor */
  show(corridor) {
    const { plan } = this.railway;
    const changed = corridor.name !== this.corridor.name;
    this.corridor = corridor;
    this.#courses = coursesOn(plan.runs, corridor);
    this.#proposed = coursesOn(this.#proposal, corridor);
    const stops = plan.stations.map(() => 0);
    for (const run of plan.runs) {
      for (const [call, station] of run.stations.entries()) stops[station] += run.stops[call];
    }
    const last = corridor.stations.length - 1;
    this.#importance = corridor.stations.map((station, place) => stops[station] + (place % last ? 0 : 1e6));
    this.view.length = corridor.offsets[last];
    if (changed) this.view.showWholeLine();
    this.repaint();
  }

  /** The station at which most trains stop, away from the corridor's ends where there is a choice. */
  get busiest() {
    const inner = this.#importance.map((stops) => (stops >= 1e6 ? -1 : stops));
    return this.railway.plan.stations[this.corridor.stations[inner.indexOf(Math.max(...inner))]].name;
  }

  /** @param {import("./lines.js").Run[]} runs to draw over the forecast */
  propose(runs) {
    this.#proposal = runs;
    this.#proposed = coursesOn(runs, this.corridor);
    document.getElementById("proposal-key")?.toggleAttribute("hidden", !runs.length);
    if (runs.length) this.reveal(runs[0].key);
    this.redraw();
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  handleAt(x, y) {
    /** @param {{time: number, metres: number}} handle */
    const away = ({ time, metres }) => Math.hypot(this.view.x(time) - x, this.view.y(metres) - y);
    return this.#handles.filter((handle) => away(handle) <= 7).sort((a, b) => away(a) - away(b))[0];
  }

  repaint() {
    this.palette = paletteFor(this.railway.plan, document.documentElement.dataset.theme ?? "light");
    this.redraw();
  }

  reset() {
    const { history, horizon } = this.railway.plan;
    this.view.showWholeLine();
    this.view.setTimes(0, history + horizon);
    this.follow();
  }

  /** Bring the now line back to its place, and keep it there. */
  follow() {
    const { history, horizon } = this.railway.plan;
    const span = this.view.end - this.view.start;
    this.#clock = this.railway.status.time;
    const start = this.#clock - (span * history) / (history + horizon);
    this.view.setTimes(start, start + span);
    this.view.following = true;
    this.moved();
  }

  /**
   * Pan, if need be, so that some of a run's line is in view.
   * @param {string} key
   */
  reveal(key) {
    const run = this.railway.runs.get(key);
    const course = run && this.#courses.get(run)?.[0];
    if (!run || !course || this.scene().lines.some((line) => line.run === run)) return;
    const running = pointsOf(run, course, this.railway.running.get(key)?.[1]);
    const points = running.length ? running : pointsOf(run, course);
    const [time, metres] = points.find(([time]) => time >= this.railway.status.time) ?? points[points.length - 1];
    const { box } = this.view;
    const dx = time < this.view.start || time > this.view.end ? box.left + box.width / 2 - this.view.x(time) : 0;
    this.view.pan(dx, box.top + box.height / 2 - this.view.y(metres));
    this.moved();
  }

  moved() {
    this.redraw();
    this.onMove();
  }

  /**
   * The train or station under a pixel.
   * @param {number} x
   * @param {number} y
   */
  thingAt(x, y) {
    const { view, railway, corridor } = this;
    if (x >= view.box.left) {
      const run = runAt(this.#lines, view, x, y);
      return (
        run && { run, selection: `train:${run.key}`, name: run.name, delay: railway.positions.get(run.key)?.delay ?? 0 }
      );
    }
    // Among stations drawn close together, the one whose name is shown is the one meant.
    const named = this.#named.map((metres) => corridor.offsets.indexOf(metres));
    /** @param {number} place */
    const distance = (place) => Math.abs(view.y(corridor.offsets[place]) - y) - (named.includes(place) ? 5 : 0);
    const [nearest] = [...corridor.offsets.keys()].sort((a, b) => distance(a) - distance(b));
    if (nearest === undefined || distance(nearest) > 6) return undefined;
    const { name } = railway.plan.stations[corridor.stations[nearest]];
    return { run: undefined, selection: `station:${name}`, name, delay: 0 };
  }

  /** @returns {import("./figure.js").Scene} */
  scene() {
    const { railway, corridor, view, palette, chosen, station } = this;
    const { clientWidth: width, clientHeight: height } = this.element;
    const fontSize = Number.parseFloat(getComputedStyle(this.element).fontSize) - 2;
    const longest = Math.max(
      0,
      ...corridor.stations.map((each) => textWidth(railway.plan.stations[each].name, fontSize)),
    );
    const [left, top] = [Math.round(Math.min(longest * 1.08 + 14, width / 4)), fontSize * 2];
    view.box = { left, top, width: Math.max(width - left - 8, 10), height: Math.max(height - top - 4, 10) };
    const courses = this.#courses;
    const lines = linesInView(railway, courses, this.#proposed, view);
    const run = chosen.size === 1 ? railway.runs.get([...chosen][0]) : undefined;
    const bands = run ? bandsOf(railway, run, courses.get(run) ?? []).map((points) => ({ run, points })) : [];
    const only = this.onRetime ? run : undefined;
    const handles = this.dragged ? [this.dragged] : only ? handlesOf(railway, only, courses.get(only) ?? []) : [];
    return {
      railway,
      corridor,
      courses,
      lines,
      bands,
      view,
      palette,
      chosen,
      station,
      faded: chosen.size + this.#proposed.size > 0,
      faintness: this.faintness,
      handles,
      importance: this.#importance,
      fontSize,
      width,
      height,
    };
  }

  redraw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      if (this.corridor.stations.length) this.#draw();
    });
  }

  #update() {
    const { view, railway } = this;
    const { time } = railway.status;
    if (view.following && this.#clock) view.setTimes(view.start + time - this.#clock, view.end + time - this.#clock);
    this.#clock = time;
    if (this.chosen.size === 1) railway.rangeOf([...this.chosen][0]);
    if (railway.graphRevision !== this.#drawn.revision || view.x(time) - view.x(this.#drawn.time) >= 1) this.redraw();
  }

  async #draw() {
    const started = performance.now();
    const scene = this.scene();
    const frame = layout(scene);
    this.#lines = scene.lines;
    this.#handles = scene.handles;
    this.#named = frame.yaxis.tickvals;
    this.#drawn = { revision: this.railway.graphRevision, time: this.railway.status.time };
    this.#over.setAttribute("width", String(scene.width));
    this.#over.setAttribute("height", String(scene.height));
    const own = svg("g", { "clip-path": "url(#plot-area)" }, ...(this.overlay?.(scene) ?? []));
    this.#over.replaceChildren(marks(scene), own);
    await Plotly.react(this.#plot, traces(scene), frame, { staticPlot: true });
    // A task queued now runs once this frame has been painted. The benchmark listens for this.
    setTimeout(() =>
      this.element.dispatchEvent(new CustomEvent("drawn", { bubbles: true, detail: performance.now() - started })),
    );
  }
}
