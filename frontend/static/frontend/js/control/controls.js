// The graph's toolbar, the keys, and the things offered on a first visit.

import { exportGraph } from "../graph/export.js";
import { startZoom, ZOOM } from "../graph/toolbar.js";
import { openDialog } from "../shared/dialog.js";
import { byId, onClick } from "../shared/dom.js";

const PAN = 60;

/**
 * @param {import("../graph/graph.js").Graph} graph
 * @param {(selection: string) => void} choose
 */
export function startControls(graph, choose) {
  const { view } = graph;
  const zoom = startZoom(graph);
  /** @type {(dx: number, dy: number) => void} */
  const pan = (dx, dy) => {
    view.pan(dx, dy);
    graph.moved();
  };
  const showKeys = () => byId("keys", HTMLDialogElement).showModal();

  onClick("export", (format) => exportGraph(graph, format, byId("printed", HTMLImageElement)));
  byId("follow", HTMLElement).addEventListener("click", () => graph.follow());
  byId("fit", HTMLElement).addEventListener("click", () => graph.reset());
  byId("show-keys", HTMLElement).addEventListener("click", showKeys);

  const keys = new Map([
    ["/", () => byId("search", HTMLElement).focus()],
    ["?", showKeys],
    ["n", () => graph.follow()],
    ["0", () => graph.reset()],
    ["+", () => zoom(1 / ZOOM, 1 / ZOOM)],
    ["=", () => zoom(1 / ZOOM, 1 / ZOOM)],
    ["-", () => zoom(ZOOM, ZOOM)],
    ["escape", () => choose("")],
    ["arrowleft", () => pan(PAN, 0)],
    ["arrowright", () => pan(-PAN, 0)],
    ["arrowup", () => pan(0, PAN)],
    ["arrowdown", () => pan(0, -PAN)],
  ]);
  document.addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (key === "p" && (event.ctrlKey || event.metaKey)) {
      event.preventDefault();
      exportGraph(graph, "print", byId("printed", HTMLImageElement));
    }
    const action = keys.get(key.toLowerCase());
    if (!action || event.ctrlKey || event.metaKey || event.altKey || !(target instanceof Element)) return;
    if (target.closest("input, select, textarea") || document.querySelector("dialog[open]")) return;
    // In the other panes, the arrows scroll.
    if (key.startsWith("Arrow") && target.closest(".inspector, .alarms, .line-view")) return;
    event.preventDefault();
    action();
  });

  startWelcome(graph, choose);
}

/**
 * @param {import("../graph/graph.js").Graph} graph
 * @param {(selection: string) => void} choose
 */
function startWelcome(graph, choose) {
  const welcome = document.getElementById("welcome");
  if (!welcome) return;
  welcome.hidden = localStorage.getItem("welcomed") !== null;
  onClick("try", (what) => {
    const [latest] = [...graph.railway.positions.values()].sort((a, b) => b.delay - a.delay);
    if (what === "late" && latest) choose(`train:${latest.run}`);
    if (what === "station") choose(`station:${graph.busiest}`);
    if (what === "close")
      openDialog(`${document.body.dataset.base}restrictions/section/?id=${encodeURIComponent(graph.busiest)}`);
    if (what === "dismiss") {
      localStorage.setItem("welcomed", "yes");
      welcome.hidden = true;
    }
  });
}
