// What every page with a train graph has above it: the zoom buttons and the classes' colours.

import { byId, html, onClick } from "../shared/dom.js";

export const ZOOM = 1.5;

/**
 * @param {import("./graph.js").Graph} graph
 * @returns {(across: number, down: number) => void} zooms as the buttons do
 */
export function startZoom(graph) {
  const { view } = graph;
  /** @type {(across: number, down: number) => void} */
  const zoom = (across, down) => {
    view.zoom(across, down, view.following ? view.x(graph.railway.status.time) : undefined);
    graph.moved();
  };
  onClick("zoom", (how) => {
    const factor = how.endsWith("in") ? 1 / ZOOM : ZOOM;
    zoom(how.startsWith("time") ? factor : 1, how.startsWith("time") ? 1 : factor);
  });
  return zoom;
}

/** @param {import("./graph.js").Graph} graph */
export function drawLegend(graph) {
  const entries = [...graph.palette.ofClass]
    .filter(([kind]) => kind)
    .map(([kind, colour]) => {
      const stroke = html("i", { class: "stroke" });
      stroke.style.color = colour;
      return html("span", {}, stroke, kind);
    });
  byId("classes", HTMLElement).replaceChildren(...entries);
}
