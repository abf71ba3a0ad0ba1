// The mouse and touch on the graph: drag pans or retimes, the wheel zooms, and a click chooses.

import { html } from "../shared/dom.js";
import { minutesLate, withSeconds } from "../shared/time.js";

const DRAG_FROM = 4;

/** @param {import("./graph.js").Graph} graph */
export function attachGestures(graph) {
  const { element, view } = graph;
  const tip = element.appendChild(html("div", { class: "tip", hidden: "" }));
  /** @type {{x: number, y: number, dragging: boolean} | null} */
  let press = null;

  /** @param {MouseEvent} event */
  const at = (event) => {
    const { left, top } = element.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  };

  element.addEventListener("pointerdown", (event) => {
    if (event.button || !event.isPrimary) return;
    element.setPointerCapture(event.pointerId);
    press = { ...at(event), dragging: false };
    graph.dragged = graph.handleAt(press.x, press.y);
    const run = graph.onShift && !graph.dragged ? graph.thingAt(press.x, press.y)?.run : undefined;
    graph.shifting = run && graph.chosen.has(run.key) ? { run, from: view.timeAt(press.x), seconds: 0 } : undefined;
    tip.hidden = true;
  });

  element.addEventListener("contextmenu", (event) => {
    const { x, y } = at(event);
    const thing = graph.thingAt(x, y);
    if (!thing?.run || !graph.onMenu) return;
    event.preventDefault();
    graph.onChoose(thing.selection);
    graph.onMenu(thing.run);
  });

  element.addEventListener("pointermove", (event) => {
    if (!event.isPrimary) return;
    const { x, y } = at(event);
    if (!press) return hover(x, y);
    if (!press.dragging && Math.hypot(x - press.x, y - press.y) < DRAG_FROM) return;
    if (graph.dragged) {
      graph.dragged = { ...graph.dragged, time: Math.round(view.timeAt(x) / 30) * 30 };
      showTip(withSeconds(graph.dragged.time), x, y);
    } else if (graph.shifting) {
      const { run, from } = graph.shifting;
      const seconds = Math.round((view.timeAt(x) - from) / 30) * 30;
      graph.shifting.seconds = seconds;
      showTip(`${withSeconds(run.times[1] + seconds)} (${seconds < 0 ? "−" : "+"}${Math.abs(seconds) / 60})`, x, y);
    } else view.pan(x - press.x, y - press.y);
    press = { x, y, dragging: true };
    graph.moved();
  });

  element.addEventListener("pointerup", () => {
    if (press && !press.dragging) graph.onChoose(graph.thingAt(press.x, press.y)?.selection ?? "");
    else if (graph.dragged) graph.onRetime?.(graph.dragged.run, graph.dragged.call, graph.dragged.time);
    else if (graph.shifting?.seconds) graph.onShift?.(graph.shifting.run, graph.shifting.seconds);
    [press, graph.dragged, graph.shifting] = [null, undefined, undefined];
    tip.hidden = true;
    graph.redraw();
  });
  element.addEventListener("pointercancel", () => {
    [press, graph.dragged, graph.shifting] = [null, undefined, undefined];
  });
  element.addEventListener("pointerleave", () => {
    tip.hidden = true;
  });

  element.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const { x, y } = at(event);
      // With Shift held, browsers report the wheel as sideways. Some count in lines rather than pixels.
      const turned = (event.deltaY || event.deltaX) * (event.deltaMode ? 30 : 1);
      const factor = Math.exp(Math.min(Math.max(turned, -300), 300) / 500);
      const timeOnly = event.shiftKey || y < view.box.top;
      const lineOnly = event.altKey || x < view.box.left;
      view.zoom(lineOnly ? 1 : factor, timeOnly ? 1 : factor, x, y);
      if (!lineOnly) view.following = false;
      graph.moved();
    },
    { passive: false },
  );

  /**
   * @param {number} x
   * @param {number} y
   */
  function hover(x, y) {
    const thing = graph.thingAt(x, y);
    element.classList.toggle("pointing", Boolean(thing));
    tip.hidden = !thing;
    if (graph.handleAt(x, y)) showTip(gettext("Drag to retime"), x, y);
    else if (thing) showTip(thing.name + minutesLate(thing.delay), x, y);
  }

  /**
   * @param {string} text
   * @param {number} x
   * @param {number} y
   */
  function showTip(text, x, y) {
    tip.hidden = false;
    tip.textContent = text;
    tip.style.left = `${Math.min(x + 12, element.clientWidth - tip.offsetWidth)}px`;
    tip.style.top = `${Math.max(y - 26, 0)}px`;
  }
}
