// The form with the settings of the recording in hand.

import { find, setText } from "../../dashboard/page/text.js";
import { notes } from "./look.js";

export const form = /** @type {HTMLFormElement} */ (find("#settings"));
const inputs = /** @type {HTMLInputElement[]} */ ([...form.querySelectorAll("[name]")]);

/** @param {string} name */
function input(name) {
  return /** @type {HTMLInputElement} */ (find(`[name="${name}"]`, form));
}

/** Those that are filled in.
 * @returns {Fields} */
export function readForm() {
  return Object.fromEntries(
    inputs.map(({ name, value }) => [name, value.trim()]).filter(([, value]) => value));
}

/** @param {Fields} fields */
export function fillForm(fields) {
  for (const each of inputs) each.value = fields[each.name] || "";
}

/** @param {boolean} open */
export function openForm(open) {
  form.hidden = !open;
  find("#show-settings").setAttribute("aria-pressed", String(open));
}

/** Opens the form if the reader's message asks for one of its fields, with the columns that it
 * proposes.
 * @param {string} message @returns {boolean} whether it asks */
export function askFor(message) {
  if (!/ --(columns|rate|part|air)\b/.test(message)) return false;
  const proposed = / --columns ((?:f[xyz]=\d+,?)+)/.exec(message);
  if (proposed && !input("columns").value) input("columns").value = proposed[1];
  openForm(true);
  return true;
}

/** Adds a stretch to the air or to the cuts, and joins it with those that it overlaps.
 * @param {"air" | "cut"} name @param {number[]} range */
export function addSpan(name, [from, to]) {
  const others = input(name).value.split(",").filter(span => {
    const [start, end] = span.split("-").map(Number);
    if (!(start <= to && end >= from)) return span.trim();
    [from, to] = [Math.min(from, start), Math.max(to, end)];
    return false;
  });
  const plain = (/** @type {number} */ time) => time.toFixed(9).replace(/\.?0+$/, "");
  input(name).value = [...others, `${plain(from)}-${plain(to)}`]
    .sort((a, b) => parseFloat(a) - parseFloat(b)).join(",");
}

/** Shows in the empty fields what is in effect, and beside them what the file holds. */
export function hintForm() {
  const [about] = notes("about"), [contents] = notes("contents");
  const { tool = {}, cut = {}, sample_rate_hz: rate = "" } =
    /** @type {Partial<About>} */ (about || {});
  /** @type {Record<string, string | number>} */
  const known = { rate, flutes: tool.flutes, rpm: cut.rpm };
  for (const [key, value] of Object.entries(tool)) known[`tool.${key}`] = value;
  for (const [key, value] of Object.entries(cut)) known[`cut.${key}`] = value;
  for (const each of inputs.filter(({ name, inputMode }) => inputMode || name.includes("."))) {
    const text = String(known[each.name] || "");
    if (each instanceof HTMLSelectElement) each.options[0].text = text && `(${text})`;
    else each.placeholder = text;
  }
  const columns = contents ? contents.columns.map(({ name, unit }, i) =>
    [i, name, unit && `(${unit})`].filter(part => part !== "").join(" ")) : [];
  setText(find("#columns"), columns.length ?
    `The columns are ${columns.join(", ")}. In fy=2:200, 200 is the newtons per volt.` : "");
  find("#parts").replaceChildren(...(contents ? contents.parts : []).map(part => new Option(part)));
}

find("#show-settings").onclick = () => openForm(form.hidden);
