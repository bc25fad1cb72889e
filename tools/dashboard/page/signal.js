// The force against time, raw and compensated, and its spectrum.

import { AXES, GREY, INK, axesIn } from "./axes.js";
import { Plot } from "./plot.js";
import { SEPARATOR, find, rounded, whole } from "./text.js";

const MAX_HARMONICS = 120; // more lines than these in view would be a grey wash

const tracePlot = new Plot("trace", { x: "Time (ms)", column: "time_ms", y: "Force (N)" });
const spectrumPlot =
  new Plot("spectrum", { x: "Frequency (Hz)", column: "frequency_hz", y: "Amplitude (N)" });
spectrumPlot.chart.config.options.scales.x.grid.drawOnChartArea = false;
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

/** @param {number} rpm @param {number | undefined} flutes @param {number[]} range */
function harmonics(rpm, flutes, [low, high]) {
  const kinds = [{ label: "Spindle harmonics", color: "#d3d9e0", step: rpm / 60 }];
  if (flutes) kinds.push({ label: "Tooth passing", color: GREY, step: flutes * rpm / 60 });
  const legible = kinds.filter(({ step }) => (high - low) / step <= MAX_HARMONICS);
  return legible.map(({ step, ...kind }) => {
    const first = Math.max(1, Math.ceil(low / step));
    const length = Math.max(0, Math.floor(high / step) - first + 1);
    return { ...kind, at: Array.from({ length }, (_, i) => (first + i) * step) };
  });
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
  const range = spectrumPlot.zoom.range || [0, step * series[0].values.length];
  /** @type {Marks[]} */
  const marks = rpm ? harmonics(rpm, status.settings.tool.flutes, range) : [];
  const at = modes(status);
  if (at.length) marks.push({ label: "Sensor modes", color: INK, dash: [4, 3], at });
  const caption = [
    `${signalChoice.value ? "Raw, over" : "Over"} ${rounded(1000 * (length || 0))} ms`,
    rpm && `spindle ${rounded(rpm / 60)} Hz`,
    at.length && at.length <= AXES.length && `modes ${at.map(whole).join(", ")} Hz`,
  ];
  spectrumPlot.show({ start, step, series }, caption.filter(Boolean).join(SEPARATOR), marks);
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
