// Has the server read a recording, and follows how far it has come. Where the first of two passes
// takes long, a single pass is shown meanwhile.

import { ask, look } from "./look.js";

const POLL_MS = 100;
const PATIENCE_MS = 600;

/** The looks that the server keeps for this page. A new opening starts a new list.
 * @type {number[]} */
let held = [];

/** @param {number[]} ids */
function release(ids) {
  for (const id of ids) ask("close", { look: id }).catch(() => {});
}

export function close() {
  release(held.splice(0));
  held = [];
  look.id = 0;
}

/** Keeps `look` up to date until all is read.
 * @param {Fields} query the entry and its settings @param {() => void} changed
 * @returns {Promise<boolean>} false if another opening has taken over */
export async function open(query, changed) {
  close();
  const own = held, start = performance.now();
  const mayPreview = query.passes !== "1" && !query.air;
  try {
    own.push((await ask("open", query)).look);
    while (own === held) {
      /** @type {LookState} */
      let state = await ask("state", { look: own[0] });
      if (state.duration_s || state.ended)
        release(own.splice(1));
      else if (own.length > 1)
        state = { ...await ask("state", { look: own[1] }), ended: false };
      else if (mayPreview && performance.now() > start + PATIENCE_MS)
        own.push((await ask("open", { ...query, passes: "1" })).look);
      if (own !== held) break;
      Object.assign(look, { id: own[own.length - 1], provisional: own.length > 1, state });
      changed();
      if (state.ended) return true;
      await new Promise(resume => setTimeout(resume, POLL_MS));
    }
  } catch (error) {
    if (own === held) throw error;
  }
  release(own);
  return false;
}
