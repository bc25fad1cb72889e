// Numbers as text, in no locale, and the only ways in which text gets into the page.

export const SEPARATOR = " · ";

/** @param {string} selector @param {ParentNode} within */
export function find(selector, within = document) {
  return /** @type {HTMLElement} */ (within.querySelector(selector));
}

/** @param {HTMLElement} target @param {string} text */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** @param {string} tag @param {(string | Node)[]} children */
export function element(tag, children, className = "") {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** Leaves the page alone when nothing is new, so that a selection of its text lasts.
 * @param {HTMLElement} target @param {HTMLElement[]} children */
export function setChildren(target, children) {
  if (children.map(child => child.textContent).join("") !== target.textContent)
    target.replaceChildren(...children);
}

/** A whole number in groups of three.
 * @param {number} value */
export function whole(value) {
  return value.toFixed(0).replace(/\B(?=(\d{3})+$)/g, "\u00a0");
}

/** To three significant digits, or to the unit.
 * @param {number | null} value */
export function rounded(value) {
  if (value === null || !Number.isFinite(value)) return "?";
  if (Math.abs(value) >= 999.5) return whole(value);
  return Math.abs(value) < 0.1 ? value.toFixed(3) : value.toPrecision(3);
}

/** A count that has to fit a lamp.
 * @param {number} value */
export function brief(value) {
  if (value < 1e6) return whole(value);
  return value < 1e9 ? `${rounded(value / 1e6)} M` : `${rounded(value / 1e9)} G`;
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
