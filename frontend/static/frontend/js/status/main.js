// An "All is well" that is no longer being renewed must not look like one that is.

document.body.addEventListener("htmx:afterRequest", (event) => {
  const answered = Boolean(/** @type {CustomEvent} */ (event).detail.successful);
  document.body.dataset.link = answered ? "live" : "stale";
  document.getElementById("unanswered")?.toggleAttribute("hidden", answered);
});
