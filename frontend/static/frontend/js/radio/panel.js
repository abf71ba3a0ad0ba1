// The control room's radio. Its socket opens only once it is wanted, since the exchange runs while any is open.

import { byId, onClick, setText } from "../shared/dom.js";
import { Telephone } from "./telephone.js";

/** @param {import("../shared/railway.js").Railway} railway */
export function startRadio(railway) {
  if (!document.getElementById("radio")) return;
  const [root, button, count] = ["radio", "radio-button", "radio-count"].map((id) => byId(id, HTMLElement));
  const train = byId("radio-train", HTMLInputElement);
  /** @type {Telephone | undefined} */
  let telephone;
  let calls = 0;

  /** @param {number} waiting */
  function showCount(waiting) {
    setText(count, waiting);
    count.classList.toggle("late", waiting > 0);
  }

  function connect() {
    telephone ??= new Telephone(root, (state) => {
      showCount(
        state.calls.filter(({ rings }) => rings).length + state.texts.filter(({ confirms }) => confirms).length,
      );
      // A call shows itself, whether or not the panel is open.
      root.hidden = !root.classList.contains("open") && !state.calls.length;
      if (state.calls.length > calls) root.parentElement?.scrollTo(0, 0);
      calls = state.calls.length;
    });
    return telephone;
  }

  /** @param {boolean} open */
  function show(open) {
    root.classList.toggle("open", open);
    root.hidden = !open && !calls;
    button.setAttribute("aria-expanded", String(open));
    if (open) root.parentElement?.scrollTo(0, 0);
    return connect();
  }

  railway.addEventListener("update", () => {
    const { radio = { calls: 0, texts: 0 } } = /** @type {{radio?: {calls: number, texts: number}}} */ (railway.status);
    if (radio.calls) connect();
    if (!telephone?.state) showCount(radio.calls + radio.texts);
  });
  button.addEventListener("click", () => show(!root.classList.contains("open")));
  byId("radio-close", HTMLElement).addEventListener("click", () => show(false));
  onClick("call", (wanted) => {
    const [latest] = [...railway.positions.values()].sort((a, b) => b.delay - a.delay);
    const run = wanted || (latest?.run ?? "");
    train.value = railway.runs.get(run)?.name ?? "";
    show(true).ask({ do: "dial", role: "driver", to: run });
  });
  onClick("write", (name) => {
    show(true);
    train.value = name;
    // After any dialog has closed and given the focus back.
    setTimeout(() => byId("radio-body", HTMLElement).focus());
  });
}
