// A call's signalling as a ladder: who told whom what, and when.

import { svg, textWidth } from "../shared/dom.js";

/** @typedef {[seconds: number, source: number, target: number, words: string]} Step */

const [WIDTH, LEFT, GAP, TOP, RUNG] = [640, 90, 165, 48, 28];

/** @param {Step[]} steps */
export function ladder(steps) {
  const height = TOP + RUNG * steps.length;
  const posts = [gettext("Ground"), gettext("Control station"), gettext("Base station"), gettext("Train")];
  const drawing = svg("svg", { class: "ladder", viewBox: `0 0 ${WIDTH} ${height}` });
  for (const [index, name] of posts.entries()) {
    const x = LEFT + GAP * index;
    drawing.append(
      svg("text", { class: "post", x, y: 14 }, name),
      svg("path", { class: "upright", d: `M${x} 20V${height}` }),
    );
  }
  for (const [index, [seconds, source, target, words]] of steps.entries()) {
    const [from, to, y] = [LEFT + GAP * source, LEFT + GAP * target, TOP + RUNG * index];
    const back = Math.sign(from - to) * 7;
    const d = back ? `M${from} ${y}H${to}m${back} -4l${-back} 4l${back} 4` : `M${from - 6} ${y}h12`;
    const x = Math.min(Math.min(from, to) + 10, WIDTH - textWidth(words, 12));
    drawing.append(
      svg("text", { class: "when", x: 52, y: y + 3 }, `${seconds.toFixed(1)} s`),
      svg("path", { class: "rung", d }),
      svg("text", { class: "words", x, y: y - 6 }, words),
    );
  }
  return drawing;
}
