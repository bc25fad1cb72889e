// The force against time, raw and compensated, and its spectrum.

import { AXES, GREY, axesIn } from "./axes.js";
import { Plot } from "./plot.js";
import { SpectrumPlot } from "./spectrum.js";
import { SEPARATOR, find, rounded, whole } from "./text.js";

const tracePlot = new Plot("trace", { x: "Time (ms)", column: "time_ms", y: "Force (N)" });
const spectrumPlot = new SpectrumPlot("spectrum");
const axisChoice = /** @type {HTMLSelectElement} */ (find("#trace-axis"));
const signalChoice = /** @type {HTMLSelectElement} */ (find("#spectrum-of"));

/** @param {Channels} channels */
function chosenAxis(channels) {
  const axes = axesIn(channels);
  if ([...axisChoice.options].map(option => option.value).join() !== axes.map(a => a.key).join())
    axisChoice.replaceChildren(...axes.map(axis => new Option(axis.label, axis.key)));
  return axes[axisChoice.selectedIndex];
}

/** @param {Sampled} trace @param {string} subject @param {Status} status */
function showTrace({ start, step, force_n: force }, subject, status) {
  const { key, label, color } = chosenAxis(force);
  const method = status.compensation === "inverse" ? "compensated" :
    status.compensation === "lowpass" ? "low-passed" : "as published";
  const series = [
    { column: `${key}_n`, label: `${label} ${method}`, values: force[key], color, width: 2 },
    { column: `raw_${key}_n`, label: `${label} raw`, values: force[`raw_${key}`] || [],
      color: GREY, width: 1.25 },
  ];
  tracePlot.show({ start: 0, step: 1000 * step, series },
    `${subject}${SEPARATOR}from ${start.toFixed(4)} s`);
}

/** The modes of the axes that are measured.
 * @param {Status} status */
function modes({ settings, axes }) {
  const turned = settings.cut.feed_direction.endsWith("y");
  const own = turned ? ["y", "x", "z"] : ["x", "y", "z"];
  return axes.flatMap(axis => settings.sensor[own["xyz".indexOf(axis)]] || [])
    .map(mode => mode.frequency_hz);
}

/** @param {Signal} signal @param {Sampled} spectrum @param {Status} status */
function showSpectrum({ rpm, duration_s: length }, { start, step, force_n: force }, status) {
  const series = axesIn(force).map(({ key, label, color }) => ({
    column: `${signalChoice.value}${key}_n`, label, color, width: 1.5,
    values: force[signalChoice.value + key] || [],
  }));
  if (series[0].values.includes(null)) {
    spectrumPlot.showNothing("Samples are missing here, so there is no spectrum.");
    return;
  }
  const at = modes(status);
  spectrumPlot.machine = { rpm, flutes: status.settings.tool.flutes, modes: at };
  const caption = [
    `${signalChoice.value ? "Raw, over" : "Over"} ${rounded(1000 * (length || 0))} ms`,
    rpm && `spindle ${rounded(rpm / 60)} Hz`,
    at.length && at.length <= AXES.length && `modes ${at.map(whole).join(", ")} Hz`,
  ];
  spectrumPlot.show({ start, step, series }, caption.filter(Boolean).join(SEPARATOR));
}

/** @param {Signal} signal @param {Status | null} status */
export function showSignal(signal, status) {
  const { trace, spectrum } = signal;
  axisChoice.hidden = !trace;
  if (!status || !trace || !spectrum || !axesIn(trace.force_n).length) {
    tracePlot.showNothing("No samples to show.");
    spectrumPlot.showNothing("No samples to show.");
    return;
  }
  const subject = signal.held ? "Two revolutions of the last cut" :
    signal.rpm ? "Two revolutions" : status.cutting ? "Cutting" : "In air";
  showTrace(trace, subject, status);
  showSpectrum(signal, spectrum, status);
}
