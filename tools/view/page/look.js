// The recording that the page shows, and the way to ask the server about it.

import { find, setText } from "../../dashboard/page/text.js";

export const look = {
  /** The server's number for it; 0 while there is none. */
  id: 0,
  name: "",
  /** Whether it is a single pass, which stands in until the two that were asked for give some. */
  provisional: false,
  /** @type {LookState} */
  state: { ended: false, failure: null, progress: 0, duration_s: 0, revolutions: 0, notes: [] },
  /** @type {string[]} */
  flagNames: [],
};

/** @template {Note["kind"]} Kind @param {Kind} kind */
export function notes(kind) {
  return /** @type {Extract<Note, {kind: Kind}>[]} */ (
    look.state.notes.filter(note => note.kind === kind));
}

export function forceName() {
  const [{ compensation }] = notes("about");
  return { inverse: "Compensated", lowpass: "Low-passed", none: "Force" }[compensation];
}

/** @param {string} text empty when all is well */
export function showFailure(text) {
  setText(find("#failure"), text);
  find("#failure").hidden = !text;
}

/** @param {string} name @param {Record<string, string | number>} query @returns {Promise<any>} */
export async function ask(name, query = {}) {
  const all = new URLSearchParams(/** @type {any} */ ({ look: look.id, ...query }));
  const response = await fetch(`data/${name}?${all}`, { keepalive: name === "close" })
    .catch(() => { throw new Error("dyno view does not answer. Start it again, and reload."); });
  if (!response.ok) throw new Error((await response.text()).trim());
  return response.json();
}

/** Makes a function that has a part of the page brought up to date. One request is under way at a
 * time, so a quick hand gets fewer pictures and never a backlog. The part is marked as busy until
 * it shows what was last asked for.
 * @template Answer
 * @param {string} selector @param {() => Promise<Answer>} request
 * @param {(answer: Answer) => void} show @param {number} rest in ms, to let others go first */
export function updater(selector, request, show, rest = 0) {
  let wanted = 0, running = false;
  return async () => {
    wanted++;
    if (running) return;
    running = true;
    find(selector).setAttribute("aria-busy", "true");
    for (let done = 0; done !== wanted;) {
      done = wanted;
      if (rest) await new Promise(resume => setTimeout(resume, rest));
      const id = look.id;
      if (done !== wanted || !id || !look.state.duration_s) continue;
      await request().then(answer => id === look.id && show(answer))
        .catch(error => id === look.id && showFailure(error.message));
    }
    find(selector).setAttribute("aria-busy", "false");
    running = false;
  };
}

/** To a tenth of a sample, or better.
 * @param {number} time */
export function seconds(time) {
  const [about] = notes("about");
  return Number(time.toFixed(Math.ceil(Math.log10(about ? about.sample_rate_hz : 1)) + 1));
}

/** @param {string} selector */
export function choice(selector) {
  return /** @type {HTMLSelectElement} */ (find(selector));
}

/** Leaves the choice as it was, if that is still there.
 * @param {HTMLSelectElement} select @param {string[][]} options each a label and a value */
export function offer(select, options) {
  const before = select.value;
  if (`${[...select.options].map(option => [option.text, option.value])}` === `${options}`) return;
  select.replaceChildren(...options.map(([label, value]) =>
    new Option(label, value, false, value === before)));
}
