// Speed, tooth peaks and run-out against time, and the list of events.

import { GREY, INK, OTHER_COLORS } from "./axes.js";
import { Plot } from "./plot.js";
import { element, find, setChildren, setText } from "./text.js";

const RECENT_S = 60;
/** @type {Record<string, {name: string, seconds: number}>} */
const UNITS = {
  short: { name: "s", seconds: 1 },
  medium: { name: "min", seconds: 60 },
  long: { name: "h", seconds: 3600 },
};

const speed = new Plot("speed", { x: "", column: "", y: "Speed (rpm)", floats: true });
const peaks = new Plot("peaks", { x: "", column: "", y: "Resultant (N)" });
const runout = new Plot("runout", { x: "", column: "", y: "Run-out (µm)" });

/** @param {Trend} trend @param {string} span @param {boolean} hasWorker */
export function showTrends({ start, step, values }, span, hasWorker) {
  const unit = UNITS[span];
  /** @param {Plot} plot @param {string[][]} wanted column, label and colour @param {string} lack */
  const show = (plot, wanted, lack) => {
    const series = wanted
      .map(([column, label, color]) =>
        ({ column, label, color, values: values[column], width: 1, dots: true }))
      .filter(each => each.values.some(value => value !== null));
    const column = `time_${unit.name}`;
    if (plot.axes.column !== column) plot.zoom.range = null;
    Object.assign(plot.axes, { x: `Time since the start (${unit.name})`, column });
    if (series.length)
      plot.show({ start: start / unit.seconds, step: step / unit.seconds, series },
        `Steady cutting, means over ${step} s`);
    else
      plot.showNothing(values.rpm.length ? lack : "No steady cutting to show.");
  };

  const teeth = Object.keys(values).filter(key => key.startsWith("tooth"));
  show(speed, [["rpm", "Spindle", INK]], "No steady cutting to show.");
  show(peaks, teeth.map((key, i) => [key, `Tooth ${i + 1}`, OTHER_COLORS[i % OTHER_COLORS.length]]),
    "Set tool.flutes to see each tooth's peak.");
  const estimates = [["runout_um", "Estimate", INK], ["rough_runout_um", "Rough", GREY],
    ["least_runout_um", "At least", "#E69F00"]];
  show(runout, estimates,
    hasWorker ? "The worker has no estimate. It needs the tool and the cut in the settings." :
      "Start dyno worker to estimate the run-out.");
}

/** @param {Events} events @param {number} now the stream's time */
export function showEvents({ warnings, notices, standing }, now) {
  setChildren(find("#standing"), standing.map(({ message }) => element("li", [message])));
  find("#standing").hidden = !standing.length;

  // The list is at the foot of the page, where an operator would not see a warning come.
  const [latest] = warnings.slice(-1);
  const recent = Boolean(latest) && now - (latest.time_s || 0) < RECENT_S &&
    !standing.some(({ order }) => order === latest.order);
  find("#latest").hidden = !recent;
  if (recent) setText(find("#latest"), `Latest warning: ${latest.message}`);

  const onlyWarnings = /** @type {HTMLInputElement} */ (find("#warnings-only")).checked;
  const shown = [...warnings, ...onlyWarnings ? [] : notices].sort((a, b) => b.order - a.order);
  const lines = shown.map(({ time_s: time, warning, message }) => element("li", [
    element("span", [typeof time === "number" ? `${time.toFixed(3)} s` : ""]),
    element("span", warning ? [element("b", ["Warning: "]), message] : [message]),
  ], warning ? "warning" : ""));
  setChildren(find("#events ol"), lines.length ? lines : [element("li", ["None so far."])]);
}
