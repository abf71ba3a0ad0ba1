// The address holds the view and the selection, so that a reload or a link shows the same thing.

/**
 * @param {import("../graph/view.js").View} view
 * @param {number} corridor
 * @param {string} selection
 */
export function writeAddress(view, corridor, selection) {
  const query = new URLSearchParams();
  if (corridor) query.set("corridor", String(corridor));
  if (!view.following) query.set("from", String(Math.round(view.start)));
  query.set("minutes", ((view.end - view.start) / 60).toFixed(1));
  if (view.bottom - view.top < view.length)
    query.set("km", `${(view.top / 1000).toFixed(2)}_${(view.bottom / 1000).toFixed(2)}`);
  if (selection) query.set("select", selection);
  history.replaceState(null, "", `?${query}`);
}

export function readAddress() {
  const query = new URLSearchParams(location.search);
  /** @param {string | null | undefined} text */
  const number = (text) => (text && Math.abs(Number(text)) < 1e10 ? Number(text) : undefined);
  const [top, bottom] = (query.get("km") ?? "").split("_").map(number);
  return {
    corridor: number(query.get("corridor")) ?? 0,
    from: number(query.get("from")),
    minutes: number(query.get("minutes")),
    line: top !== undefined && bottom !== undefined ? [top * 1000, bottom * 1000] : undefined,
    selection: query.get("select") ?? "",
  };
}
