// The alarm list.

import { byId } from "../shared/dom.js";
import { Panel } from "../shared/panel.js";
import { soundOnce } from "../shared/sound.js";

/**
 * @param {import("../shared/railway.js").Railway} railway
 * @param {string} url
 */
export function startAlarms(railway, url) {
  const element = byId("alarms", HTMLElement);
  const announce = soundOnce();
  const panel = new Panel(element, (first) => {
    const unanswered = [...element.querySelectorAll(".new")].map((row) => row.getAttribute("data-alarm") ?? "");
    // An alarm is named with its priority, so it sounds again if that rises.
    announce(
      unanswered.map((alarm) => [alarm, alarm.endsWith("-1")]),
      first,
    );
    const count = byId("alarm-count", HTMLElement);
    count.textContent = String(element.querySelectorAll("[data-alarm]").length);
    count.classList.toggle("very-late", unanswered.length > 0);
  });
  panel.show(url);

  let known = 0;
  railway.addEventListener("update", () => {
    if (railway.status.alarms === known) return panel.refreshIfOlder(5000);
    known = railway.status.alarms;
    panel.refresh();
  });
  return panel;
}
