// A station's diagram: pointing at a route, or focusing it, shows those that conflict with it.

import { setText } from "../shared/dom.js";

const STEPS = new Map([
  ["ArrowDown", 1],
  ["ArrowRight", 1],
  ["ArrowUp", -1],
  ["ArrowLeft", -1],
]);

/** @type {(element: Element, name: string) => string} */
const read = (element, name) => element.getAttribute(name) ?? "";
/** @param {Element} route */
const piecesOf = (route) => read(route, "data-pieces").split(" ");
/** @param {Element} figure */
const routesOf = (figure) => [...figure.querySelectorAll("[data-route]")];

/**
 * Whether a route is the thing pointed at, or begins or ends on it.
 * @param {Element} route
 * @param {Element} part
 */
function belongs(route, part) {
  if (part.hasAttribute("data-track")) return read(route, "data-route-track") === read(part, "data-track");
  if (!part.hasAttribute("data-line")) return route === part;
  const passage = read(part, "data-passage") || read(route, "data-route");
  return read(route, "data-route-line") === read(part, "data-line") && read(route, "data-route") === passage;
}

/**
 * @param {Element} figure
 * @param {Element | null} part a route, a track or the end of a line
 */
function show(figure, part) {
  const pieces = new Set(part?.hasAttribute("data-route") ? piecesOf(part) : []);
  let count = 0;
  for (const route of routesOf(figure)) {
    const conflicting = route !== part && piecesOf(route).some((piece) => pieces.has(piece));
    route.classList.toggle("pointed", part !== null && belongs(route, part));
    route.classList.toggle("conflicting", conflicting);
    count += Number(conflicting);
  }
  const said = figure.querySelector("[data-layout-said]");
  const words = ngettext(
    "%(route)s, over %(pieces)s. It conflicts with %(count)s route.",
    "%(route)s, over %(pieces)s. It conflicts with %(count)s routes.",
    count,
  );
  const route = part ? read(part, "aria-label") : "";
  const values = { route, pieces: [...pieces].join(" "), count };
  if (said) setText(said, pieces.size ? interpolate(words, values, true) : route);
}

export function startDiagrams() {
  const parts = ".layout :is([data-route], [data-track], [data-line])";
  for (const name of ["pointerover", "focusin"]) {
    document.addEventListener(name, ({ target }) => {
      const pointed = target instanceof Element ? target.closest(parts) : null;
      const part = pointed ?? document.activeElement?.closest(parts) ?? null;
      for (const figure of document.querySelectorAll(".layout")) show(figure, figure.contains(part) ? part : null);
    });
  }
  document.addEventListener("keydown", (event) => {
    const route = event.target instanceof Element ? event.target.closest(".layout [data-route]") : null;
    const figure = route?.closest(".layout");
    const step = STEPS.get(event.key);
    if (!route || !figure || !step) return;
    const routes = routesOf(figure);
    const next = routes.at((routes.indexOf(route) + step) % routes.length);
    if (next instanceof SVGElement) next.focus();
    event.preventDefault();
  });
}
