// A part of the page that the server renders, kept up to date without disturbing the user.

let pressed = false;
document.addEventListener(
  "pointerdown",
  () => {
    pressed = true;
  },
  true,
);
for (const name of ["pointerup", "pointercancel"]) {
  document.addEventListener(
    name,
    () =>
      setTimeout(() => {
        pressed = false;
      }),
    true,
  );
}

export class Panel {
  #url = "";
  #shown = "";
  #asked = 0;
  #fetchedAt = 0;
  #busy = false;

  /**
   * @param {HTMLElement} element
   * @param {(first: boolean) => void} afterSwap `first` is true for the first content from a new address
   */
  constructor(element, afterSwap = () => {}) {
    this.element = element;
    this.afterSwap = afterSwap;
  }

  /** @param {string} url */
  show(url) {
    this.#url = url;
    this.#shown = "";
    return this.refresh();
  }

  /** @param {number} milliseconds */
  refreshIfOlder(milliseconds) {
    if (!this.#busy && performance.now() - this.#fetchedAt >= milliseconds) this.refresh();
  }

  async refresh() {
    const ticket = ++this.#asked;
    this.#busy = true;
    try {
      const response = await fetch(this.#url, { headers: { "HX-Request": "true" } });
      if (response.status === 401) location.reload();
      const content = await response.text();
      // Replacing a button between press and release would swallow the click.
      while (pressed && this.#shown) await new Promise((resolve) => setTimeout(resolve, 50));
      if (!response.ok || ticket !== this.#asked || content === this.#shown) return;
      const first = !this.#shown;
      this.#shown = content;
      // htmx puts the focus back on the element with the same id.
      htmx.swap(this.element, content, { swapStyle: "innerHTML", settleDelay: 0 });
      this.afterSwap(first);
    } catch (error) {
      // The live link reports an unreachable server, and its next message brings another try.
      if (!(error instanceof TypeError)) throw error;
    } finally {
      if (ticket === this.#asked) {
        this.#busy = false;
        this.#fetchedAt = performance.now();
      }
    }
  }
}
