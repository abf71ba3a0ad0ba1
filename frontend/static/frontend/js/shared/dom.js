// Small helpers for the page. Text only ever goes in as text.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`The page has no ${type.name} #${id}`);
  return element;
}

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/**
 * Call a handler for clicks on anything with a data attribute, present now or added later.
 * @param {string} name
 * @param {(value: string, event: MouseEvent) => void} handler
 */
export function onClick(name, handler) {
  document.addEventListener("click", (event) => {
    const found = event.target instanceof Element && event.target.closest(`[data-${name}]`);
    if (found) handler(found.getAttribute(`data-${name}`) ?? "", event);
  });
}

/** @type {Map<string, number>} */
const widths = new Map();
const ruler = document.createElement("canvas").getContext("2d");
export const fontFamily = getComputedStyle(document.documentElement).fontFamily;

/**
 * @param {string} text
 * @param {number} size in pixels
 */
export function textWidth(text, size) {
  let width = widths.get(text);
  if (width === undefined && ruler) {
    ruler.font = `100px ${fontFamily}`;
    width = ruler.measureText(text).width / 100;
    widths.set(text, width);
  }
  return (width ?? text.length) * size;
}

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/**
 * Only if it differs, so that a screen reader does not say it again.
 * @param {Element} element
 * @param {string | number} text
 */
export function setText(element, text) {
  if (element.textContent !== String(text)) element.textContent = String(text);
}
