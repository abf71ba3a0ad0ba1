// Taps are kept on the device until the server has them, with their age, so a lost link costs no time and no tap.

import { byId, html, onClick, setText } from "../shared/dom.js";
import { Panel } from "../shared/panel.js";

/** @typedef {{id: string, run: string, train: string, event: string, at: number}} Tap */

// The second half of a double tap must not land on whatever has moved under the finger.
const DEAF = 600;
const RETRY = 3000;

/** @param {HTMLElement} element */
export function startTaps(element) {
  const { trains = "", send = "", station = "", token = "" } = element.dataset;
  const store = `taps ${send} ${station}`;
  const unsent = byId("unsent", HTMLElement);
  const panel = new Panel(byId("trains", HTMLElement), mark);
  /** @type {Tap[]} */
  let queue = [];
  let sending = false;
  let failing = false;
  let tappedAt = -DEAF;

  /** @param {(taps: Tap[]) => Tap[]} change */
  function keep(change) {
    try {
      // Another tab of the same station shares the store.
      queue = JSON.parse(localStorage.getItem(store) ?? "[]");
    } catch {}
    queue = change(queue);
    try {
      localStorage.setItem(store, JSON.stringify(queue));
    } catch {
      // With storage switched off, taps last as long as the page does.
    }
    mark();
  }

  function mark() {
    for (const button of element.querySelectorAll("button[data-tap]")) {
      if (!(button instanceof HTMLButtonElement)) continue;
      button.disabled = queue.some((tap) => tap.run === button.dataset.run && tap.event === button.dataset.tap);
    }
    unsent.hidden = !(failing && queue.length);
    setText(byId("unsent-count", HTMLElement), queue.length);
  }

  /** @param {Tap} tap */
  async function post(tap) {
    const ago = String(Math.max(Math.floor((Date.now() - tap.at) / 1000), 0));
    const response = await fetch(send, {
      method: "POST",
      headers: { "X-CSRFToken": token, "HX-Request": "true" },
      body: new URLSearchParams({ id: tap.id, run: tap.run, station, event: tap.event, ago }),
      signal: AbortSignal.timeout(8000),
    });
    if (response.status === 422) {
      const words = interpolate(
        gettext("The tap for %(train)s was not recorded. %(cause)s"),
        { train: tap.train, cause: await response.text() },
        true,
      );
      const dismiss = html("button", { type: "button", "data-dismiss": "" }, gettext("Dismiss"));
      byId("refused", HTMLElement).append(html("p", { class: "refusal" }, words, " ", dismiss));
    }
    return response.status === 204 || response.status === 422;
  }

  async function flush() {
    if (sending) return;
    sending = true;
    while (queue.length) {
      const tap = queue[0];
      failing = !(await post(tap).catch(() => false));
      if (failing) break;
      await panel.refresh();
      keep((taps) => taps.filter(({ id }) => id !== tap.id));
    }
    sending = false;
    mark();
  }

  element.addEventListener(
    "click",
    (event) => {
      if (performance.now() - tappedAt < DEAF) event.stopPropagation();
    },
    true,
  );
  onClick("tap", (event, { target }) => {
    if (!(target instanceof HTMLElement)) return;
    const { run = "", train = "" } = target.dataset;
    // randomUUID needs HTTPS.
    const id = crypto.getRandomValues(new Uint32Array(4)).join("-");
    tappedAt = performance.now();
    keep((taps) => [...taps, { id, run, train, event, at: Date.now() }]);
    flush();
  });
  onClick("dismiss", (_, { target }) => target instanceof Element && target.parentElement?.remove());

  panel.show(trains);
  keep((taps) => taps);
  flush();
  // The live socket may be blocked where plain requests get through.
  setInterval(() => {
    flush();
    panel.refreshIfOlder(RETRY - 500);
  }, RETRY);
  return panel;
}
