// The browser's part in recovery: drawing the chosen proposal and drafting from the graph.

import { openDialog } from "../shared/dialog.js";
import { withSeconds } from "../shared/time.js";
import { keepTicks } from "./ticks.js";

/**
 * @param {import("../graph/graph.js").Graph} graph
 * @param {import("../shared/panel.js").Panel} inspector
 * @returns {() => void} to call whenever the inspector has changed
 */
export function startRecovery(graph, inspector) {
  const { base, mayDispatch } = document.body.dataset;
  let drawn = "";
  let drafts = 0;

  graph.railway.addEventListener("update", () => {
    const latest = graph.railway.status.drafts ?? 0;
    if (latest !== drafts) inspector.refresh();
    drafts = latest;
  });

  const restoreTicks = keepTicks(inspector.element);

  if (mayDispatch !== undefined) {
    graph.onMenu = (run) => openDialog(`${base}change/?id=${encodeURIComponent(run.key)}`);
    graph.onRetime = (run, call, time) =>
      htmx.ajax("POST", `${base}change/retime/?id=${encodeURIComponent(run.key)}`, {
        source: document.body,
        target: "#dialog",
        values: { station: call, time: withSeconds(time) },
      });
  }

  return async () => {
    restoreTicks();
    const url = inspector.element.querySelector("[data-lines]")?.getAttribute("data-lines") ?? "";
    if (url === drawn) return;
    drawn = url;
    const response = url ? await fetch(url).catch(() => null) : null;
    const { runs = [] } = response?.ok ? await response.json() : {};
    if (url === drawn) graph.propose(runs);
  };
}
