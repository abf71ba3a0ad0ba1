// The statistics page: draws its charts, and again when new figures come or the theme or width changes.

import { startPage } from "../planning/page.js";
import { byId } from "../shared/dom.js";
import { drawChart } from "./charts.js";

function drawAll() {
  for (const element of document.querySelectorAll("[data-chart]")) {
    if (element instanceof HTMLElement) drawChart(element);
  }
}

startPage();
drawAll();
document.addEventListener("theme", drawAll);
addEventListener("resize", drawAll);
document.addEventListener("htmx:afterSwap", ({ target }) => {
  if (target === byId("results", HTMLElement)) drawAll();
});
