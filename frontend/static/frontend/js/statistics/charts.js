// A table of statistics as a Plotly chart, in the theme's colours.

import { paletteFor } from "../graph/palette.js";
import { fontFamily, textWidth } from "../shared/dom.js";
import { Railway } from "../shared/railway.js";

/**
 * @typedef {object} Chart
 * @property {string[]} labels
 * @property {{name: string, values: (number | null)[]}[]} series
 * @property {string} unit
 * @property {"days" | "across" | "down"} axis
 * @property {"stack" | "group" | "share" | "lines"} style shares are points, since their axis need not start at zero
 */

const CONFIG = { displayModeBar: false, showSendToCloud: false };
const DAY = 86_400_000;
/** With more days than this, bars side by side are too thin to read. */
const MOST_GROUPS = 40;

/** Plotly reads a little HTML in its labels. @param {string} text */
const escaped = (text) => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);

/** @param {HTMLElement} element */
export function drawChart(element) {
  /** @type {Chart} */
  const chart = JSON.parse(element.dataset.chart ?? "");
  const palette = paletteFor(new Railway().plan, document.documentElement.dataset.theme ?? "light");
  const size = Number.parseFloat(getComputedStyle(element).fontSize) - 1;
  const down = chart.axis === "down";
  const width = element.clientWidth;
  const legend = chart.series.length > 1;
  const axis = { fixedrange: true, automargin: true, zeroline: false, gridcolor: palette["grid-strong"] };
  const names = { ...axis, showgrid: down && chart.style === "share", ...nameAxis(chart, width, size) };
  const values = { ...axis, ...valueAxis(chart) };
  const layout = {
    width,
    height: down ? size * (4 + 1.6 * chart.labels.length + (legend ? 2.5 : 0)) : size * 18,
    margin: { l: 8, r: 24, t: legend ? size * 2.5 : 8, b: size * 2, pad: 4 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: palette.paper,
    font: { family: fontFamily, size, color: palette.quiet },
    hoverlabel: {
      bgcolor: palette.paper,
      bordercolor: palette.quiet,
      font: { family: fontFamily, color: palette.ink },
    },
    hovermode: down ? "y" : "x",
    barmode: chart.style === "stack" ? "stack" : "group",
    showlegend: legend,
    legend: { orientation: "h", traceorder: "normal", x: 0, y: 1, yanchor: "bottom" },
    xaxis: down ? values : names,
    yaxis: down ? names : values,
  };
  const second = chart.style === "stack" || chart.style === "lines" ? palette.warning : palette.quiet;
  return Plotly.react(element, traces(chart, [palette.accent, second, palette.quiet, palette.ink]), layout, CONFIG);
}

/**
 * @param {Chart} chart
 * @param {string[]} colours
 */
function traces({ labels, series, unit, axis, style }, colours) {
  // Names go by their places, since two may be the same, and one may look like a number or a date.
  const places = axis === "days" ? labels : [...labels.keys()];
  const down = axis === "down";
  const crowded = style === "group" && axis === "days" && labels.length > MOST_GROUPS;
  const points = style === "share" || style === "lines" || crowded;
  // Plotly takes a bar's width from the gaps between places. For one date alone, that is a millisecond.
  const width = (0.8 * DAY) / (style === "group" ? series.length : 1);
  /** @param {number} index */
  const alone = (index) => ({ width, ...(style === "group" && { offset: index * width - 0.4 * DAY }) });
  return series.map(({ name, values }, index) => ({
    ...(points
      ? { type: "scatter", mode: down ? "markers" : "lines+markers", cliponaxis: false, line: { width: 1.5 } }
      : { type: "bar", ...(axis === "days" && labels.length === 1 && alone(index)) }),
    name: escaped(name),
    orientation: down ? "h" : "v",
    x: down ? values : places,
    y: down ? places : values,
    marker: {
      color: colours[index],
      ...(points && { size: !down && labels.length > MOST_GROUPS ? 3 : 8 }),
      ...(style === "lines" && { symbol: index }),
    },
    hoverinfo: "text",
    hovertext: values.map((value, row) => escaped(`${labels[row]} · ${name}: ${value ?? "–"} ${unit}`)),
  }));
}

/**
 * @param {Chart} chart
 * @param {number} width
 * @param {number} size
 */
function nameAxis({ labels, axis }, width, size) {
  if (axis === "days") {
    const [first, last] = [Date.parse(labels[0]), Date.parse(labels[labels.length - 1])];
    // A few days are not left to fill the whole width.
    const room = Math.max(0.6 * DAY, (5 * DAY - (last - first)) / 2);
    const every = DAY * Math.ceil(((last - first) / DAY + 1) / (width / (size * 9)));
    const tickvals = labels.filter((label) => (Date.parse(label) - first) % every === 0);
    const range = [first - room, last + room].map((time) => new Date(time).toISOString().slice(0, 16));
    return { type: "date", tickformat: "%Y-%m-%d", tickvals, range };
  }
  const texts = labels.map((label) => shortened(label, width * (axis === "down" ? 0.4 : 0.2), size));
  const widest = Math.max(...texts.map((text) => textWidth(text, size))) + size;
  const every = axis === "down" ? 1 : Math.ceil((labels.length * widest) / (width * 0.85));
  const tickvals = [...labels.keys()].filter((place) => place % every === 0);
  const range = [-0.6, labels.length - 0.4];
  return {
    type: "linear",
    tickvals,
    ticktext: tickvals.map((place) => escaped(texts[place])),
    range: axis === "down" ? range.reverse() : range,
  };
}

/** @param {Chart} chart */
function valueAxis({ series, unit, style }) {
  const values = series.flatMap((each) => each.values).filter((value) => value !== null);
  if (style === "share") return { ticksuffix: unit, range: [Math.max(Math.min(95, ...values) - 3, 0), 100] };
  const few = values.every(Number.isInteger) && Math.max(...values) <= 3;
  return { ticksuffix: ` ${escaped(unit)}`, rangemode: "tozero", tickformat: ",~f", ...(few && { dtick: 1 }) };
}

/**
 * @param {string} text
 * @param {number} room in pixels
 * @param {number} size
 */
function shortened(text, room, size) {
  const share = room / textWidth(text, size);
  return share >= 1 ? text : `${[...text].slice(0, Math.floor([...text].length * share) - 1).join("")}…`;
}
