// Setting and cancelling routes on a station's diagram, and reaching the train numbers' dialog.

import { openDialog } from "../shared/dialog.js";
import { onClick } from "../shared/dom.js";

/** The end that was clicked first. The diagram is drawn again every moment, so this is kept by id. */
let start = { station: "", id: "" };

function markStart() {
  for (const each of document.querySelectorAll(".layout .start")) each.classList.remove("start");
  const element = start.id ? document.getElementById(start.id) : null;
  if (element?.closest(".layout")?.getAttribute("data-station") === start.station) element.classList.add("start");
  else start = { station: "", id: "" };
}

/** @param {Element} target */
function press(target) {
  const control = document.querySelector("[data-set-route]");
  const station = target.closest(".layout")?.getAttribute("data-station");
  if (!(control instanceof HTMLElement) || !station) return false;
  const route = target.closest(".route.set");
  // A train's number covers the middle of its track.
  const end = target.closest(".end, .track") ?? target.closest(".number")?.previousElementSibling;
  if (route instanceof SVGElement) {
    const { routeLine: line = "", routeTrack: track = "" } = route.dataset;
    const leaving = route.dataset.route === "out" ? "1" : "";
    openDialog(`${control.dataset.cancelRoute}?${new URLSearchParams({ station, line, track, leaving })}`);
    return true;
  }
  if (!(end instanceof SVGElement)) return false;
  const first = start.id ? document.getElementById(start.id) : null;
  if (first && "line" in first.dataset !== "line" in end.dataset) {
    const { line, track } = { ...first.dataset, ...end.dataset };
    const values = { station, line, track, leaving: "track" in first.dataset ? "1" : "" };
    htmx.ajax("POST", control.dataset.setRoute ?? "", { source: document.body, swap: "none", values });
    start = { station: "", id: "" };
  } else if (target.closest(".number") && !control.querySelector("[value=automatic]")) return false;
  else start = { station, id: end.id === start.id ? "" : end.id };
  markStart();
  return true;
}

/** @param {() => string} chosenTrain */
export function startSignalling(chosenTrain) {
  const { base, mayDispatch } = document.body.dataset;
  if (mayDispatch === undefined) return;
  /** @param {Record<string, string>} about */
  const openNumbers = (about) => openDialog(`${base}signalling/numbers/enter/?${new URLSearchParams(about)}`);

  document.addEventListener("htmx:afterSettle", markStart);
  document.addEventListener(
    "click",
    (event) => event.target instanceof Element && press(event.target) && event.stopPropagation(),
    true,
  );
  onClick("circuit", (circuit) => openNumbers({ circuit }));
  document.addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (!(target instanceof Element) || event.ctrlKey || event.metaKey || event.altKey) return;
    if (target.closest("input, select, textarea") || document.querySelector("dialog[open]")) return;
    if (key.toLowerCase() === "t") openNumbers({ id: chosenTrain() });
    else if (!((key === "Enter" || key === " ") && press(target))) return;
    event.preventDefault();
  });
}
