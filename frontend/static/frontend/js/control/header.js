// The top bar: the clock, the state of the link, the pace of a simulation and the headline figures.

import { byId, html, setText } from "../shared/dom.js";
import { showLink } from "../shared/live.js";
import { isoDate, LATE, withSeconds } from "../shared/time.js";

/** @param {import("../shared/railway.js").Railway} railway */
export function startHeader(railway) {
  railway.addEventListener("age", () => showLink(railway.staleFor, railway.status.paused));

  railway.addEventListener("update", () => {
    const { time, paused, speed } = railway.status;
    const running = railway.positions.size;
    const late = [...railway.positions.values()].filter(({ delay }) => delay >= LATE).length;
    setText(byId("clock", HTMLElement), withSeconds(time));
    setText(byId("running", HTMLElement), running);
    setText(byId("on-time", HTMLElement), running ? `${Math.floor((100 * (running - late)) / running)}%` : "–");
    setText(byId("late", HTMLElement), late);
    byId("late", HTMLElement).classList.toggle("late", late > 0);
    setText(byId("order-count", HTMLElement), railway.status.orders ?? 0);
    setText(byId("suggestion-count", HTMLElement), railway.status.suggestions ?? 0);
    byId("suggested", HTMLElement).hidden = !railway.status.suggestions;
    byId("records", HTMLAnchorElement).href = `${document.body.dataset.base}records/${isoDate(time)}.csv`;

    const [pause, choice] = [document.getElementById("pause"), document.getElementById("speed")];
    if (!(pause instanceof HTMLButtonElement && choice instanceof HTMLSelectElement)) return;
    pause.value = String(!paused);
    setText(pause, paused ? gettext("Run") : gettext("Pause"));
    if (choice.dataset.known === String(speed)) return;
    if (![...choice.options].some(({ value }) => value === String(speed)))
      choice.append(html("option", { value: speed }, `${speed}×`));
    choice.dataset.known = choice.value = String(speed);
  });
}
