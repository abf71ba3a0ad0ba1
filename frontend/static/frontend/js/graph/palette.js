// The stylesheet's colours, as values that Plotly and an exported file can use.

import { html } from "../shared/dom.js";

const TOKENS = /** @type {const} */ (["paper", "grid", "grid-strong", "ink", "quiet", "accent", "warning", "danger"]);
const CLASS_COLOURS = ["#3f86c9", "#3c9a7a", "#9670c4", "#8a9440", "#b8689a", "#3c9fb0", "#7580a8", "#a87850"];

/** @typedef {Record<typeof TOKENS[number], string> & {ofClass: Map<string, string>}} Palette */

/**
 * @param {import("../shared/railway.js").Plan} plan
 * @param {string} theme
 * @returns {Palette}
 */
export function paletteFor(plan, theme) {
  const probe = document.body.appendChild(html("span", { "data-theme": theme, hidden: "" }));
  const tokens = TOKENS.map((token) => {
    probe.style.color = `var(--${token})`;
    return [token, getComputedStyle(probe).color];
  });
  probe.remove();
  const kinds = [...new Set(plan.runs.map((run) => run.kind))].sort();
  const given = new Map(Object.entries(plan.colours));
  const colours = kinds.map((kind, index) => {
    // A class that fills the graph is drawn nearly grey, since its colour would tell nothing.
    const common = plan.runs.filter((run) => run.kind === kind).length > 0.8 * plan.runs.length;
    return calm(given.get(kind) ?? CLASS_COLOURS[index % CLASS_COLOURS.length], common ? 35 : 115, theme);
  });
  return { ...Object.fromEntries(tokens), ofClass: new Map(kinds.map((kind, index) => [kind, colours[index]])) };
}

/**
 * Keep a class's hue, but bring it to a strength that shows on the ground and leaves strong colour to alarms.
 * @param {string} hex
 * @param {number} chroma
 * @param {string} theme
 */
function calm(hex, chroma, theme) {
  const channels = [1, 3, 5].map((start) => Number.parseInt(hex.slice(start, start + 2), 16));
  const grey = 0.3 * channels[0] + 0.59 * channels[1] + 0.11 * channels[2];
  const strength = Math.min(1, chroma / (Math.max(...channels) - Math.min(...channels) || 1));
  const level = theme === "dark" ? 150 : 112;
  return `rgb(${channels.map((value) => Math.round(Math.min(Math.max(level + (value - grey) * strength, 0), 255)))})`;
}
