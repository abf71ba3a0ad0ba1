// The train describer: two stations, three sections, the trains in them, and each line's start train.

import { byId, clamp, html, svg, textWidth } from "../shared/dom.js";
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
  /** @type {{x: number, y: number, half: number}[]} */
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
      const arrow = svg("path", { class: "train", d: `M${at} ${y}l${down ? -14 : 14} -8v16z` });
      const text = `${name}${late(minutes)}`;
      const half = textWidth(text, 16) / 2;
      const middle = clamp(at, half, EDGES[3] - half);
      // The nearest trains come first, so those whose numbers find no room are the far ones.
      const row = (down ? [105, 121] : [48, 32]).find((each) =>
        taken.every((other) => other.y !== each || Math.abs(other.x - middle) > other.half + half),
      );
      if (row === undefined) return [arrow];
      taken.push({ x: middle, y: row, half });
      return [arrow, svg("text", { x: middle, y: row, class: minutes > 0 ? "late" : "" }, text)];
    }),
  );
  /** @param {Due} due */
  const words = ([name, seconds, minutes]) =>
    `${name} ${hoursAndMinutes(now + seconds)}${late(minutes)}`.replaceAll(" ", "\u00a0");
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
          due.length ? `${gettext("Then:")} ${due.map(words).join(", ")}` : gettext("No train is due during the work."),
        ),
      );
    }),
  );
}
