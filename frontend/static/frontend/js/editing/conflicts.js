// The list of conflicts beneath the graph.

import { byId, html, setText } from "../shared/dom.js";

/**
 * @param {import("./draft.js").State} state
 * @param {(conflict: import("./overlay.js").Conflict) => void} goTo
 * @returns {import("./overlay.js").Conflict[]} those that are listed
 */
export function listConflicts({ conflicts, counts, warnings }, goTo) {
  const old = byId("show-old", HTMLInputElement);
  const listed = conflicts.filter(({ fresh }) => fresh || old.checked);
  setText(byId("new-count", HTMLElement), counts[0]);
  setText(byId("old-count", HTMLElement), counts[1]);
  byId("new-count", HTMLElement).classList.toggle("very-late", counts[0] > 0);
  old.closest("label")?.toggleAttribute("hidden", !counts[1]);
  const rows = listed.map((conflict) => {
    const button = html("button", { type: "button", class: "link" }, conflict.words);
    button.addEventListener("click", () => goTo(conflict));
    const mark = html("span", { class: conflict.fresh ? "very-late" : "late" }, conflict.fresh ? "◆" : "○");
    return html(
      "li",
      {},
      mark,
      button,
      conflict.fresh ? "" : html("span", { class: "tag" }, gettext("in the source too")),
    );
  });
  /** @param {string} text */
  const remark = (text) => html("li", { class: "quiet" }, text);
  if (!counts[0]) rows.unshift(remark(gettext("No new conflicts. One appears here as soon as an edit makes it.")));
  if (listed.length < counts[0] + (old.checked ? counts[1] : 0))
    rows.push(remark(gettext("Only the earliest are listed.")));
  const alerts = warnings.map((warning) => html("li", { class: "refusal" }, warning));
  byId("conflicts", HTMLElement).replaceChildren(...alerts, ...rows);
  return listed;
}
