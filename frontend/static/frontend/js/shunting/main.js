// The shunting pages: the work is fetched again in place, so that the diagrams stay where they were scrolled to.

import { startPage } from "../planning/page.js";
import { onClick } from "../shared/dom.js";
import { startEditing } from "./editing.js";

const scrollers = () => [...document.querySelectorAll(".scroller")];
const wantedFocus = () => Number(scrollers()[0]?.getAttribute("data-focus"));
const hasEdits = () => document.querySelector("#undo:enabled") !== null;

/** @param {number} left */
function scrollAllTo(left) {
  for (const scroller of scrollers()) if (scroller.scrollLeft !== left) scroller.scrollLeft = left;
}

/** @param {number} x */
const show = (x) => scrollAllTo(Math.max(x - (scrollers()[0]?.clientWidth ?? 0) / 3, 0));

async function refresh() {
  const [left, focus, edited] = [scrollers()[0]?.scrollLeft ?? 0, wantedFocus(), hasEdits()];
  // With the body as its source, it would queue behind the request that has just ended, and not be waited for.
  await htmx.ajax("GET", location.href, { source: "#work", target: "#work", select: "#work", swap: "outerHTML" });
  if (focus === wantedFocus() || edited || hasEdits()) scrollAllTo(left);
  else show(wantedFocus());
}

const settled = startEditing();
startPage(() => refresh().finally(settled));
show(wantedFocus());
onClick("scroll", (x) => show(Number(x)));
onClick("refresh", refresh);
document.addEventListener(
  "scroll",
  ({ target }) => target instanceof Element && target.matches(".scroller") && scrollAllTo(target.scrollLeft),
  true,
);
setInterval(() => {
  const bar = document.querySelector("[data-counts-seconds]");
  if (bar instanceof HTMLProgressElement) bar.value += 0.5;
}, 500);
