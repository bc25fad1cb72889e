// The spectrogram and the map by angle of what the time plot shows, and the revolution clicked on.

import { AXES, BY_ANGLE, axesIn } from "../../dashboard/page/axes.js";
import { ANGLE_ZEROS, angleFigures, explain } from "../../dashboard/page/flags.js";
import { Plot } from "../../dashboard/page/plot.js";
import { SEPARATOR, find, rounded, whole } from "../../dashboard/page/text.js";
import { ask, choice, look, notes, offer, seconds, showFailure, updater } from "./look.js";
import { MapPlot } from "./map_plot.js";
import { showDoubts, signal, spectrumPlot } from "./selection.js";
import { timePlot } from "./time.js";

const COLUMNS = 400;
const REST_MS = 200; // in which the time plot may follow the hand alone
const ALL = String(AXES.length);

const spectrogram = new MapPlot("spectrogram",
  { x: "Time (s)", column: "time_s", y: "Frequency (Hz)" }, { column: "frequency_hz", log: true });
const angles = new MapPlot("angles", { x: "Revolution", column: "revolution", y: BY_ANGLE.x },
  { column: BY_ANGLE.column, tick: BY_ANGLE.tick });
const onePlot = new Plot("one", BY_ANGLE);
const spectrogramLane = choice("#spectrogram-lane"), anglesLane = choice("#angles-lane");
const statistic = choice("#angles-statistic");

/** Which revolution to show: by `index`, or by the time `from`.
 * @type {Record<string, number>} */
let wanted = {};
/** @type {OneRevolution | null} */
let one = null;

/** @param {ReturnType<typeof axesIn>} axes those that are measured */
export function offerLanes(axes) {
  const own = axes.map(axis => [axis.label, String(AXES.indexOf(axis))]);
  offer(spectrogramLane, [["All axes", ALL], ...own]);
  offer(anglesLane, [["Resultant", ALL], ...own]);
}

/** @param {string} lane */
function keyOf(lane) {
  return lane === ALL ? "resultant" : AXES[Number(lane)].key;
}

export const updateSpectrogram = updater("#spectrogram", async () => {
  const [about] = notes("about"), x = timePlot.zoom.shown(), lane = spectrogramLane.value || ALL;
  const y = spectrumPlot.zoom.range || [0, about.sample_rate_hz / 2];
  /** @type {Spectrogram} */
  const map = await ask("spectrogram",
    { from: x[0], to: x[1], low: y[0], high: y[1], columns: COLUMNS, lane, signal: signal.value });
  return { map, view: { x, y }, lane };
}, ({ map, view, lane }) => {
  if (!map.cells) {
    spectrogram.showNothing("A spectrogram needs 256 samples or more. Zoom out.");
    return;
  }
  const raw = signal.value === "raw";
  spectrogram.showMap(map, view,
    { label: "Amplitude (N)", column: `${raw ? "raw_" : ""}${keyOf(lane)}_n` }, [
      `${raw ? "Raw, segments" : "Segments"} of ${rounded(1000 * map.segment_s)} ms`,
      map.coverage < 1 && `${rounded(100 * map.coverage)} % of the time: zoom in for all`,
      "zoom the spectrum to choose the band",
    ].filter(Boolean).join(SEPARATOR));
}, REST_MS);

export const updateAngles = updater("#angles", async () => {
  const [from, to] = timePlot.zoom.shown(), lane = anglesLane.value || ALL, how = statistic.value;
  /** @type {AngleMap} */
  const map = await ask("angle-map", { from, to, columns: COLUMNS, lane, statistic: how });
  return { map, lane, how };
}, ({ map, lane, how }) => {
  if (!map.cells) {
    angles.showNothing(look.state.revolutions ? "No whole revolution is in view." :
      "No revolutions were found.");
    return;
  }
  // The scale counts from 1, as the rows of revolution_table.csv do.
  const name = lane === ALL ? "Resultant" : AXES[Number(lane)].label;
  angles.showMap({ ...map, start: map.first + (map.step + 1) / 2 },
    { x: [map.from + 0.5, map.to + 0.5], y: [0, 360] },
    { label: `${how === "spread" ? "SD of " : ""}${name} (N)`, column: `${how}_${keyOf(lane)}_n` },
    [map.step > 1 ? `A column is the ${how} of ${whole(map.step)} revolutions` :
      "A column is one revolution", "click to see one"].join(SEPARATOR));
}, REST_MS);

/** @param {OneRevolution} got */
function showOne(got) {
  const force = got.force_n;
  if (!force) return;
  one = got;
  const series = axesIn(force).map(({ key, label, color }) =>
    ({ column: `${key}_n`, label, color, width: 2, values: force[key] }));
  onePlot.show({ start: 0, step: 360 / series[0].values.length, series }, [
    `Cut ${got.cut}, revolution ${whole(got.revolution)} at ${seconds(got.time_s)} s`,
    `${whole(60 / got.duration_s)} rpm`, ...angleFigures(got).map(pair => pair.join(" ")),
    ANGLE_ZEROS[got.angle_zero]].join(SEPARATOR));
  showDoubts("#one", got.flags.map(explain));
  angles.marks = [{ label: "", color: "#fff", at: [got.index + 1] }];
  angles.chart.draw();
}

const updateOne = updater("#one", () => ask("revolution", wanted), showOne);

export function forgetRevolution() {
  one = null;
  angles.marks = [];
  showDoubts("#one", []);
  onePlot.showNothing("No revolution to show.");
}

/** @param {Record<string, number>} which */
export function pick(which) {
  wanted = which;
  updateOne();
}

/** The time plot leads, so a zoom in a map is handed to it.
 * @param {MapPlot} map @param {(range: number[]) => Promise<number[]>} inSeconds */
function follow(map, inSeconds) {
  map.zoomed = () => {
    const range = map.zoom.range;
    (range ? inSeconds(range) : Promise.resolve(null))
      .then(times => timePlot.zoom.set(times), error => showFailure(error.message));
    map.zoom.range = null;
  };
  map.zoom.pan = () => {};
}

follow(spectrogram, async range => range);
follow(angles, async range => {
  const [first, last] = await Promise.all(
    range.map(place => ask("revolution", { index: Math.round(place) - 1 })));
  return [first.time_s, last.time_s + last.duration_s];
});
spectrogram.zoom.clicked = (/** @type {number} */ from) => pick({ from });
angles.zoom.clicked = (/** @type {number} */ place) => pick({ index: Math.round(place) - 1 });
find("#earlier").onclick = () => one && pick({ index: one.index - 1 });
find("#later").onclick = () => one && pick({ index: one.index + 1 });
find("#locate").onclick = () => {
  if (one) timePlot.zoom.set([one.time_s - one.duration_s, one.time_s + 2 * one.duration_s]);
  timePlot.figure.scrollIntoView();
};
spectrumPlot.zoomed = spectrogramLane.onchange = updateSpectrogram;
signal.addEventListener("change", updateSpectrogram);
anglesLane.onchange = statistic.onchange = updateAngles;
