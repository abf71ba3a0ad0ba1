// The track worker's phone. Ten times a second it decides, by its own clock, what it may still promise.

import { byId, html, setText } from "../shared/dom.js";
import { Panel } from "../shared/panel.js";
import { openSocket } from "../shared/socket.js";
import { startControls } from "./controls.js";
import { describe } from "./describer.js";
import { level, levelOf, ServerClock, STALE } from "./protection.js";
import { Siren } from "./siren.js";
import { Vehicle } from "./vehicle.js";
import { alertWords, duration, reasonWords, stageWords } from "./words.js";

/** @typedef {import("./protection.js").Safety} Safety */

const HEARD_FOR = 60000;

const facts = JSON.parse(byId("facts", HTMLElement).textContent ?? "");
/** @param {string} id */
const part = (id) => byId(id, HTMLElement);
const clock = new ServerClock();
const siren = new Siren();
const vehicle = facts.ownTag === null ? null : new Vehicle(facts.posts);
const crew = new Panel(part("crew"), () => vehicle?.place(record()));

/** @type {Safety | null} */
let safety = null;
/** @type {import("./describer.js").Description | null} */
let description = null;
let describedAt = Number.NEGATIVE_INFINITY;
let briefedAt = Number.NEGATIVE_INFINITY;
let answeredAt = Number.NEGATIVE_INFINITY;
/** @type {"no" | "testing" | "yes"} */
let armed = "no";
/** What the worker has acknowledged: each train on its own, or a reason for not being protected. */
let acknowledged = new Set();
let acknowledgedAt = 0;
/** @type {string[]} */
let sounding = [];
let reported = { protection: "", at: 0 };

/** The centre's record of this member. */
const record = () => document.getElementById("me")?.dataset ?? {};

const { send } = openSocket(
  facts.socket,
  (message) => {
    if (message.type === "clock") {
      answeredAt = performance.now();
      clock.set(message.sent, message.time);
    } else if (
      message.type === "safety" &&
      (!safety || message.stamp >= safety.stamp || clock.now() < safety.stamp - 1)
    ) {
      [safety, briefedAt] = [message, performance.now()];
    } else if (message.type === "description") {
      if (message.crew !== description?.crew) crew.refresh();
      [description, describedAt] = [message, performance.now()];
      describe(message, facts);
    } else if (message.type === "reply") answered(message);
    look();
  },
  { patience: 5000 },
);
const answered = startControls(
  send,
  () => performance.now() - briefedAt < 2000,
  facts.places,
  () => crew.refresh(),
);

/**
 * Why there is no protection, if there is none.
 * @param {number} now
 */
function fault(now) {
  if (["ended", "cancelled"].includes(safety?.stage ?? record().stage ?? "")) return "over";
  if (!("readBack" in record())) return "unread";
  if (armed !== "yes") return "unarmed";
  if (document.hidden) return "hidden";
  if (!siren.working) return "silent";
  if (performance.now() - answeredAt > 1000 * STALE) return "lost";
  if (safety && safety.feed !== "good" && now - safety.stamp < 15) return safety.feed;
  if (level(safety, now) === "unprotected") return "stale";
  return vehicle?.isAway(record()) ? "away" : "";
}

function look() {
  const now = clock.now();
  const reason = fault(now);
  const others = safety && { ...safety, alerts: safety.alerts.filter(({ tag }) => tag !== facts.ownTag) };
  const state = reason ? "unprotected" : level(others, now);
  const near =
    others && reason !== "over" && now - others.stamp < 60
      ? others.alerts.filter((each) => levelOf(others, each, now) !== "clear")
      : [];
  const fresh = safety && now - safety.stamp <= 2 * STALE;
  const stage = safety && (fresh || reason === "over") ? safety.stage : "unknown";
  if (fresh && stage !== record().stage) crew.refreshIfOlder(1000);
  sound(
    state,
    reason,
    others ? near.map((each) => `${levelOf(others, each, now)} ${each.tag} ${each.mover}`) : [],
    now,
  );
  show(state, reason, stage === "working" && "clear" in record() ? "clear" : stage, near, now);
  vehicle?.show(
    stage === "working",
    ["", "away"].includes(reason) && others?.alerts.length !== safety?.alerts.length,
    description,
  );
  report(reason);
}

/**
 * @param {import("./protection.js").Level} state
 * @param {string} reason
 * @param {string[]} trains
 * @param {number} now
 */
