// Vehicle mode: the driver says where the vehicle is, and whether it moves. Crews are warned before it may.

import { byId, html, setText } from "../shared/dom.js";
import { duration, lineName } from "./words.js";

/** @param {HTMLFormElement} form */
export const metresIn = (form) =>
  Math.round(1000 * Number(String(new FormData(form).get("km") ?? 0).replace(",", ".")));

export class Vehicle {
  metres = 0;
  moving = false;
  #placed = false;
  #form = byId("vehicle", HTMLFormElement);
  /** Since when the centre has been known to be warning of it. */
  #announced = Number.POSITIVE_INFINITY;

  /** @param {number[]} posts the kilometrage of its section's ends, in metres */
  constructor([low, high]) {
    const input = /** @type {HTMLInputElement} */ (this.#form.querySelector("input"));
    input.addEventListener("input", () => {
      const metres = metresIn(this.#form);
      const words = interpolate(
        gettext("The closure runs from km %(low)s to km %(high)s."),
        { low: low / 1000, high: high / 1000 },
        true,
      );
      input.setCustomValidity(metres >= low && metres <= high ? "" : words);
    });
    this.#form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.metres = metresIn(this.#form);
      this.moving = event.submitter?.id === "move";
    });
  }

  /** From the centre's record, once. @param {DOMStringMap} record */
  place(record) {
    if (this.#placed || !record.metres) return;
    this.#placed = true;
    this.metres = Number(record.metres);
    this.moving = "moving" in record;
    for (const input of this.#form.querySelectorAll("input")) input.value = String(this.metres / 1000);
  }

  /** The warnings are for the site, and do not go with the vehicle. @param {DOMStringMap} record */
  isAway({ limits = "" }) {
    const [low, high] = limits.split(" ").map(Number);
    return this.metres < low || this.metres > high;
  }

  get placed() {
    return this.#placed;
  }

  /**
   * @param {boolean} working
   * @param {boolean} warnedOf whether our own vehicle is among the fresh warnings
   * @param {import("./describer.js").Description | null} description
   */
  show(working, warnedOf, description) {
    const now = performance.now() / 1000;
    this.#form.hidden = !this.#placed || !(working || this.moving);
    this.#announced = this.moving && warnedOf ? Math.min(this.#announced, now) : Number.POSITIVE_INFINITY;
    const wait = this.#announced + (description?.wait ?? Number.POSITIVE_INFINITY) - now;
    let words = gettext("Standing. Warn the crews before you move.");
    if (this.moving && wait <= 0) words = gettext("The crews have been warned. Move with care.");
    else if (this.moving && !Number.isFinite(wait)) words = gettext("DO NOT MOVE: the crews are not being warned");
    else if (this.moving)
      words = interpolate(gettext("WAIT %(time)s while the crews get clear"), { time: duration(wait) }, true);
    setText(byId("motion", HTMLElement), words);
    setText(byId("move", HTMLElement), this.moving ? gettext("Passing this post") : gettext("About to move"));
    const sites = (description?.sites ?? []).map(([number, low, high, line]) => {
      const away = this.metres < low ? low - this.metres : this.metres > high ? high - this.metres : 0;
      const values = { number, low: low / 1000, high: high / 1000, line: lineName(line) };
      const where = interpolate(gettext("Work %(number)s, %(line)s, km %(low)s–%(high)s"), values, true);
      return { away, words: [where, away ? `${away > 0 ? "+" : "−"}${Math.abs(away)} m` : gettext("here")] };
    });
    byId("sites", HTMLElement).replaceChildren(
      ...sites
        .sort((a, b) => Math.abs(a.away) - Math.abs(b.away))
        .map(({ words: [where, away] }) =>
          html("li", {}, html("span", { class: "spacer" }, where), html("b", {}, away)),
        ),
    );
  }
}
