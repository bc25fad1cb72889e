// The selected stretch: its figures, its mean revolution and its spectrum.

import { AXES, BY_ANGLE, INK, axesIn, resultant } from "../../dashboard/page/axes.js";
import { ANGLE_ZEROS, explain } from "../../dashboard/page/flags.js";
import { Plot } from "../../dashboard/page/plot.js";
import { PolarPlot } from "../../dashboard/page/polar.js";
import { saveTable } from "../../dashboard/page/save.js";
import { SpectrumPlot } from "../../dashboard/page/spectrum.js";
import { SEPARATOR, element, find, rounded, setText, whole } from "../../dashboard/page/text.js";
import { ask, choice, look, notes, seconds, updater } from "./look.js";
import { timePlot } from "./time.js";
import { SELECTION } from "./time_plot.js";

const FIGURES = ["Mean", "Min", "Max", "RMS", "SD"];
const LANES = [...AXES, { key: "resultant", label: "|F|" }];
const BLURRING_TURN_DEG = 10;
/** These are about the angle, and say nothing against the samples. */
const OF_THE_ANGLE = ["settling", "unlocked", "transient", "misfit", "ambiguous"];

const meanPlot = new Plot("mean", BY_ANGLE);
const polarPlot = new PolarPlot("polar", BY_ANGLE);
export const spectrumPlot = new SpectrumPlot("spectrum");
export const signal = choice("#signal");
const ends = ["#from", "#to"].map(id => /** @type {HTMLInputElement} */ (find(id)));

/** What is shown, and the range that it is of.
 * @type {{range: number[], measured: Measured | null}} */
export const shown = { range: [0, 0], measured: null };

/** @param {string} selector @param {string[]} lines */
export function showDoubts(selector, lines) {
  find(`${selector} .flags`).replaceChildren(...lines.map(line => element("li", [line])));
}

/** The decimals that give the largest of some forces five digits.
 * @param {Values} values */
export function decimalsFor(values) {
  const largest = Math.max(...values.map(value => Math.abs(Number(value))));
  return Math.min(Math.max(4 - Math.floor(Math.log10(largest)), 0), 6);
}

function figures() {
  const lanes = shown.measured && shown.measured[signal.value === "raw" ? "raw" : "force"] || {};
  return LANES.filter(({ key }) => key in lanes)
    .map(lane => ({ ...lane, values: lanes[lane.key] }));
}

/** @param {Measured} measured */
function showFigures({ samples, missing, flags }) {
  const columns = figures(), decimals = decimalsFor(columns.flatMap(each => each.values));
  const rows = FIGURES.map((name, row) => element("tr", [element("th", [name]),
    ...columns.map(({ values }) => element("td", [Number(values[row]).toFixed(decimals)]))]));
  const heading = element("tr", ["N", ...columns.map(each => each.label)].map(
    label => element("th", [label])));
  find("#statistics").replaceChildren(...columns.length ? [heading, ...rows] : []);
  setText(find("#selection .caption"), [`${rounded(shown.range[1] - shown.range[0])} s`,
    `${whole(samples)} samples`, missing && `${whole(missing)} missing`,
  ].filter(Boolean).join(SEPARATOR));
  showDoubts("#selection", flags.filter(flag => !OF_THE_ANGLE.includes(flag)).map(explain));
}

/** @param {MeanRevolution} revolution */
export function doubtsOf(revolution) {
  const doubts = revolution.flags.map(explain);
  const turn = Number(revolution.most_heading_deg) - Number(revolution.least_heading_deg);
  if (turn > BLURRING_TURN_DEG)
    doubts.unshift(`The feed turns by ${whole(turn)}° here, which blurs the mean.`);
  if (revolution.first_cut !== revolution.last_cut)
    doubts.unshift(`This mixes cuts ${revolution.first_cut} to ${revolution.last_cut}.`);
  if (revolution.angle_zeros.length > 1)
    doubts.unshift("These revolutions have different angle zeros. Select fewer.");
  return doubts;
}

