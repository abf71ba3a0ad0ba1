// The lineside network's status page. It is fetched again every second, and turns grey when it cannot be.

import { startPage } from "../planning/page.js";
import { byId } from "../shared/dom.js";

const EVERY = 1000;
const PATIENCE = 4000;

const panel = document.getElementById("lineside");
let pressed = false;

/** @param {HTMLElement} panel */
async function refresh(panel) {
  const request = { headers: { "HX-Request": "true" }, signal: AbortSignal.timeout(PATIENCE) };
  const response = await fetch(panel.dataset.address ?? "", request).catch(() => null);
  if (response?.headers.has("HX-Refresh")) location.reload();
  const html = response?.ok ? await response.text().catch(() => null) : null;
  document.body.dataset.link = html === null ? "stale" : "live";
  byId("unreachable", HTMLElement).hidden = html !== null;
  // A button that is replaced between press and release gets no click.
  if (html && !pressed) htmx.swap(panel, html, { swapStyle: "innerHTML" });
}

/** @param {HTMLElement} panel */
async function keepFresh(panel) {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, EVERY));
    if (!document.hidden) await refresh(panel);
  }
}

startPage(() => panel && refresh(panel));
for (const type of ["pointerdown", "pointerup", "pointercancel"]) {
  document.addEventListener(type, () => {
    pressed = type === "pointerdown";
  });
}
if (panel) keepFresh(panel);
