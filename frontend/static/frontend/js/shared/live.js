// The live link. It reconnects by itself, starts again from a snapshot if it misses a message, and knows
// how old its data is.

import { byId, setText } from "./dom.js";
import { openSocket } from "./socket.js";

const STALE_AFTER = 4000;

/**
 * @template {{type: string, sequence: number, age?: number | null}} Message
 * @param {string} path
 * @param {(message: Message) => void} onMessage
 * @param {(staleFor: number | null) => void} onAge told twice a second: the data's age in seconds, or null if fresh
 */
export function connect(path, onMessage, onAge) {
  let heard = performance.now();
  let sequence = 0;
  const { reopen } = openSocket(path, receive);

  /** @param {Message} message */
  function receive(message) {
    if (message.type === "snapshot") heard = performance.now() - 1000 * (message.age ?? STALE_AFTER);
    else if (message.sequence <= sequence) return;
    else if (message.sequence > sequence + 1) return reopen();
    else heard = performance.now();
    sequence = message.sequence;
    onMessage(message);
    check();
  }

  function check() {
    const now = performance.now();
    onAge(now - heard > STALE_AFTER ? Math.round((now - heard) / 1000) : null);
  }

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
