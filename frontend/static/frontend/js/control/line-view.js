// The line view: tracks, occupied blocks, set routes, train numbers and restrictions, under a map of the whole line.

import { worksiteSigns } from "../maintenance/worksites.js";
import { byId, clamp, svg, textWidth } from "../shared/dom.js";
import { lateness, minutesLate, VERY_LATE } from "../shared/time.js";
import { LineLayout } from "./line-layout.js";

/** @typedef {import("../shared/railway.js").Run} Run */

export class LineView {
  #scroller = byId("line-scroll", HTMLElement);
  #line = byId("line", SVGElement);
  #map = byId("line-map", SVGElement);
  #fixed = svg("g");
  #moving = svg("g");
  #window = svg("rect", { class: "window", y: 0.5, height: 15 });
  #dots = svg("g");
  /** @type {LineLayout | undefined} */
  #layout;
  /** Where each train is drawn. @type {Map<string, number>} */
  #places = new Map();
  #revision = -1;
  #chosen = new Set();
  #pressed = false;

  /** @param {import("../shared/railway.js").Railway} railway */
  constructor(railway) {
    this.railway = railway;
    this.#line.append(this.#fixed, this.#moving);
    this.#map.append(this.#window, this.#dots);
    railway.addEventListener("update", () => railway.revision !== this.#revision && !this.#pressed && this.#draw());
    this.#line.addEventListener("pointerdown", () => {
      this.#pressed = true;
    });
    document.addEventListener("pointerup", () => {
      this.#pressed = false;
    });
    this.#scroller.addEventListener("scroll", () => this.#drawWindow());
    new ResizeObserver(() => this.#drawWindow()).observe(this.#scroller);
    this.#scroller.addEventListener("wheel", (event) => this.#scroller.scrollBy(event.deltaY, 0), { passive: true });
    for (const name of /** @type {const} */ (["pointerdown", "pointermove"])) {
      this.#map.addEventListener(name, ({ buttons, clientX }) => {
        if (buttons) this.#centre((clientX / this.#map.clientWidth) * (this.#layout?.width ?? 0));
      });
    }
  }

  /** @param {import("../shared/railway.js").Corridor} corridor */
  show(corridor) {
    this.#layout = new LineLayout(this.railway.plan, corridor);
    this.#line.setAttribute("width", String(this.#layout.width));
    this.#line.setAttribute("height", String(this.#layout.height));
    this.#drawWindow();
  }

  /**
   * @param {Set<string>} runs
   * @param {number} station
   * @param {boolean} reveal whether to scroll to it
   */
  choose(runs, station, reveal) {
    const layout = this.#layout;
    if (!layout) return;
    this.#chosen = runs;
    this.#fixed.replaceChildren(...layout.drawing(station));
    this.#draw();
    const x = layout.stations[layout.corridor.stations.indexOf(station)]?.left ?? this.#places.get([...runs][0]);
    const { scrollLeft, clientWidth } = this.#scroller;
    if (reveal && x !== undefined && (x < scrollLeft + 20 || x > scrollLeft + clientWidth - 90)) this.#centre(x);
  }

  /** @param {number} x */
  #centre(x) {
    this.#scroller.scrollLeft = x - this.#scroller.clientWidth / 2;
  }

  #drawWindow() {
    const { scrollLeft, clientWidth } = this.#scroller;
    const width = this.#layout?.width ?? 1;
    this.#window.setAttribute("x", `${(100 * scrollLeft) / width}%`);
    this.#window.setAttribute("width", `${Math.min((100 * clientWidth) / width, 100)}%`);
  }

  #draw() {
    const { railway } = this;
    const layout = this.#layout;
    if (!layout) return;
    this.#revision = railway.revision;
    this.#places.clear();
    const paths = { ...this.#restricted(layout), set: "", occupied: "" };
    const numbers = [];
    const dots = layout.stations.map(({ left, right }) => {
      const x = `${(50 * (left + right)) / layout.width}%`;
      return svg("line", { class: "mark", x1: x, x2: x, y1: 6, y2: 10 });
    });
    /** @type {{x: number, y: number, width: number}[]} */
    const tags = [];
    for (const position of railway.positions.values()) {
      const run = railway.runs.get(position.run);
      const spot = run && locate(layout, run, position);
      if (!run || !spot) continue;
      paths.occupied += spot.occupied;
      paths.set += routes(layout, run, position);
      this.#places.set(run.key, spot.x);

      const text = `${spot.down ? "" : "◂"}${run.name}${position.doubtful ? "?" : ""}${minutesLate(position.delay)}${spot.down ? "▸" : ""}`;
      const tag = { x: spot.x, y: spot.y, width: textWidth(text, position.delay >= VERY_LATE ? 11.5 : 10) + 7 };
      if (spot.between) {
        tag.x = clamp(
          tag.x,
          Math.min(...spot.between) + tag.width / 2 - 4,
          Math.max(...spot.between) - tag.width / 2 + 4,
        );
        const away = spot.down ? 13 : -13;
        const crowded = tags.some(
          (other) => other.y === tag.y + away && Math.abs(other.x - tag.x) < (other.width + tag.width) / 2,
        );
        tag.y += crowded ? 2 * away : away;
        tags.push(tag);
      }
      const state = lateness(position.delay);
      numbers.push(
        svg(
          "g",
          {
            class: `number ${state} ${position.doubtful ? "doubtful" : ""} ${this.#chosen.has(run.key) ? "chosen" : ""}`,
            "data-select": `train:${run.key}`,
          },
          svg("rect", { x: tag.x - tag.width / 2, y: tag.y - 6, width: tag.width, height: 12, rx: 2 }),
          svg("text", { x: tag.x, y: tag.y + 3.5 }, text),
        ),
      );
      const dot = { cx: `${(100 * spot.x) / layout.width}%`, cy: spot.down ? 12 : 4, r: state ? 3.2 : 1.8 };
      dots.push(svg("circle", { class: `dot ${state}`, ...dot }));
    }
    this.#moving.replaceChildren(
      ...Object.entries(paths).map(([name, d]) => svg("path", { class: name, d })),
      ...this.#signalling(layout),
      ...worksiteSigns(railway, layout),
      ...numbers,
    );
    this.#dots.replaceChildren(...dots);
  }

  /**
   * Circuits that are occupied with no number, and the stations under manual control.
   * @param {LineLayout} layout
   */
  #signalling(layout) {
    const { railway } = this;
    const { unnumbered = [], manual = [] } = railway.status;
    const marks = layout.stations
      .filter(({ name }) => manual.includes(name))
      .map(({ left, right }) =>
        svg("text", { class: "manual", x: (left + right) / 2, y: layout.height - 1 }, gettext("MANUAL")),
      );
    for (const [circuit, here, other, , block] of unnumbered) {
      const station = layout.stations.find(({ name }) => name === here);
      const ends = layout.placeOf(railway.stationNumber(here), railway.stationNumber(other));
      let span = station && {
        x: station.left,
        size: station.right - station.left,
        y: station.levels.get(other) ?? layout.middle,
      };
      if (block !== undefined) {
        const line = ends && layout.line(...ends);
        const size = line ? (line.end - line.start) / line.blocks : 0;
        span = line && { x: line.start + size * block, size, y: line.y };
      }
      if (!span) continue;
      const x = span.x + span.size / 2;
      marks.push(
        svg("path", { class: "unnumbered", d: `M${span.x} ${span.y}h${span.size}` }),
        svg(
          "g",
          { class: "number doubtful late", "data-circuit": circuit },
          svg("title", {}, circuit),
          svg("rect", { x: x - 6, y: span.y - 6, width: 12, height: 12, rx: 2 }),
          svg("text", { x, y: span.y + 3.5 }, "?"),
        ),
      );
    }
    return marks;
  }

  /** @param {LineLayout} layout */
  #restricted(layout) {
    const { railway } = this;
    const paths = { closed: "", limited: "" };
    for (const { kind, station, towards, start, end } of railway.status.restrictions) {
      const ends = layout.placeOf(railway.stationNumber(station), railway.stationNumber(towards));
      if (!ends || railway.status.time < start || railway.status.time >= end) continue;
      const line = layout.line(...ends);
      paths[kind === "closure" ? "closed" : "limited"] += `M${line.start} ${line.y}H${line.end}`;
    }
    return paths;
  }
}

