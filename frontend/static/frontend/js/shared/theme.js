// A classic script, so that the theme is set before the page is first painted. It also serves the menus.
(() => {
  const root = document.documentElement;
  root.dataset.theme =
    localStorage.getItem("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");

  document.addEventListener("click", ({ target }) => {
    if (!(target instanceof Element)) return;
    for (const menu of document.querySelectorAll("details.menu[open]")) {
      if (!menu.querySelector("summary")?.contains(target)) menu.removeAttribute("open");
    }
    // The address holds the view, and may have changed since the page was sent.
    if (target instanceof HTMLAnchorElement && "language" in target.dataset) {
      target.search = `${new URLSearchParams({ next: location.pathname + location.search + location.hash })}`;
    }
    if (target.closest("[data-theme-switch]")) {
      root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
      localStorage.setItem("theme", root.dataset.theme);
      document.dispatchEvent(new Event("theme"));
    }
  });
})();
