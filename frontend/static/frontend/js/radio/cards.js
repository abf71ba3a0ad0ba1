// A telephone's calls and texts, as list items.

import { html } from "../shared/dom.js";

/**
 * @typedef {object} Call
 * @property {number} id
 * @property {string} priority
 * @property {string} kind
 * @property {string} from
 * @property {string} to
 * @property {string} state
 * @property {string} words
 * @property {number | null} seconds
 * @property {string} path
 * @property {boolean} signal
 * @property {number | null} left seconds until a timed call is released
 * @property {boolean} warned
 * @property {string[]} [shared] the users at a telephone that has several
 * @property {number} trains in a group call
 */
/** @typedef {Call & {other: string, rings: boolean, mine: boolean, ends: boolean, leaves: boolean, passes: boolean, says: string}} OwnCall */
/** @typedef {{id: number, time: string, heading: string, body: string, state: string, says: string, confirms: boolean}} Text */

/** @param {number} seconds */
const minutes = (seconds) => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;

/** @param {Call} call */
export function progress(call) {
  return [
    call.seconds === null ? call.words : `${call.words} ${minutes(call.seconds)}`,
    call.path,
    call.trains && interpolate(ngettext("%(n)s train", "%(n)s trains", call.trains), { n: call.trains }, true),
    call.shared?.length &&
      interpolate(gettext("▲ one telephone is shared by %(users)s"), { users: call.shared.join(", ") }, true),
    !call.signal && call.seconds !== null && gettext("▲ signal lost"),
    call.left !== null && interpolate(gettext("▲ released in %(time)s"), { time: minutes(call.left) }, true),
  ]
    .filter(Boolean)
    .join(" · ");
}

/** @type {(command: string, id: number, words: string, look?: string) => HTMLElement} */
const key = (command, id, words, look = "") =>
  html("button", { type: "button", class: look, "data-do": command, "data-id": id }, words);

/** @type {(call: OwnCall, talks: boolean) => HTMLElement} */
export function callCard(call, talks) {
  const talking = call.mine && call.state === "talking";
  const keys = html("div", { class: "actions" });
  if (call.rings) keys.append(key("answer", call.id, gettext("Answer"), "primary"));
  if (talks)
    keys.append(html("button", { type: "button", class: "talk", "aria-pressed": "false" }, gettext("Hold to talk")));
  if (talking) keys.append(html("meter", { "aria-label": gettext("How loud the far end is") }));
  if (call.leaves) keys.append(key("leave", call.id, gettext("Step out")));
  if (call.ends) keys.append(key("hang_up", call.id, call.rings ? gettext("Turn down") : gettext("Hang up")));
  return html(
    "li",
    { class: call.rings ? "rings" : talking ? "talking" : "", "data-priority": call.priority },
    html("span", { class: "tag" }, call.kind),
    " ",
    html("b", {}, call.other),
    html("small", { class: "progress" }),
    ...(call.says ? [html("p", {}, `“${call.says}”`)] : []),
    keys,
  );
}

/** @param {Text} text */
export function textRow(text) {
  const words = html("span", { class: "spacer" }, html("small", {}, `${text.time} ${text.heading} · ${text.state}`));
  words.append(text.says ? `“${text.says}”` : text.body);
  const keys = text.confirms ? [key("confirm", text.id, gettext("Confirm"), "primary")] : [];
  return html("li", { class: text.confirms ? "unread" : "" }, words, ...keys);
}

/**
 * Bring a list up to date, leaving alone each item whose mark is the same, so that a press or the focus is not lost.
 * @param {Element} list
 * @param {[mark: string, make: () => HTMLElement][]} items
 */
export function reconcile(list, items) {
  const old = new Map([...list.children].map((each) => [each.getAttribute("data-mark"), each]));
  const wanted = items.map(([mark, make]) => {
    const item = old.get(mark) ?? make();
    item.setAttribute("data-mark", mark);
    return item;
  });
  for (const each of old.values()) if (!wanted.includes(each)) each.remove();
  for (const [index, each] of wanted.entries())
    if (list.children[index] !== each) list.insertBefore(each, list.children[index] ?? null);
  return wanted;
}
