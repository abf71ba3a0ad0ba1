// The train describer: two stations, three sections, the trains in them, and each line's start train.

import { byId, clamp, html, svg } from "../shared/dom.js";
import { hoursAndMinutes } from "../shared/time.js";
import { lineName } from "./words.js";

/** @typedef {[name: string, inSeconds: number, minutesLate: number, passed: number]} Due */
/**
 * @typedef {object} Description
 * @property {number} now
 * @property {number} end seconds from now
 * @property {number} crew
 * @property {string[]} [stations]
 * @property {[number, number]} site
 * @property {number} speed
 * @property {[name: string, place: number, down: number, minutesLate: number][]} trains
 * @property {[tag: number, name: string][]} [names]
 * @property {[line: string, ours: number, start: Due | null, due: Due[]][]} lines
 * @property {[number: number, low: number, high: number, line: string][]} [sites]
 * @property {number} [wait]
 */

const EDGES = [0, 85, 275, 360];

/** @param {number} place */
function x(place) {
  const section = clamp(Math.floor(place), 0, 2);
  return EDGES[section] + (EDGES[section + 1] - EDGES[section]) * (place - section);
}

/** @param {number} minutes */
const late = (minutes) => (minutes > 0 ? ` +${minutes}` : "");

/**
 * @param {Description} description
 * @param {import("./words.js").Site} site
 */
export function describe(description, site) {
  const { stations, trains, lines, now } = description;
  if (!stations) return;
  const levels = site.line === "single" ? { up: 72, down: 72 } : { up: 62, down: 82 };
  const [left, right] = [stations[0] ? 0 : EDGES[1], stations[3] ? EDGES[3] : EDGES[2]];
  const [near, far] = description.site.map(x);
  const [top, bottom] = [site.line === "down" ? levels.down : levels.up, site.line === "up" ? levels.up : levels.down];
  /** @type {{x: number, y: number}[]} */
  const taken = [];
  byId("strip", SVGElement).replaceChildren(
    svg("path", { class: "rail", d: `M${left} ${levels.up}H${right}M${left} ${levels.down}H${right}` }),
    svg("rect", { class: "site", x: near - 5, y: top - 7, width: far - near + 10, height: bottom - top + 14 }),
    ...[1, 2].flatMap((place) => [
      svg("path", { class: "station", d: `M${EDGES[place]} 54v36` }),
      svg("text", { x: EDGES[place], y: 14, class: "name" }, stations[place]),
    ]),
    ...trains.flatMap(([name, place, down, minutes]) => {
      const [at, y] = [x(place), down ? levels.down : levels.up];
      const label = { x: clamp(at, 42, 318), y: down ? 105 : 48 };
      if (taken.some((other) => other.y === label.y && Math.abs(other.x - label.x) < 84)) label.y += down ? 16 : -16;
      taken.push(label);
      return [
        svg("path", { class: "train", d: `M${at} ${y}l${down ? -14 : 14} -8v16z` }),
        svg("text", { ...label, class: minutes > 0 ? "late" : "" }, `${name}${late(minutes)}`),
      ];
    }),
  );
  /** @param {Due} due */
  const words = ([name, seconds, minutes]) => `${name} ${hoursAndMinutes(now + seconds)}${late(minutes)}`;
  byId("lines", HTMLElement).replaceChildren(
    ...lines.map(([line, ours, start, due]) => {
      const startWords = !start
        ? gettext("No train before the work")
        : start[3]
          ? interpolate(gettext("✓ Start train %(name)s has passed"), { name: start[0] }, true)
          : interpolate(gettext("▲ Start train %(train)s is STILL TO COME"), { train: words(start) }, true);
      return html(
        "div",
        { class: "box" },
        html(
          "h2",
          {},
          lineName(line, ours ? site.track : ""),
          html("small", {}, ours ? gettext("your line") : gettext("beside you, and open")),
        ),
        html("p", { class: start && !start[3] ? "start-train waiting" : "start-train" }, startWords),
        html(
          "p",
          {},
          due.length
            ? `${gettext("Then:")} ${due.map(words).join(" · ")}`
            : gettext("No train is due during the work."),
        ),
      );
    }),
  );
}