function sound(state, reason, trains, now) {
  sounding = reason ? [reason] : trains.filter((each) => each.startsWith(state));
  // A train that was acknowledged while it stood may have set off since, so its warning comes back.
  const lapsed = !reason && performance.now() - acknowledgedAt > HEARD_FOR;
  acknowledged = new Set([...acknowledged].filter((each) => sounding.includes(each) && !lapsed));
  const softly = sounding.length > 0 && sounding.every((each) => acknowledged.has(each));
  const mute = armed !== "yes" || ["over", "coarse", "away"].includes(reason);
  if (armed === "testing") siren.play("warning");
  else if (mute) siren.play(null);
  else siren.play(state, softly, reason || !safety ? undefined : safety.stamp + STALE - now + 0.2);
  part("heard").hidden = mute || softly || !["warning", "unprotected"].includes(state);
}

/**
 * @param {import("./protection.js").Level} state
 * @param {string} reason
 * @param {string} stage
 * @param {import("./protection.js").Alert[]} near
 * @param {number} now
 */
function show(state, reason, stage, near, now) {
  const { dataset } = document.body;
  // While it is set, nothing else on the page may sound.
  const urgent = String(near.length > 0 || !part("heard").hidden);
  const changed = dataset.state !== state || dataset.urgent !== urgent;
  Object.assign(dataset, {
    urgent,
    state,
    stage,
    reason,
    link: performance.now() - describedAt > 5000 ? "stale" : "live",
  });
  if (changed) document.dispatchEvent(new Event("phone-state"));
  const headlines = {
    unprotected: gettext("NOT PROTECTED"),
    warning: gettext("GET CLEAR"),
    prewarning: gettext("Train approaching"),
    clear: gettext("No train near"),
  };
  setText(part("headline"), headlines[state]);
  const speed = interpolate(
    gettext("Armed, for trains at up to %(speed)s km/h"),
    { speed: description?.speed ?? "…" },
    true,
  );
  setText(part("reason"), reason ? reasonWords(reason) : near.length ? "" : speed);
  setText(part("stage"), stageWords(stage, facts.closure));

  const age = now - (safety?.stamp ?? 0);
  const names = new Map(description?.names);
  const sides = facts.line === "track" ? [] : (description?.stations?.slice(1, 3) ?? []);
  part("alerts").replaceChildren(
    ...(armed === "yes" || "readBack" in record() ? near : []).map((alert) => {
      const { what, line, direction } = alertWords(alert, facts, names.get(alert.tag) ?? "", sides);
      const left = alert.seconds - age;
      const when = left < 1 ? gettext("NOW") : duration(left);
      return html("li", {}, html("b", {}, line), html("span", {}, direction), html("span", {}, `${what} · ${when}`));
    }),
  );

  const { readBack, offered, holder } = record();
  part("read-back").hidden = reason === "over" || !record().stage || (readBack !== undefined && offered === undefined);
  part("taking-over").hidden = offered === undefined;
  part("arming").hidden = !["unarmed", "silent"].includes(reason);
  part("arm").hidden = armed === "testing";
  part("confirm-sound").hidden = armed !== "testing";
  part("describer").hidden =
    !description?.stations || readBack === undefined || holder === undefined || reason === "over";
  const next = safety?.alerts[0];
  setText(part("next-train"), reason ? "?" : duration(Math.max((next ? next.seconds : 240) - age, 0)));
  if (description) setText(part("time-left"), duration(description.end - (performance.now() - describedAt) / 1000));
}

/** Twice a second, and at once when it changes. @param {string} reason */
function report(reason) {
  /** @type {Record<string, string>} */
  const codes = {
    "": "protected",
    unread: "unarmed",
    over: "unarmed",
    frozen: "stale",
    slow: "stale",
    clock: "stale",
    unknown_site: "stale",
  };
  const protection = codes[reason] ?? reason;
  if (protection === reported.protection && performance.now() - reported.at < 500) return;
  // Until a vehicle knows where it is, it has nothing true to say.
  if (vehicle && !vehicle.placed && (!record().stage || "readBack" in record())) return;
  reported = { protection, at: performance.now() };
  send({ type: "status", protection, sent: reported.at / 1000, moving: vehicle?.moving, metres: vehicle?.metres });
}

async function keepAwake() {
  try {
    await navigator.wakeLock.request("screen");
  } catch {
    part("no-lock").hidden = false;
  }
}

part("arm").addEventListener("click", async () => {
  keepAwake();
  await siren.start();
  armed = "testing";
});
part("confirm-sound").addEventListener("click", () => {
  armed = "yes";
});
part("heard").addEventListener("click", () => {
  [acknowledged, acknowledgedAt] = [new Set(sounding), performance.now()];
});
document.addEventListener("visibilitychange", () => {
  if (!document.hidden && armed === "yes") keepAwake();
  look();
});
crew.show(facts.crew);
setInterval(look, 100);