/**
 * @param {LineLayout} layout
 * @param {Run} run
 * @param {import("../shared/railway.js").Position} position
 * @returns {{x: number, y: number, down: boolean, occupied: string, between?: number[]} | undefined}
 */
function locate(layout, run, { call, share, block, track }) {
  const onward = layout.placeOf(run.stations[call], run.stations[call + 1]);
  if (share === null) {
    const inward = layout.placeOf(run.stations[call - 1], run.stations[call]);
    const station = layout.stations[onward?.[0] ?? inward?.[1] ?? layout.corridor.stations.indexOf(run.stations[call])];
    if (!station) return undefined;
    const [from, to] = onward ?? inward ?? [0, 1];
    const y = station.levels.get(track ?? run.tracks[call]) ?? layout.middle;
    return {
      x: (station.left + station.right) / 2,
      y,
      down: from < to,
      occupied: `M${station.left} ${y}H${station.right}`,
    };
  }
  if (!onward) return undefined;
  const { start, end, blocks, y } = layout.line(...onward);
  const common = { y, down: start < end, between: [start, end] };
  // A feed of station times alone gives no block, so the train is drawn where it should be by now, and no block is marked.
  if (block === null) return { x: start + (end - start) * share, ...common, occupied: "" };
  const size = (end - start) / blocks;
  return { x: start + size * (block + 0.5), ...common, occupied: `M${start + size * block} ${y}h${size}` };
}

/**
 * The routes that are set ahead of a train.
 * @param {LineLayout} layout
 * @param {Run} run
 * @param {import("../shared/railway.js").Position} position
 */
function routes(layout, run, position) {
  let path = "";
  for (let event = 2 * position.call + (position.share === null ? 1 : 2); event < position.routed; event++) {
    const [call, leaving] = [Math.floor(event / 2), event % 2 === 1];
    const ends = layout.placeOf(run.stations[call], run.stations[leaving ? call + 1 : call - 1]);
    if (!ends) continue;
    const { left, right, levels } = layout.stations[ends[0]];
    path += layout.points(ends[0], run.tracks[call], ends[1], leaving);
    if (!leaving) path += `M${left} ${levels.get(run.tracks[call]) ?? layout.middle}H${right}`;
  }
  return path;
}
