// The page's one dialog, which htmx fills, and the message shown when a request is refused.

import { byId, onClick } from "./dom.js";

let toastTimer = 0;

/** @param {string} text */
function toast(text) {
  const element = byId("toast", HTMLElement);
  element.textContent = text;
  element.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => {
    element.hidden = true;
  }, 8000);
}

/** @param {string} url */
export const openDialog = (url) => htmx.ajax("GET", url, { source: document.body, target: "#dialog" });

/** @param {(select: string | null) => void} onDone called when the server has carried something out */
export function startDialog(onDone) {
  const dialog = byId("dialog", HTMLDialogElement);
  dialog.addEventListener("htmx:afterSwap", () => {
    if (!dialog.open) dialog.showModal();
    const refused = dialog.querySelector("[aria-invalid]");
    if (refused instanceof HTMLElement) refused.focus();
  });
  onClick("close", (_, { target }) => target instanceof Element && target.closest("dialog")?.close());
  document.addEventListener("done", (event) => {
    dialog.close();
    onDone(/** @type {CustomEvent<{select: string | null}>} */ (event).detail.select);
  });
  document.addEventListener("htmx:sendError", () =>
    toast(gettext("The server did not answer. Check whether it was done, or try again.")),
  );
  document.addEventListener("htmx:responseError", (event) => {
    const request = /** @type {CustomEvent<{xhr: XMLHttpRequest}>} */ (event).detail.xhr;
    if (request.getResponseHeader("Content-Type")?.startsWith("text/plain")) toast(request.responseText);
    else if (request.status === 403) toast(gettext("Your roles do not allow this. An administrator can add one."));
    else toast(gettext("The server could not do that. Try again."));
  });
}
