// Finding a train or a station by typing part of its name.

import { byId, html } from "../shared/dom.js";
import { hoursAndMinutes } from "../shared/time.js";

const MOST = 10;

/** Letter case, spaces and full-width forms make no difference. @param {string} text */
const plain = (text) => text.normalize("NFKC").toLowerCase().replaceAll(/\s/g, "");

/**
 * @param {import("../shared/railway.js").Railway} railway
 * @param {string} typed
 */
function find({ plan, status }, typed) {
  const wanted = plain(typed);
  const stations = plan.stations.map(({ name }) => ({
    name,
    selection: `station:${name}`,
    about: gettext("station"),
    away: 0,
  }));
  const trains = plan.runs
    .filter(({ name }) => plain(name).includes(wanted))
    .map(({ name, key, stations: way, times }) => ({
      name,
      selection: `train:${key}`,
      about: `${hoursAndMinutes(times[1])} ${plan.stations[way[0]].name} → ${plan.stations[way[way.length - 1]].name}`,
      away: Math.max(times[0] - status.time, status.time - times[times.length - 1], 1),
    }));
  /** @param {string} name */
  const fit = (name) =>
    plain(name) === wanted
      ? 0
      : name
            .split(/[\s/]|(?<=\D)(?=\d)/)
            .map(plain)
            .includes(wanted)
        ? 1
        : 2;
  return [...stations.filter(({ name }) => plain(name).includes(wanted)), ...trains]
    .sort((a, b) => fit(a.name) - fit(b.name) || a.away - b.away)
    .slice(0, MOST);
}

/**
 * @param {import("../shared/railway.js").Railway} railway
 * @param {(selection: string) => void} choose
 */
export function startSearch(railway, choose) {
  const input = byId("search", HTMLInputElement);
  const list = byId("found", HTMLElement);
  /** @type {ReturnType<typeof find>} */
  let found = [];
  let active = 0;

  function draw() {
    list.hidden = !input.value.trim() || document.activeElement !== input;
    input.setAttribute("aria-expanded", String(!list.hidden));
    if (found.length && !list.hidden) input.setAttribute("aria-activedescendant", `found-${active}`);
    else input.removeAttribute("aria-activedescendant");
    const items = found.map(({ name, about }, index) => {
      const attributes = { id: `found-${index}`, role: "option", "aria-selected": String(index === active) };
      const item = html("li", attributes, html("b", {}, name), " ", html("span", { class: "quiet" }, about));
      item.addEventListener("pointerdown", () => take(index));
      return item;
    });
    const nothing = html(
      "li",
      { class: "quiet", role: "option" },
      gettext("No train or station has that in its name."),
    );
    list.replaceChildren(...(items.length ? items : [nothing]));
  }

  /** @param {number} index */
  function take(index) {
    if (!found[index]) return;
    choose(found[index].selection);
    [input.value, found] = ["", []];
    input.blur();
  }

  input.addEventListener("input", () => {
    [found, active] = [input.value.trim() ? find(railway, input.value) : [], 0];
    draw();
  });
  input.addEventListener("focus", draw);
  input.addEventListener("blur", draw);
  input.addEventListener("keydown", (event) => {
    // Enter and the arrows belong to the input method while Japanese or Chinese is being typed.
    if (event.isComposing) return;
    if (event.key === "Enter") take(active);
    else if (event.key === "Escape") input.blur();
    else if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      active = (active + (event.key === "ArrowDown" ? 1 : found.length - 1)) % (found.length || 1);
      draw();
    }
  });
}
