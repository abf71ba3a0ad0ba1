// A departure board: it fetches its rows again and again, and says so when it cannot.

import { byId } from "../shared/dom.js";

const EVERY = 4000;
const STALE = 15000;
const TURN = 8000;

const rows = byId("rows", HTMLElement);
const cutOff = byId("cut-off", HTMLElement);
let shown = "";
let heard = Date.now();

async function refresh() {
  try {
    const options = { headers: { "HX-Request": "true" }, signal: AbortSignal.timeout(STALE) };
    const response = await fetch(document.body.dataset.rows ?? "", options);
    if (response.status === 401) location.reload();
    const text = await response.text();
    // A captive portal answers too.
    if (response.ok && text.includes('<time id="now">')) {
      heard = Date.now();
      if (text !== shown) rows.innerHTML = text;
      shown = text;
    }
  } catch {
    // Its age tells.
  }
  arrange();
  setTimeout(refresh, EVERY);
}

// A wall screen cannot be scrolled: it shows the rows that fit, and one announcement at a time.
function arrange() {
  cutOff.hidden = Date.now() - heard < STALE;
  const announcements = [...rows.querySelectorAll("#announcements li")];
  const turn = Math.floor(Date.now() / TURN) % announcements.length;
  for (const [index, item] of announcements.entries()) item.classList.toggle("waits", index !== turn);
  const bottom = rows.querySelector(".departures")?.getBoundingClientRect().bottom ?? 0;
  for (const [index, row] of rows.querySelectorAll("tbody tr").entries()) {
    row.classList.toggle("cut", index > 0 && row.getBoundingClientRect().bottom > bottom + 1);
  }
}

arrange();
setInterval(arrange, 1000);
setTimeout(refresh, EVERY);
