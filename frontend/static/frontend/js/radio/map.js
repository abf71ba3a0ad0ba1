// The live map: zones across, channels down, the calls, and the ladder of one of them.

import { byId, html, onClick, setText } from "../shared/dom.js";
import { showLink } from "../shared/live.js";
import { withSeconds } from "../shared/time.js";
import { progress, reconcile } from "./cards.js";
import { ladder } from "./ladder.js";
import { Link } from "./link.js";

/** Channels that are always drawn. Further ones show when they are in use. */
const FEWEST_ROWS = 4;

/**
 * @typedef {object} Zone
 * @property {string} name
 * @property {string} control
 * @property {string} frequency
 * @property {Record<number, {state: string, call?: number, label?: string}>} cells
 * @property {[name: string, tunnel: string][]} trains
 * @property {string[]} tunnels
 */
/** @typedef {import("./cards.js").Call & {ladder: import("./ladder.js").Step[]}} Call */
/** @typedef {{time: number, channels: number, zones: Zone[], calls: Call[], circuits: string[], problem: string}} Plant */

/** @type {Plant | undefined} */
let plant;
let picked = 0;
let refusal = "";

/** @type {(parent: Element, mark: unknown, make: () => Element[]) => void} */
function redraw(parent, mark, make) {
  if (parent.getAttribute("data-mark") === JSON.stringify(mark)) return;
  parent.setAttribute("data-mark", JSON.stringify(mark));
  parent.replaceChildren(...make());
}

/** @type {(zone: Zone, channel: number, shown?: number) => HTMLElement} */
function cell(zone, channel, shown) {
  const { state, call, label = "" } = zone.cells[channel] ?? {};
  if (!state) return html("td");
  const title = { blocked: gettext("blocked"), faulty: gettext("faulty") }[state] ?? label;
  const looks = { "data-state": state, title, class: call === shown ? "picked" : "" };
  return html("td", call ? { ...looks, "data-pick": call } : looks, state === "faulty" ? "✕" : label);
}

/** @type {(plant: Plant, shown?: number) => Element[]} */
function table({ zones, channels }, shown) {
  const controls = [];
  for (const [index, { control }] of zones.entries()) {
    if (control === zones[index - 1]?.control) controls[controls.length - 1].colSpan++;
    else controls.push(/** @type {HTMLTableCellElement} */ (html("th", { scope: "colgroup" }, control)));
  }
  /** @type {(name: string, cells: Element[], look?: string) => HTMLElement} */
  const row = (name, cells, look = "") => html("tr", { class: look }, html("th", { scope: "row" }, name), ...cells);
  const used = new Set(zones.flatMap((zone) => Object.keys(zone.cells).map(Number)));
  const rows = [...Array(channels).keys()].filter((channel) => channel < FEWEST_ROWS || used.has(channel));
  const idle = interpolate(gettext("%(n)s more channels are free everywhere"), { n: channels - rows.length }, true);
  /** @param {[string, string]} train */
  const train = ([name, tunnel]) => (tunnel ? html("s", { title: tunnel }, name) : html("span", {}, name));
  const names = zones.map((zone) => html("th", { scope: "col" }, zone.name, html("small", {}, zone.frequency)));
  return [
    html("thead", {}, row(gettext("Control"), controls), row(gettext("Zone"), names)),
    html(
      "tbody",
      {},
      ...rows.map((channel) =>
        row(
          `CH${channel + 1}`,
          zones.map((zone) => cell(zone, channel, shown)),
        ),
      ),
      ...(rows.length < channels ? [row("", [html("td", { colspan: zones.length, class: "quiet" }, idle)])] : []),
      row(
        gettext("Tunnels"),
        zones.map((zone) => html("td", { class: "quiet" }, zone.tunnels.join(", "))),
      ),
      row(
        gettext("Trains"),
        zones.map((zone) => html("td", {}, ...zone.trains.map(train))),
        "trains",
      ),
    ),
  ];
}

/** @type {(call: Call, shown: boolean) => HTMLElement} */
function callRow(call, shown) {
  const name = html("button", { type: "button", class: "link", id: `call-${call.id}` }, `${call.from} → ${call.to}`);
  const kind = html("span", { class: call.priority === "emergency" ? "tag very-late" : "tag" }, call.kind);
  const looks = { class: `${shown ? "picked" : ""} ${call.seconds === null ? "quiet" : ""}`, "data-pick": call.id };
  return html("li", looks, html("span", { class: "spacer" }, name, html("small")), kind);
}

function draw() {
  if (!plant) return;
  const { calls, zones, channels } = plant;
  const shown = calls.find(({ id }) => id === picked) ?? calls[0];
  setText(byId("clock", HTMLElement), withSeconds(plant.time));
  const unfit = gettext("The profile does not fit the timetable, so the zones are generated. %(cause)s");
  const problem = refusal || (plant.problem && interpolate(unfit, { cause: plant.problem }, true));
  setText(byId("problem", HTMLElement), problem);
  byId("problem", HTMLElement).hidden = !problem;
  setText(byId("circuits", HTMLElement), plant.circuits.join(" · "));
  const drawn = plant;
  redraw(byId("plant", HTMLElement), [zones, channels, shown?.id], () => table(drawn, shown?.id));
  redraw(byId("ladder", HTMLElement), [shown?.id, shown?.ladder.length], () => (shown ? [ladder(shown.ladder)] : []));
  setText(byId("ladder-title", HTMLElement), shown ? `${shown.from} → ${shown.to}` : gettext("Signalling"));
  const none = () => html("li", { class: "quiet" }, gettext("None. A call shows here as soon as it is placed."));
  /** @type {[string, () => HTMLElement][]} */
  const items = calls.map((call) => [
    JSON.stringify([call.id, call.from, call.to, call.kind, call === shown, call.seconds === null]),
    () => callRow(call, call === shown),
  ]);
  const rows = reconcile(byId("calls", HTMLElement), items.length ? items : [["", none]]);
  for (const [index, call] of calls.entries())
    setText(rows[index].querySelector("small") ?? rows[index], progress(call));
  if (!document.getElementById("fault")) return;
  const names = zones.map(({ name }) => name);
  redraw(byId("fault-zone", HTMLElement), names, () => names.map((name) => html("option", { value: name }, name)));
  redraw(byId("fault-channel", HTMLElement), channels, () =>
    [...Array(channels).keys()].map((channel) => html("option", { value: channel + 1 }, `CH${channel + 1}`)),
  );
}

const link = new Link(
  () => `/ws/railways/${document.body.dataset.slug}/radio/`,
  (/** @type {Plant} */ state) => {
    plant = state;
    draw();
  },
  (staleFor) => showLink(staleFor, false),
);
onClick("pick", (id) => {
  picked = Number(id);
  draw();
  document.getElementById(`call-${id}`)?.focus({ preventScroll: true });
});
document.getElementById("fault")?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const [to, id] = [
    byId("fault-zone", HTMLSelectElement).value,
    Number(byId("fault-channel", HTMLSelectElement).value),
  ];
  refusal = await link.ask({ do: event.submitter?.getAttribute("value") ?? "", to, id });
  draw();
});
