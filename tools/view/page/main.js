// Opens the chosen recording with the form's settings, and shows it as it is being read. The
// address keeps both, so that a reload comes back to them.

import { find, setText } from "../../dashboard/page/text.js";
import { addSpan, askFor, fillForm, form, hintForm, openForm, readForm } from "./form.js";
import { ask, choice, forceName, look, notes, offer, showFailure } from "./look.js";
import { forgetRevolution, offerLanes, pick, updateAngles, updateSpectrogram } from "./maps.js";
import { close, open } from "./opening.js";
import "./overlay.js";
import { select, shown, signal, spectrumPlot } from "./selection.js";
import { firstSelection, showSummary } from "./summary.js";
import { onTime, timePlot, updateTrace } from "./time.js";

const REDRAW_MS = 500; // while it is being read, as drawing takes time from that

const entryChoice = choice("#entry");
/** @type {Catalogue} */
let catalogue;
/** The fields that were last used with each entry.
 * @type {Map<string, Fields>} */
const remembered = new Map();
let drawn = { duration: 0, ms: -Infinity };

/** @param {string} state */
function setState(state) {
  document.body.dataset.state = state;
}

function updateView() {
  timePlot.duration = look.state.duration_s || timePlot.duration;
  timePlot.zoom.limits = timePlot.limits();
  updateTrace();
  if (!look.state.ended) return;
  updateSpectrogram();
  updateAngles();
}

function showEnd() {
  const { failure, duration_s: duration } = look.state, [about] = notes("about");
  const asks = failure && !duration && !find("#show-settings").hidden && askFor(failure);
  showFailure(asks ? `${failure}\nOr check the fields below, and press Apply.` : failure || "");
  if (!duration) return;
  signal.options[0].text = forceName();
  signal.hidden = about.format === "results";
  if (signal.hidden) signal.value = "force";
  // Above the band there is nothing but the filter's slope.
  if (!spectrumPlot.zoom.range && about.band_hz < 0.3 * about.sample_rate_hz)
    spectrumPlot.zoom.range = [0, 1.25 * about.band_hz];
  const [from, to] = timePlot.selection || firstSelection();
  select([from, to]);
  pick({ from: (from + to) / 2 });
}

/** A picture is not replaced by one of less, so the plot only grows. */
function showProgress() {
  const { ended, duration_s: duration } = look.state;
  showSummary();
  hintForm();
  if (ended || duration) find("main").hidden = !duration;
  if (ended) showEnd();
  const due = duration >= drawn.duration && performance.now() > drawn.ms + REDRAW_MS;
  if (!duration || !(ended || due)) return;
  drawn = { duration, ms: performance.now() };
  updateView();
}

async function openChosen() {
  const fields = readForm(), entry = catalogue.entries[entryChoice.selectedIndex];
  const query = { entry: entry.key, ...fields };
  remembered.set(entry.key, fields);
  history.replaceState(null, "", `#${new URLSearchParams(query)}`);
  setState("opening");
  showFailure("");
  forgetRevolution();
  look.name = entry.name;
  setText(find("title"), `${entry.name} · dyno view`);
  document.body.dataset.subject =
    entry.name.replace(/\.\w*$/, "").replace(/[^\p{L}\p{N}-]+/gu, "_") || "_";
  for (const id of ["#show-settings", "#mark-air", "#mark-cut"]) find(id).hidden = entry.is_results;
  try {
    if (await open(query, showProgress)) setState(look.state.failure ? "failed" : "ready");
  } catch (error) {
    for (const id of ["main", "#loading", "#same", "#warnings"]) find(id).hidden = true;
    showFailure(/** @type {Error} */ (error).message);
    setState("failed");
  }
}

/** Captures may have come since the list was made. */
async function list() {
  /** @type {Catalogue} */
  const fresh = await ask("catalogue");
  if (!fresh.entries.length) throw new Error(`${fresh.path} holds no recording any more.`);
  // The choice must go on naming what is shown, even if that has been deleted.
  if (entryChoice.value && !fresh.entries.some(entry => entry.key === entryChoice.value)) return;
  catalogue = fresh;
  look.flagNames = catalogue.flags;
  offer(entryChoice, catalogue.entries.map(entry => [entry.name, entry.key]));
  entryChoice.title = catalogue.left_out ? `${catalogue.left_out} more are left out: links that ` +
    "lead out of the folder, or past its limits" : catalogue.path;
}

async function start() {
  await list();
  const { entry, ...fields } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  const known = catalogue.entries.some(each => each.key === entry);
  if (known) entryChoice.value = entry;
  fillForm(known ? fields : catalogue.given);
  await openChosen();
}

entryChoice.onchange = () => {
  timePlot.selection = timePlot.zoom.range = spectrumPlot.zoom.range = null;
  find("main").hidden = true;
  drawn.duration = 0;
  openForm(false);
  fillForm(remembered.get(entryChoice.value) || catalogue.given);
  openChosen();
};
entryChoice.onpointerenter = () => list().catch(error => showFailure(error.message));
form.onsubmit = event => {
  event.preventDefault();
  openChosen();
};
for (const name of /** @type {("air" | "cut")[]} */ (["air", "cut"]))
  find(`#mark-${name}`).onclick = () => {
    addSpan(name, shown.range);
    openForm(true);
    openChosen();
  };
timePlot.zoomed = updateView;
Object.assign(onTime, { select, drawn: offerLanes });
addEventListener("pagehide", close);
addEventListener("pageshow", event => event.persisted && location.reload());
start().catch(error => showFailure(error.message));
