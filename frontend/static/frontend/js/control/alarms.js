// The alarm list, and the one sound that a new alarm makes.

import { byId } from "../shared/dom.js";
import { Panel } from "../shared/panel.js";

/** @type {AudioContext | undefined} */
let audio;

/** Browsers allow sound only once the user has touched the page. @param {boolean} urgent */
function sound(urgent) {
  if (!navigator.userActivation?.hasBeenActive) return;
  audio ??= new AudioContext();
  const start = audio.currentTime;
  for (const [index, frequency] of (urgent ? [880, 660, 880] : [660]).entries()) {
    const [tone, level] = [new OscillatorNode(audio, { frequency }), new GainNode(audio)];
    const at = start + index * 0.18;
    level.gain.setValueAtTime(0.15, at).exponentialRampToValueAtTime(0.001, at + 0.3);
    tone.connect(level).connect(audio.destination);
    tone.start(at);
    tone.stop(at + 0.3);
  }
}

/**
 * @param {import("../shared/railway.js").Railway} railway
 * @param {string} url
 */
export function startAlarms(railway, url) {
  const element = byId("alarms", HTMLElement);
  /** Each alarm at each priority. @type {Set<string>} */
  const heard = new Set();
  const panel = new Panel(element, (first) => {
    const unanswered = [...element.querySelectorAll(".new")].map((row) => row.getAttribute("data-alarm") ?? "");
    const fresh = unanswered.filter((alarm) => !heard.has(alarm));
    if (fresh.length && !first) sound(fresh.some((alarm) => alarm.endsWith("-1")));
    for (const alarm of fresh) heard.add(alarm);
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
