// The top of the page: whether the data can be believed, and the lamps.

import { SEPARATOR, brief, duration, find, rounded, setText, whole } from "./text.js";

/** @typedef {["good" | "warn" | "bad" | "idle" | "unknown", string, string]} Lamp */
/** @typedef {["live" | "waiting" | "ended" | "stale", string, string]} Verdict */

const RECENT_LOSS_S = 5;
const LOW_DISK_BYTES = 1e9;
/** @type {Lamp} */
const UNKNOWN = ["unknown", "?", ""];

/** @param {Live | null} live null when the server does not answer @returns {Verdict} */
function judge(live) {
  if (!live)
    return ["stale", "No connection", "dyno dashboard does not answer. Trying again."];
  const status = live.status;
  if (!status)
    return ["waiting", "Waiting for data", `Start dynod or dyno replay on ${live.endpoint}.`];
  const name = status.replay ? "The replay" : "dynod";
  const age = duration(live.status_age_s || 0);
  if (status.state === "failed") return ["stale", `${name} has failed`, status.error || ""];
  if (status.ended && status.replay)
    return ["ended", "The replay has ended", "The plots show its last steady cutting."];
  if (status.state === "finished")
    return ["ended", "The source has ended", `Nothing has been measured for ${age}.`];
  if (status.ended)
    return ["stale", "dynod has stopped", `Nothing has been measured for ${age}.`];
  if (!live.up)
    return ["stale", `${name} is gone`,
      `Nothing heard for ${age}: what you see is old. Waiting for it on ${live.endpoint}.`];
  if (status.samples === 0)
    return ["waiting", "No samples yet", `${name} is running, but its source has given nothing.`];
  if (status.measured_rate_hz === 0 && !status.replay)
    return ["stale", "No samples", "dynod is running, but its source is silent."];
  return ["live", "", ""];
}

/** @param {Live} live @param {Status} status @returns {Lamp} */
function lock(live, status) {
  if (status.ended) return ["idle", "Ended", ""];
  if (!status.cutting) return ["idle", "In air", status.zeroed ? "Zeroed" : "Not zeroed yet"];
  if (!status.locked) return ["warn", "No lock", "Looking for the speed"];
  const header = live.revolution && !live.cut_end ? live.revolution.header : null;
  const rpm = header ? header.rpm : status.rpm;
  const speed = rpm ? `${whole(rpm)} rpm` : "";
  if (header && header.flags.includes("ambiguous")) return ["warn", "In doubt", speed];
  return ["good", "Locked", speed];
}

/** @param {Live} live @param {Status} status @returns {Lamp} */
function trigger(live, status) {
  if (status.trigger_on === null) return ["idle", "Not used", "No trigger channel"];
  if (status.ended) return ["idle", "Ended", ""];
  return status.trigger_on ? ["good", "On", "In a pass"] : ["idle", "Off", "Waiting for a pass"];
}

/** @param {Live} live @param {Status} status @returns {Lamp} */
function recording(live, status) {
  const recorder = status.recorder;
  if (status.replay) return ["idle", "Replay", "Not live data"];
  if (!recorder || recorder.mode === "off") return ["idle", "Off", "Nothing is saved"];
  if (recorder.problem) return ["bad", "Problem", recorder.problem];
  const file = (recorder.file || "").replace(/.*\//, "");
  const free = recorder.free_bytes === null ? "" : `${rounded(recorder.free_bytes / 1e9)} GB free`;
  const low = recorder.free_bytes !== null && recorder.free_bytes < LOW_DISK_BYTES;
  if (status.ended) return ["idle", "Ended", file];
  const word = recorder.recording ? "Saving" : recorder.mode === "trigger" ? "Armed" : "Stopped";
  if (recorder.unrecorded_samples)
    return ["warn", word, `${brief(recorder.unrecorded_samples)} samples unrecorded`];
  if (low) return ["warn", word, `Only ${free}`];
  return recorder.recording ? ["good", word, file] : ["idle", word, free];
}

/** @param {Live} live @param {Status} status @returns {Lamp} */
function clipping(live, status) {
  if (status.clipping && !status.ended) return ["bad", "Clipping", "Widen the range"];
  if (status.clipped_samples)
    return ["warn", "Earlier", `${brief(status.clipped_samples)} samples`];
  return ["good", "None", "All within range"];
}

/** @param {Live} live @param {Status} status @returns {Lamp} */
function missing(live, status) {
  const count = Math.max(status.missing_samples, status.dropped_samples);
  const recent = live.loss_age_s !== null && live.loss_age_s < RECENT_LOSS_S && !status.ended;
  return [count === 0 ? "good" : recent ? "bad" : "warn", brief(count),
    `of ${brief(status.samples)}`];
}

/** @param {Live} live @param {Status} status @returns {Lamp} */
function tool(live, status) {
  const worker = live.worker;
  if (status.ended) return ["idle", "Ended", ""];
  if (!worker) return ["idle", "No check", "Needs dyno worker"];
  if (worker.broken_tooth) return ["bad", "Broken", "A tooth lost its force"];
  if (worker.chatter) return ["bad", "Chatter", "See the spectrum"];
  if (worker.force_rising) return ["warn", "Force up", "The tool may be worn"];
  return [status.locked ? "good" : "idle", "No alarm", "Worker is watching"];
}

/** @param {Live} live @param {Status} status */
function describeSource(live, status) {
  const { flutes, diameter_mm: diameter } = status.settings.tool;
  const band = `${whole(status.band_hz || 0)} Hz`;
  const method = { inverse: status.sensor_known !== false && `compensated to ${band}`,
    lowpass: `low-pass at ${band}` };
  return [
    `${status.replay ? "Replay" : "Live"} (${status.source_format})`,
    `${whole(status.sample_rate_hz)} Hz`,
    method[/** @type {"inverse"} */ (status.compensation)] || "not compensated",
    [diameter && `Ø ${diameter} mm`, flutes && `${flutes}-flute`].filter(Boolean).join(" "),
    duration(status.time_s),
    live.missed_revolutions && `this page missed ${whole(live.missed_revolutions)} revolutions`,
  ].filter(Boolean).join(SEPARATOR);
}

/** @param {Live | null} live null when the server does not answer */
export function showLamps(live) {
  const [state, headline, advice] = judge(live);
  if (document.body.dataset.state !== state) document.body.dataset.state = state;
  setText(find("title"), headline ? `${headline}${SEPARATOR}dynod` : "dynod");
  setText(find("#banner strong"), headline);
  setText(find("#banner span"), advice);
  if (live) setText(find("#source"), live.status ? describeSource(live, live.status) : "");

  const known = state === "live" || state === "ended";
  for (const [id, read] of Object.entries({ lock, trigger, recording, clipping, missing, tool })) {
    const [color, word, detail] = known && live && live.status ? read(live, live.status) : UNKNOWN;
    const lamp = find(`#${id}`);
    if (lamp.className !== color) lamp.className = color;
    lamp.title = detail;
    setText(find("strong", lamp), word);
    setText(find("p", lamp), detail);
  }
}
