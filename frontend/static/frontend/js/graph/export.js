// The graph as a file or on paper, always in the light colours.

import { html, svg } from "../shared/dom.js";
import { isoDate, withSeconds } from "../shared/time.js";
import { layout, traces } from "./figure.js";
import { marks } from "./marks.js";
import { paletteFor } from "./palette.js";

const CAPTION = 22;

/** @param {import("./graph.js").Graph} graph */
async function picture(graph) {
  const scene = { ...graph.scene(), palette: paletteFor(graph.railway.plan, "light") };
  const { width, height, palette, corridor } = scene;
  const address = await Plotly.toImage(
    { data: traces(scene), layout: layout(scene) },
    { format: "svg", width, height },
  );
  const text = decodeURIComponent(address.slice(address.indexOf(",") + 1));
  const root = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
  const { time } = graph.railway.status;
  const over = marks(scene);
  over.append(
    svg("rect", { y: height, width, height: CAPTION, fill: palette.paper }),
    svg(
      "text",
      { x: 8, y: height + 14, "font-size": 12, fill: palette.ink },
      `${corridor.name}, ${isoDate(time)} ${withSeconds(time)}`,
    ),
  );
  root.append(over);
  root.setAttribute("height", String(height + CAPTION));
  root.setAttribute("viewBox", `0 0 ${width} ${height + CAPTION}`);
  return new Blob([new XMLSerializer().serializeToString(root)], { type: "image/svg+xml" });
}

/**
 * @param {import("./graph.js").Graph} graph
 * @param {string} format `svg`, `png` or `print`
 * @param {HTMLImageElement} printed the image that the print styles show
 */
export async function exportGraph(graph, format, printed) {
  const file = await picture(graph);
  const name = `graph-${isoDate(graph.railway.status.time)}.${format}`;
  if (format === "svg") return download(file, name);
  URL.revokeObjectURL(printed.src);
  printed.src = URL.createObjectURL(file);
  await printed.decode();
  if (format === "print") return print();
  const canvas = new OffscreenCanvas(2 * printed.naturalWidth, 2 * printed.naturalHeight);
  canvas.getContext("2d")?.drawImage(printed, 0, 0, canvas.width, canvas.height);
  download(await canvas.convertToBlob(), name);
}

/**
 * @param {Blob} file
 * @param {string} name
 */
function download(file, name) {
  const href = URL.createObjectURL(file);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
