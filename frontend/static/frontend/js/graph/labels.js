// Train numbers, laid along their lines. One that finds no free place is left out.

import { svg, textWidth } from "../shared/dom.js";
import { lateness, minutesLate } from "../shared/time.js";

const CELL = 7;
/** Square pixels of graph for each label, so that a wide view stays a graph and not a heap of numbers. */
const ROOM = 9000;

/** @typedef {[x: number, y: number]} Pixel */

/** @param {import("./figure.js").Scene} scene */
export function labels({ lines, view, railway, palette, chosen: selected, faded, fontSize }) {
  const size = fontSize - 1;
  const proposed = new Set(lines.filter(({ layer }) => layer === "proposal").map(({ run }) => run.key));
  const chosen = new Set([...selected, ...proposed]);
  /** @type {Map<import("./lines.js").Run, Pixel[][]>} */
  const paths = new Map();
  for (const { run, layer, points } of lines) {
    if (layer === "plan" && railway.running.has(run.key)) continue;
    if ((faded && !chosen.has(run.key) && layer === "plan") || (proposed.has(run.key) && layer !== "proposal"))
      continue;
    paths.set(run, [...(paths.get(run) ?? []), points.map(([time, metres]) => [view.x(time), view.y(metres)])]);
  }
  /** @param {import("./lines.js").Run} run */
  const delayOf = (run) => railway.positions.get(run.key)?.delay ?? 0;
  /** @param {import("./lines.js").Run} run */
  const rank = (run) => (chosen.has(run.key) ? 4 : 0) + (lateness(delayOf(run)) ? 2 : 0) + scatter(run.key);

  /** @type {Set<number>} */
  const taken = new Set();
  const made = [];
  for (const [run, own] of [...paths].sort(([a], [b]) => rank(b) - rank(a))) {
    if (made.length >= (view.box.width * view.box.height) / ROOM) break;
    const text = run.name + minutesLate(delayOf(run));
    const strong = chosen.has(run.key) || lateness(delayOf(run));
    const length = textWidth(text, strong ? size * 1.1 : size);
    // A delay is the present one, so it is written as near to the now line as there is room.
    const across = own.flat().map(([x]) => x);
    const anywhere = across[0] + scatter(run.key) * (across[across.length - 1] - across[0]);
    const wanted = strong ? view.x(railway.status.time) + length / 2 : anywhere;
    const spot = freeSpot(own, length, size, wanted, view.box, taken);
    if (!spot) continue;
    const colours = { "": palette.ofClass.get(run.kind) ?? "", late: palette.warning, "very-late": palette.danger };
    const attributes = {
      transform: `translate(${spot.x.toFixed(1)} ${spot.y.toFixed(1)}) rotate(${spot.angle.toFixed(1)})`,
      y: -3,
      fill: colours[lateness(delayOf(run))],
      "font-weight": strong ? 700 : 400,
      opacity: faded && !chosen.has(run.key) ? 0.45 : 1,
    };
    made.push(svg("text", attributes, text));
  }
  const style = { "font-size": size, "text-anchor": "middle", stroke: palette.paper, "stroke-width": 3 };
  return svg("g", { class: "labels", ...style, "stroke-linejoin": "round", "paint-order": "stroke" }, ...made);
}

/**
 * A number from 0 to 1 that is fixed for each train. It spreads the labels, and keeps them from jumping about.
 * @param {string} key
 */
function scatter(key) {
  let hash = 0;
  for (let index = 0; index < key.length; index++) hash = Math.imul(hash ^ key.charCodeAt(index), 2654435761);
  return (hash >>> 0) / 2 ** 32;
}

/**
 * @param {Pixel[][]} paths
 * @param {number} length of the text
 * @param {number} size
 * @param {number} wanted how far across to put it, if there is room
 * @param {import("./view.js").View["box"]} box
 * @param {Set<number>} taken the cells that labels cover
 */
function freeSpot(paths, length, size, wanted, box, taken) {
  const spots = paths.flatMap((path) => straightStretches(path, length));
  /** @param {[Pixel, Pixel]} spot */
  const away = ([from, to]) => Math.abs((from[0] + to[0]) / 2 - wanted);
  for (const [[x0, y0], [x1, y1]] of spots.sort((a, b) => away(a) - away(b))) {
    const angle = Math.atan2(y1 - y0, x1 - x0);
    const [x, y, cos, sin] = [(x0 + x1) / 2, (y0 + y1) / 2, Math.cos(angle), Math.sin(angle)];
    const cells = [];
    let fits = true;
    for (let along = -length / 2 - 4; fits && along <= length / 2 + 8; along += CELL / 2) {
      for (let above = -1; fits && above <= size + 5; above += CELL / 2) {
        const [px, py] = [x + along * cos + above * sin - box.left, y + along * sin - above * cos - box.top];
        const cell = Math.floor(px / CELL) * 4096 + Math.floor(py / CELL);
        fits = px >= 0 && py >= 0 && px <= box.width && py <= box.height && !taken.has(cell);
        cells.push(cell);
      }
    }
    if (!fits) continue;
    for (const cell of cells) taken.add(cell);
    return { x, y, angle: (angle * 180) / Math.PI };
  }
}

/**
 * The ends of stretches of a path that are long enough for a text, and nearly straight.
 * @param {Pixel[]} path
 * @param {number} length
 */
function straightStretches(path, length) {
  const pieces = 4;
  const step = length / pieces;
  /** @type {Pixel[]} */
  const marks = [];
  let next = 0;
  for (let index = 1; index < path.length && marks.length < 600; index++) {
    const [[x0, y0], [x1, y1]] = [path[index - 1], path[index]];
    const span = Math.hypot(x1 - x0, y1 - y0);
    for (; next < span && marks.length < 600; next += step) {
      marks.push([x0 + ((x1 - x0) * next) / span, y0 + ((y1 - y0) * next) / span]);
    }
    next -= span;
  }
  /** @type {[Pixel, Pixel][]} */
  const found = [];
  for (let index = pieces; index < marks.length; index++) {
    const [from, to] = [marks[index - pieces], marks[index]];
    if (Math.hypot(to[0] - from[0], to[1] - from[1]) > length * 0.93) found.push([from, to]);
  }
  return found;
}
