// The import page sends its files as soon as they are dropped or chosen.

import { byId } from "../shared/dom.js";

const input = byId("files", HTMLInputElement);
input.addEventListener("change", () => input.form?.requestSubmit());
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  input.files = event.dataTransfer?.files ?? null;
  input.form?.requestSubmit();
});
