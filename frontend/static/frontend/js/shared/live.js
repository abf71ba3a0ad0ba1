// The live link. It reconnects by itself, starts again from a snapshot if it misses a message, and knows
// how old its data is.

import { byId, setText } from "./dom.js";

const STALE_AFTER = 4000;
const GIVE_UP_AFTER = 10000;

/**
 * @template {{type: string, sequence: number, age?: number | null}} Message
 * @param {string} path
 * @param {(message: Message) => void} onMessage
 * @param {(staleFor: number | null) => void} onAge told twice a second: the data's age in seconds, or null if fresh
 */
export function connect(path, onMessage, onAge) {
  let heard = performance.now();
  let lastTraffic = heard;
  let sequence = 0;
  let failures = 0;
  /** @type {WebSocket | null} */
  let socket = null;

  function open() {
    lastTraffic = performance.now();
    socket = new WebSocket(`${location.protocol === "https:" ? "wss" : "ws"}://${location.host}${path}`);
    socket.onmessage = (event) => receive(JSON.parse(event.data));
    socket.onclose = reopen;
  }

  function reopen() {
    if (!socket) return;
    socket.onmessage = socket.onclose = null;
    socket.close();
    socket = null;
    // A little randomness keeps every screen from coming back in the same instant.
    setTimeout(open, Math.min(250 * 2 ** failures++, 2000) * (0.5 + Math.random() / 2));
  }

  /** @param {Message} message */
  function receive(message) {
    lastTraffic = performance.now();
    failures = 0;
    if (message.type === "snapshot") heard = lastTraffic - 1000 * (message.age ?? STALE_AFTER);
    else if (message.sequence <= sequence) return;
    else if (message.sequence > sequence + 1) return reopen();
    else heard = lastTraffic;
    sequence = message.sequence;
    onMessage(message);
    check();
  }

  function check() {
    const now = performance.now();
    onAge(now - heard > STALE_AFTER ? Math.round((now - heard) / 1000) : null);
    // A connection can die without closing.
    if (now - lastTraffic > GIVE_UP_AFTER) reopen();
  }

  open();
  setInterval(() => (sequence || performance.now() - heard > STALE_AFTER) && check(), 500);
}

/**
 * Show the state of the link in the top bar, and grey the live data while it is stale.
 * @param {number | null} staleFor
 * @param {boolean} paused
 */
export function showLink(staleFor, paused) {
  const link = byId("link", HTMLElement);
  document.body.dataset.link = staleFor === null ? "live" : "stale";
  if (staleFor === null) setText(link, paused ? gettext("paused") : (link.dataset.live ?? ""));
  else setText(link, interpolate(gettext("no data for %(seconds)s s"), { seconds: staleFor }, true));
}
