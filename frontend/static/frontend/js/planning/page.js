// What every planner's page does: dialogs, printing, and choices that apply at once.

import { startDialog } from "../shared/dialog.js";
import { onClick } from "../shared/dom.js";

/** @param {(address: string | null) => void} [onDone] By default the page goes to the address, or loads again. */
export function startPage(onDone = (address) => (address ? location.assign(address) : location.reload())) {
  startDialog(onDone);
  onClick("print", () => print());
  document.addEventListener("change", ({ target }) => {
    if (target instanceof HTMLSelectElement && target.form?.hasAttribute("data-at-once")) target.form.requestSubmit();
  });
}
