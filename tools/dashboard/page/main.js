// Asks the server for each of its documents in turn, and shows them. The next request waits for the
// last to be drawn, so a slow browser gets fewer updates and never a backlog.

import { showLamps } from "./lamps.js";
import { showRevolution } from "./revolution.js";
import { showSignal } from "./signal.js";
import { find, setText } from "./text.js";
import { showEvents, showTrends } from "./trends.js";

const LIVE_PERIOD_MS = 40;
const SIGNAL_PERIOD_MS = 200;
const SLOW_PERIOD_MS = 1000;
const RETRY_MS = 1000;
const TIMEOUT_MS = 3000;

const span = /** @type {HTMLSelectElement} */ (find("#span"));
let paused = false;
let streamTime = 0;
/** What the plots show.
 * @type {{live: Live | null, signal: Signal}} */
const shown = { live: null, signal: {} };

/** @param {string} path @returns {Promise<any>} null when there is no answer */
async function ask(path) {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), TIMEOUT_MS);
  try {
    const response = await fetch(`data/${path}`, { signal: controller.signal });
    return response.ok ? await response.json() : null;
  } catch (error) {
    return null;
  } finally {
    clearTimeout(timer);
  }
}

/** @param {number} period @param {() => Promise<boolean>} update says whether it was answered */
async function repeat(period, update) {
  const start = performance.now();
  let wait = RETRY_MS;
  try {
    if (await update() && !document.hidden) wait = period;
  } finally {
    setTimeout(() => repeat(period, update), start + wait - performance.now());
  }
}

/** Tells whether a revolution needs drawing anew, which is the costly part.
 * @param {Live} live */
function identity({ status, revolution, prediction, averaged, cut_end: end, worker }) {
  return JSON.stringify([status && [status.run, status.cutting, status.ended], averaged, !end,
    revolution && revolution.header, prediction && prediction.header, worker && [worker.problem]]);
}

function drawSignal() {
  showSignal(shown.signal, shown.live && shown.live.status);
}

async function updateLive() {
  /** @type {Live | null} */
  const live = await ask("live");
  try {
    showLamps(live);
  } catch (error) {
    showLamps(null); // never leave green lamps standing over data that cannot be read
    throw error;
  }
  if (live && live.status) streamTime = live.status.time_s;
  if (live && !paused) {
    if (!shown.live || identity(live) !== identity(shown.live)) showRevolution(live);
    shown.live = live;
  }
  return Boolean(live);
}

async function updateSignal() {
  const signal = !paused && await ask("signal");
  if (signal && !paused) {
    shown.signal = signal;
    drawSignal();
  }
  return paused || Boolean(signal);
}

async function updateHistory() {
  const chosen = span.value;
  const [trend, events] = await Promise.all([ask(`trend/${chosen}`), ask("events")]);
  if (trend && !paused) showTrends(trend, chosen, Boolean(shown.live && shown.live.worker));
  if (events) showEvents(events, streamTime);
  return Boolean(events);
}

find("#pause").onclick = () => {
  paused = !paused;
  setText(find("#pause"), paused ? "Resume" : "Pause");
  find("#pause").setAttribute("aria-pressed", String(paused));
  find("#paused").hidden = !paused;
  span.disabled = paused;
};
find("#trace-axis").onchange = find("#spectrum-of").onchange = drawSignal;

repeat(LIVE_PERIOD_MS, updateLive);
repeat(SIGNAL_PERIOD_MS, updateSignal);
repeat(SLOW_PERIOD_MS, updateHistory);
