// Which of a proposal's changes are ticked. The panel is redrawn often, and must never tick more than the user did.

/**
 * @param {HTMLElement} panel
 * @returns {() => void} to call whenever the panel has been redrawn
 */
export function keepTicks(panel) {
  /** @type {{proposal: string | undefined, version: string | undefined, ticked: Set<string | undefined>} | undefined} */
  let kept;
  /** @param {Element | null} within */
  const boxes = (within) => [...(within?.querySelectorAll("input") ?? [])].filter((box) => box.name === "items");
  const about = () => panel.querySelector("form")?.dataset ?? {};

  function showGroups() {
    for (const box of panel.querySelectorAll("input")) {
      if (box.dataset.ticks) box.checked = boxes(box.closest(box.dataset.ticks)).every((each) => each.checked);
    }
  }

  panel.addEventListener("change", ({ target }) => {
    if (!(target instanceof HTMLInputElement && target.type === "checkbox")) return;
    if (target.dataset.ticks)
      for (const box of boxes(target.closest(target.dataset.ticks))) box.checked = target.checked;
    const ticked = new Set(boxes(panel).flatMap((box) => (box.checked ? [box.dataset.identity] : [])));
    kept = { proposal: about().proposal, version: about().lines, ticked };
    showGroups();
  });
  document.addEventListener("done", () => {
    kept = undefined;
  });

  return () => {
    if (!kept || kept.proposal !== about().proposal) return;
    for (const box of boxes(panel)) box.checked = kept.ticked.has(box.dataset.identity);
    panel.querySelector("#replaced")?.toggleAttribute("hidden", kept.version === about().lines);
    showGroups();
  };
}
