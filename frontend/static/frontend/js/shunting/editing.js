// Editing the work diagram by pointer and keyboard. The server says what a move means, and what it conflicts with.

import { openDialog } from "../shared/dialog.js";
import { byId, clamp, setText, svg } from "../shared/dom.js";

const STEP = 30;
const SLOP = 3;
const ARROWS = new Map([
  ["ArrowLeft", [-1, 0]],
  ["ArrowRight", [1, 0]],
  ["ArrowUp", [0, -1]],
  ["ArrowDown", [0, 1]],
]);

/** @typedef {{hold: string, arriving: string, leaving: string, seconds: string, row: string}} Move */
/** @typedef {{words: string, refused: boolean, marks: {x: number, y: number, width: number}[]}} Preview */

/** One end of a bar, or the bar itself. */
class Handle {
  /** @param {SVGRectElement} element */
  constructor(element) {
    this.element = element;
    this.canvas = /** @type {SVGSVGElement} */ (element.ownerSVGElement);
    this.scale = Number(this.canvas.dataset.scale);
    this.rowHeight = Number(this.canvas.dataset.rowHeight);
    this.rows = [...document.querySelectorAll("#after li")].map((row) => row.getAttribute("data-row") ?? "");
    this.row = this.rows.indexOf(element.parentElement?.getAttribute("data-row") ?? "");
    const { hold = "", arriving = "", leaving = "" } = element.dataset;
    this.grip = { hold, arriving, leaving };
  }

  /** @param {EventTarget | null} target */
  static at(target) {
    return target instanceof SVGRectElement && target.matches(".editable [data-hold]") ? new Handle(target) : null;
  }

  /** @param {number} down rows */
  within(down) {
    return clamp(this.row + down, 0, this.rows.length - 1) - this.row;
  }

  /**
   * @param {number} seconds
   * @param {number} down
   * @returns {Move}
   */
  moved(seconds, down) {
    return { ...this.grip, seconds: String(seconds), row: down ? (this.rows[this.row + down] ?? "") : "" };
  }

  openForm() {
    const { arriving, leaving } = this.grip;
    const address = arriving === leaving ? this.canvas.dataset.train : this.canvas.dataset.set;
    openDialog(`${address}&${new URLSearchParams({ arriving, leaving })}`);
  }
}

const handles = () => [...document.querySelectorAll(".editable [data-hold]")].flatMap((each) => Handle.at(each) ?? []);

/**
 * Asks about one move at a time, and then about the latest.
 * @param {Handle} handle
 */
function previewer(handle) {
  /** @type {Move | null} */
  let next = null;
  let asking = false;
  let over = false;
  const marks = /** @type {Element} */ (handle.canvas.querySelector(".marks"));
  const said = byId("said", HTMLElement);
  const before = { marks: [...marks.children], words: said.textContent ?? "" };

  async function ask() {
    asking = true;
    while (next && !over) {
      const address = `${handle.canvas.dataset.drag}&${new URLSearchParams(next)}`;
      next = null;
      /** @type {Preview | null} */
      const preview = await fetch(address)
        .then((response) => response.json())
        .catch(() => null);
      if (!preview || over) continue;
      marks.replaceChildren(
        ...preview.marks.map(({ x, y, width }) => svg("rect", { x, y, width, height: handle.rowHeight })),
      );
      setText(said, preview.words);
      said.classList.toggle("very-late", preview.refused || preview.marks.length > 0);
    }
    asking = false;
  }

  return {
    /** @param {Move} move */
    show(move) {
      next = move;
      if (!asking) ask();
    },
    end() {
      over = true;
      marks.replaceChildren(...before.marks);
      setText(said, before.words);
      said.classList.remove("very-late");
    },
  };
}

/** @returns {() => void} To be called when the diagram has been drawn again. */
export function startEditing() {
  let busy = false;
  /** @type {Handle | null} */
  let held = null;

  function settled() {
    const grip = held?.grip;
    const alike = handles().filter((each) => [each.grip.arriving, each.grip.leaving].includes(grip?.arriving ?? ""));
    (alike.find((each) => each.grip.hold === grip?.hold) ?? alike[0])?.element.focus({ preventScroll: true });
    [busy, held] = [false, null];
  }

  /**
   * @param {Handle} handle
   * @param {Move} values
   */
  function drop(handle, values) {
    [busy, held] = [true, handle];
    htmx.ajax("POST", handle.canvas.dataset.drag ?? "", { source: document.body, target: "#dialog", values });
  }

  for (const failure of ["htmx:responseError", "htmx:sendError"]) {
    document.addEventListener(failure, () => {
      held?.element.removeAttribute("transform");
      settled();
    });
  }

  document.addEventListener("pointerdown", (start) => {
    const handle = Handle.at(start.target);
    if (!handle || busy || start.button) return;
    const { element } = handle;
    const [preview, listening] = [previewer(handle), new AbortController()];
    const { signal } = listening;
    let [seconds, down] = [0, 0];

    /** @param {boolean} keep */
    const end = (keep) => {
      listening.abort();
      preview.end();
      element.classList.remove("dragged");
      if (keep && (seconds || down)) drop(handle, handle.moved(seconds, down));
      else element.removeAttribute("transform");
    };
    /** @param {PointerEvent} event */
    const follow = (event) => {
      const across = event.clientX - start.clientX;
      const rows = handle.within(Math.round((event.clientY - start.clientY) / handle.rowHeight));
      // A hand that is changing the track wobbles, and must not retime the train too.
      const time = Math.abs(across) < SLOP * (rows ? 4 : 1) ? 0 : Math.round((across * handle.scale) / STEP) * STEP;
      if (time === seconds && rows === down) return;
      [seconds, down] = [time, rows];
      element.classList.add("dragged");
      element.setAttribute("transform", `translate(${seconds / handle.scale} ${down * handle.rowHeight})`);
      preview.show(handle.moved(seconds, down));
    };
    document.addEventListener("pointermove", follow, { signal });
    document.addEventListener("pointerup", () => end(true), { signal });
    document.addEventListener("pointercancel", () => end(false), { signal });
    document.addEventListener("keydown", ({ key }) => key === "Escape" && end(false), { signal });
  });

  document.addEventListener("dblclick", ({ target }) => Handle.at(target)?.openForm());

  document.addEventListener("keydown", (event) => {
    if (event.key === "z" && (event.ctrlKey || event.metaKey) && !document.querySelector("dialog[open]")) {
      held = Handle.at(event.target);
      document.getElementById("undo")?.click();
    }
    const handle = Handle.at(event.target);
    if (!handle) return;
    const [across = 0, down = 0] = ARROWS.get(event.key) ?? [];
    if (across || down) {
      if (!busy) drop(handle, handle.moved(across * STEP * (event.shiftKey ? 10 : 1), handle.within(down)));
    } else if (event.key === "PageUp" || event.key === "PageDown") {
      const all = handles().map((each) => each.element);
      all[all.indexOf(handle.element) + (event.key === "PageUp" ? -1 : 1)]?.focus();
    } else if (event.key === "Enter") handle.openForm();
    else return;
    event.preventDefault();
  });

  return settled;
}
