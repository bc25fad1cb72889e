// The force against time, and the tools that move through it.

import { GREY, INK, axesIn } from "../../dashboard/page/axes.js";
import { SEPARATOR, find, rounded, whole } from "../../dashboard/page/text.js";
import { ask, forceName, look, notes, updater } from "./look.js";
import { SELECTION, TimePlot, scaleOf } from "./time_plot.js";

const LEAST_SAMPLES = 8;
const DOTTED_SAMPLES = 150;
const GRIP_PX = 10; // within which a drag takes hold of a cursor
const ZERO = "Zero taken off";
/** These make the force wrong, and are shaded all the way down. */
const GRAVE = ["clipped", "gap"];
const FLAG_COLORS =
  ["#c4161c70", "#6A3D9A70", "#56B4E9", "#8C6D31", "#E69F00", "#CC79A7", "#B2182B"];

export const timePlot = new TimePlot("time");
timePlot.hidden.add(ZERO);

/** What the rest of the page does when the user acts here. */
export const onTime = {
  /** @type {(range: number[]) => void} */
  select() {},
  /** @type {(axes: ReturnType<typeof axesIn>) => void} */
  drawn() {},
};

/** @param {Trace} trace @returns {Series[]} */
function seriesOf(trace) {
  const single = trace.samples_a_step === 1;
  const dots = single && trace.flag_bits.length <= DOTTED_SAMPLES && 2.5;
  return axesIn(trace.low).flatMap(({ key, color }, strip) => {
    /** @type {(low: Channels, high: Channels) => Partial<Series> & {values: Values}} */
    const range = (low, high) =>
      single ? { values: low[key] } : { values: low[key], high: high[key], width: 8 };
    /** @type {(Partial<Series> & {values: Values})[]} */
    const list = [
      { column: `mean_${key}_n`, label: "Running mean", values: trace.mean[key], color: INK },
      { column: `${key}_n`, label: forceName(), color: single ? color : `${color}b0`, dots,
        ...range(trace.low, trace.high) },
    ];
    if (trace.raw_low && trace.raw_high && trace.zero)
      list.push({ column: `raw_${key}_n`, label: "Raw", color: single ? GREY : `${GREY}90`, dots,
        ...range(trace.raw_low, trace.raw_high) },
      { column: `zero_${key}_n`, label: ZERO, values: trace.zero[key], color: "#6A3D9A",
        dash: [6, 4] });
    return list.map(each => /** @type {Series} */ ({ width: 1.5, scale: scaleOf(strip), ...each }));
  });
}

/** @param {Trace} trace @param {number} bit */
function flaggedRanges({ start, step, flag_bits: bits }, bit) {
  const ranges = [];
  for (let from = 0, to = 0; from < bits.length; from = ++to) {
    while (to < bits.length && bits[to] >> bit & 1) to++;
    if (to > from) ranges.push([start + (from - 0.5) * step, start + (to - 0.5) * step]);
  }
  return ranges;
}

/** @param {Trace} trace */
function shadesOf(trace) {
  const cuts = notes("cut");
  const spans = (/** @type {Stretch[]} */ list) => list.map(each => [each.start_s, each.end_s]);
  const shades = [
    { label: "Cut", color: "#98a3ae", ranges: spans(cuts) },
    { label: "Plateau", color: "#14733f", ranges: spans(cuts.flatMap(cut => cut.plateaus || [])) },
    ...look.flagNames.map((label, bit) => ({ label, ranges: flaggedRanges(trace, bit),
      color: FLAG_COLORS[bit < 2 ? bit : 2 + (bit - 2) % (FLAG_COLORS.length - 2)] })),
  ].filter(shade => shade.ranges.length);
  let bars = 0;
  return shades.map(shade =>
    ({ ...shade, at: [], width: 5, bar: GRAVE.includes(shade.label) ? undefined : bars++ }));
}

/** @param {Trace} trace */
function showTrace(trace) {
  const axes = axesIn(trace.low), count = trace.samples_a_step;
  timePlot.titles = axes.map(axis => `${axis.label} (N)`);
  timePlot.zoom.least = LEAST_SAMPLES * trace.step / count;
  const caption = [
    count === 1 ? "Every sample" : `Lowest and highest of each ${whole(count)} samples`,
    `running mean over ${rounded(1000 * trace.mean_window_s)} ms`];
  timePlot.show({ start: trace.start, step: trace.step, series: seriesOf(trace) },
    caption.join(SEPARATOR), [...shadesOf(trace), SELECTION]);
  onTime.drawn(axes);
}

export const updateTrace = updater("#time", () => {
  const [from, to] = timePlot.zoom.shown();
  return ask("trace", { from, to, columns: Math.max(600, timePlot.figure.clientWidth) });
}, showTrace);

// The new picture is quick, so the old one is stretched only to follow a hand.
timePlot.zoom.changed = () => {
  if (timePlot.zoom.pointers.size) timePlot.rescale();
  timePlot.zoomed();
};

const zoomIn = timePlot.zoom.dragged;

/** A drag that starts at a cursor moves that one.
 * @param {number} from @param {number} to */
function dragSelection(from, to) {
  const grip = timePlot.zoom.valueAt(GRIP_PX) - timePlot.zoom.valueAt(0);
  const cursors = [...timePlot.selection || []]
    .sort((a, b) => Math.abs(a - from) - Math.abs(b - from));
  const fixed = Math.abs(cursors[0] - from) < grip ? cursors[1] : from;
  onTime.select([Math.min(fixed, to), Math.max(fixed, to)]);
}

const tools = [...find("#tools").querySelectorAll("button")];
for (const button of tools)
  button.onclick = () => {
    for (const each of tools) each.setAttribute("aria-pressed", String(each === button));
    timePlot.zoom.pans = button.dataset.tool === "pan";
    timePlot.zoom.dragged = button.dataset.tool === "zoom" ? zoomIn : dragSelection;
  };
timePlot.zoom.dragged = dragSelection;
find("#zoom-in").onclick = () => timePlot.zoom.scale(1 / 3);
find("#zoom-out").onclick = () => timePlot.zoom.scale(3);

const canvas = find("#time canvas");
canvas.tabIndex = 0;
canvas.onkeydown = (/** @type {KeyboardEvent} */ event) => {
  const { zoom } = timePlot, [from, to] = zoom.shown(), quarter = (to - from) / 4;
  /** @type {Record<string, () => void>} */
  const keys = { ArrowLeft: () => zoom.pan(-quarter), ArrowRight: () => zoom.pan(quarter),
    ArrowUp: () => zoom.scale(1 / 2), ArrowDown: () => zoom.scale(2), Home: () => zoom.set(null) };
  if (!(event.key in keys)) return;
  event.preventDefault();
  keys[event.key]();
};
