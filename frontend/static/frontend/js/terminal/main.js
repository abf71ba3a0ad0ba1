// A station's terminal: its list is fetched again whenever the live link says that there is something new.

import { startDialog } from "../shared/dialog.js";
import { byId } from "../shared/dom.js";
import { connect, showLink } from "../shared/live.js";
import { Panel } from "../shared/panel.js";
import { soundOnce } from "../shared/sound.js";
import { withSeconds } from "../shared/time.js";
import { startTaps } from "./taps.js";

const { slug, messages = "" } = document.body.dataset;
const element = byId("messages", HTMLElement);
const announce = soundOnce();
const panel = new Panel(element, (first) => {
  const orders = [...element.querySelectorAll("[data-order]")];
  announce(
    orders.map((row) => [row.getAttribute("data-order") ?? "", row.hasAttribute("data-urgent")]),
    first,
  );
});
panel.show(messages);
const taps = document.getElementById("taps");
const trains = taps && startTaps(taps);
startDialog(() => {
  panel.refresh();
  trains?.refresh();
});

let known = "";
let paused = false;
connect(
  `/ws/railways/${slug}/`,
  (/** @type {import("../shared/railway.js").Message} */ { status }) => {
    paused = status.paused;
    if (status.time) byId("clock", HTMLElement).textContent = withSeconds(status.time);
    const latest = `${status.message} ${status.orders} ${status.bulletin}`;
    // Fetching also tells the server that someone is here.
    if (latest === known) panel.refreshIfOlder(5000);
    else panel.refresh();
    known = latest;
  },
  (staleFor) => showLink(staleFor, paused),
);
