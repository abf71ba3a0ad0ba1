// Where a corridor's stations, tracks and blocks lie in the line view, and its fixed drawing.

import { clamp, svg, textWidth } from "../shared/dom.js";
import { Railway } from "../shared/railway.js";

const THROAT = 14;
const NAME_HEIGHT = 17;
const APART = 7;
const SIDES = new Map([
  ["up", 0],
  ["both", 1],
  ["down", 2],
]);

export class LineLayout {
  /**
   * @param {import("../shared/railway.js").Plan} plan
   * @param {import("../shared/railway.js").Corridor} corridor
   */
  constructor(plan, corridor) {
    this.plan = plan;
    this.corridor = corridor;
    this.placeOf = Railway.sectionsOf(corridor);
    const stations = corridor.stations.map((number) => plan.stations[number]);
    const depth = clamp(Math.max(...stations.map(({ tracks }) => tracks.length)) * 13, 78, 104);
    this.middle = NAME_HEIGHT + depth / 2;
    this.height = NAME_HEIGHT + depth + 2;
    /** The section after each station. */
    this.sections = corridor.stations.slice(1).map((_, place) => {
      const section = plan.sections.find(({ start, end }) => Math.min(...(this.placeOf(start, end) ?? [-1])) === place);
      return section ?? { start: 0, end: 0, single: false, blocks: 1 };
    });

    let x = 12;
    this.stations = stations.map(({ name, tracks }, place) => {
      const [left, right] = [x, x + Math.max(78, textWidth(name, 12) - 30)];
      x = right + 2 * THROAT + clamp((this.sections[place]?.blocks ?? 0) * 8, 84, 160);
      const pitch = Math.min(14, depth / tracks.length);
      const across = tracks.toSorted(
        (a, b) => (SIDES.get(a[1]) ?? 1) - (SIDES.get(b[1]) ?? 1) || tracks.indexOf(b) - tracks.indexOf(a),
      );
      const levels = new Map(
        across.map(([track], index) => [track, this.middle + (index - (tracks.length - 1) / 2) * pitch]),
      );
      return { name, tracks, left, right, levels };
    });
    this.width = this.stations[this.stations.length - 1].right + 12;
  }

  /**
   * The running line from one place to the next, in the direction of travel. Up trains run on the upper line.
   * @param {number} from
   * @param {number} to
   */
  line(from, to) {
    const place = Math.min(from, to);
    const { single, blocks } = this.sections[place];
    const ends = [this.stations[place].right + THROAT, this.stations[place + 1].left - THROAT];
    const [start, end] = from < to ? ends : ends.toReversed();
    return { start, end, blocks, y: this.middle + (single ? 0 : from < to ? APART : -APART) };
  }

  /**
   * The way through the points between a station track and the line to or from a neighbour.
   * @param {number} place
   * @param {string} track
   * @param {number} neighbour
   * @param {boolean} leaving
   */
  points(place, track, neighbour, leaving) {
    const { left, right, levels } = this.stations[place];
    const line = leaving ? this.line(place, neighbour) : this.line(neighbour, place);
    return `M${neighbour < place ? left : right} ${levels.get(track) ?? this.middle}L${leaving ? line.start : line.end} ${line.y}`;
  }

  /** @param {number} chosen the chosen station's number */
  drawing(chosen) {
    const paths = { platform: "", points: "", rail: "" };
    const names = this.stations.map(({ name, tracks, left, right, levels }, place) => {
      for (const [track, direction, platform] of tracks) {
        paths.rail += `M${left} ${levels.get(track)}H${right}`;
        if (platform) paths.platform += `M${left + 14} ${levels.get(track)}H${right - 14}`;
        for (const neighbour of [place - 1, place + 1].filter((each) => this.stations[each])) {
          const down = neighbour > place;
          if (direction !== "up") paths.points += this.points(place, track, neighbour, down);
          if (direction !== "down") paths.points += this.points(place, track, neighbour, !down);
        }
      }
      for (const { start, end, blocks, y } of this.sections[place]
        ? [this.line(place, place + 1), this.line(place + 1, place)]
        : []) {
        const [x, size] = [Math.min(start, end), Math.abs(end - start) / blocks];
        for (let block = 0; block < blocks; block++) paths.rail += `M${x + block * size + 0.6} ${y}h${size - 1.2}`;
      }
      return svg(
        "g",
        {
          class: `station ${this.corridor.stations[place] === chosen ? "chosen" : ""}`,
          "data-select": `station:${name}`,
        },
        svg("rect", { x: left, width: right - left, height: this.height }),
        svg("text", { x: (left + right) / 2, y: 13 }, name),
      );
    });
    return [...Object.entries(paths).map(([name, d]) => svg("path", { class: name, d })), ...names];
  }
}