/** @param {MeanRevolution | undefined} revolution */
function showMean(revolution) {
  showDoubts("#mean", revolution ? doubtsOf(revolution) : []);
  find("#compare").toggleAttribute("disabled", !revolution);
  if (!revolution) {
    const reason = look.state.revolutions ? "The selection holds no whole revolution." :
      "No revolutions were found. If this is milling, give the speed and the flutes in Settings.";
    meanPlot.showNothing(reason);
    polarPlot.showNothing("No revolution to show.");
    return;
  }
  const { mean, spread, averaged, count, rpm } = revolution, axes = axesIn(mean);
  const grid = { start: 0, step: 360 / mean[axes[0].key].length };
  /** @type {(key: string, sign: number) => Values} */
  const edge = (key, sign) => spread[key].map((value, i) =>
    value === null ? null : Number((Number(mean[key][i]) + sign * value).toPrecision(8)));
  const series = axes.flatMap(({ key, label, color }) => [
    { column: `${key}_n`, label, color, width: 2, values: mean[key] },
    { column: `sd_${key}_n`, label, color: `${color}38`, width: 8, values: edge(key, -1),
      high: edge(key, 1) },
  ]);
  const of = averaged < count ? `The best ${whole(averaged)} of ${whole(count)}` : whole(count);
  meanPlot.show({ ...grid, series }, [`${of} revolutions, ± 1 SD`, `${whole(rpm)} rpm`,
    ANGLE_ZEROS[revolution.angle_zeros[0]]].join(SEPARATOR));
  polarPlot.show({ ...grid, series: [{ column: "resultant_n", label: "Resultant", color: INK,
    width: 2, values: resultant(mean) }] }, "Of the mean revolution, by tool angle");
}

/** @param {Amplitudes} amplitudes */
function showSpectrum({ step, segments, coverage, force_n: force }) {
  if (!force || !segments) {
    spectrumPlot.showNothing("A spectrum needs 256 samples or more, with no gap.");
    return;
  }
  const [about] = notes("about"), revolution = shown.measured && shown.measured.revolution;
  const rpm = revolution && revolution.rpm;
  spectrumPlot.machine = { rpm, flutes: about.tool.flutes, modes: about.modes_hz };
  const raw = signal.value === "raw";
  const series = axesIn(force).map(({ key, label, color }) =>
    ({ column: `${raw ? "raw_" : ""}${key}_n`, label, color, width: 1.5, values: force[key] }));
  spectrumPlot.show({ start: 0, step, series }, [
    `${raw ? "Raw, " : ""}${whole(segments)} × ${rounded(1000 / step)} ms`,
    coverage < 1 && `spread over the selection, ${rounded(100 * coverage)} % of it`,
    rpm && `spindle ${rounded(rpm / 60)} Hz`,
  ].filter(Boolean).join(SEPARATOR));
}

const updateSpectrum = updater("#spectrum",
  () => ask("spectrum", { from: shown.range[0], to: shown.range[1], signal: signal.value }),
  showSpectrum);

export const updateSelection = updater("#selection", async () => {
  const range = timePlot.selection || [0, 0];
  return { range, measured: await ask("selection", { from: range[0], to: range[1] }) };
}, answer => {
  Object.assign(shown, answer);
  showFigures(answer.measured);
  showMean(answer.measured.revolution);
  updateSpectrum();
});

/** @param {number[]} range */
export function select(range) {
  const selection = range.map(end => seconds(Math.min(Math.max(end, 0), look.state.duration_s)));
  ends.forEach((input, i) => {
    input.value = String(selection[i]);
    input.setCustomValidity("");
  });
  timePlot.selection = selection;
  if (timePlot.hidden.delete(SELECTION.label)) timePlot.draw();
  else timePlot.chart.draw();
  updateSelection();
}

for (const input of ends)
  input.onchange = () => {
    const range = ends.map(each => Number(each.value.replace(",", ".") || NaN));
    input.setCustomValidity(range[0] < range[1] ? "" : "Give two times, the earlier first.");
    if (range[0] < range[1]) select(range);
  };
signal.addEventListener("change", updateSelection);
find("#zoom-to").onclick = () => timePlot.zoom.set(shown.range);
find("#selection .csv").onclick = () => saveTable(`${document.body.dataset.subject}-selection`, [
  ["force", "from_s", "to_s", ...FIGURES.map(name => `${name.toLowerCase()}_n`)],
  ...figures().map(({ key, values }) =>
    [signal.value === "raw" ? `raw_${key}` : key, ...shown.range, ...values])]);
