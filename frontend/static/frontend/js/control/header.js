// The top bar: the clock, the state of the link, the pace of a simulation and the headline figures.

import { byId, html } from "../shared/dom.js";
import { isoDate, LATE, withSeconds } from "../shared/time.js";

/** @param {import("../shared/railway.js").Railway} railway */
export function startHeader(railway) {
  const link = byId("link", HTMLElement);
  /** @type {(element: Element, text: string | number) => void} */
  const put = (element, text) => {
    if (element.textContent !== String(text)) element.textContent = String(text);
  };

  railway.addEventListener("age", () => {
    const { staleFor, status } = railway;
    document.body.dataset.link = staleFor === null ? "live" : "stale";
    if (staleFor === null) put(link, status.paused ? gettext("paused") : (link.dataset.live ?? ""));
    else put(link, interpolate(gettext("no data for %(seconds)s s"), { seconds: staleFor }, true));
  });

  railway.addEventListener("update", () => {
    const { time, paused, speed } = railway.status;
    const running = railway.positions.size;
    const late = [...railway.positions.values()].filter(({ delay }) => delay >= LATE).length;
    put(byId("clock", HTMLElement), withSeconds(time));
    put(byId("running", HTMLElement), running);
    put(byId("on-time", HTMLElement), running ? `${Math.floor((100 * (running - late)) / running)}%` : "–");
    put(byId("late", HTMLElement), late);
    byId("late", HTMLElement).classList.toggle("late", late > 0);
    byId("records", HTMLAnchorElement).href = `${document.body.dataset.base}records/${isoDate(time)}.csv`;

    const [pause, choice] = [document.getElementById("pause"), document.getElementById("speed")];
    if (!(pause instanceof HTMLButtonElement && choice instanceof HTMLSelectElement)) return;
    pause.value = String(!paused);
    put(pause, paused ? gettext("Run") : gettext("Pause"));
    if (choice.dataset.known === String(speed)) return;
    if (![...choice.options].some(({ value }) => value === String(speed)))
      choice.append(html("option", { value: speed }, `${speed}×`));
    choice.dataset.known = choice.value = String(speed);
  });
}
