// A plot with a strip for each axis against one time scale, with shaded stretches and two cursors.

import { Plot, roundStep, scaleOptions } from "../../dashboard/page/plot.js";
import { seconds } from "./look.js";

const BAR_PX = 6;
const CURSOR = "#22415e";
/** Its key in the legend, by which the cursors are left out of a picture.
 * @type {Shade} */
export const SELECTION = { label: "Selection", color: CURSOR, at: [], ranges: [] };

/** @typedef {Marks & {ranges: number[][], bar?: number}} Shade
 * It fills the plot's height, or else is the bar of this number along the top. */

/** @param {number} strip */
export function scaleOf(strip) {
  return strip ? `y${strip}` : "y";
}

/** Round values, but none so near an end that it would meet the next strip's.
 * @param {number} min @param {number} max @param {number} most */
function ticksWithin(min, max, most) {
  const step = roundStep((max - min) / most), margin = (max - min) / 20, ticks = [];
  for (let i = Math.ceil((min + margin) / step); i * step < max - margin; i++)
    ticks.push({ value: i * step });
  return ticks;
}

export class TimePlot extends Plot {
  /** @param {string} id */
  constructor(id) {
    super(id, { x: "Time (s)", column: "time_s", y: "", floats: true });
    /** @type {string[]} */
    this.titles = [];
    this.duration = 1;
    /** @type {number[] | null} */
    this.selection = null;
    this.paperHeight = 460;
  }

  limits() {
    return [0, this.duration];
  }

  /** @param {number} x */
  at(x) {
    return String(seconds(x));
  }

  /** @param {Record<string, any>} scales */
  setScales(scales) {
    [scales.x.min, scales.x.max] = this.zoom.shown();
    for (const strip of [1, 2]) delete scales[scaleOf(strip)];
    const bars = /** @type {Shade[]} */ (this.marks).filter(each => each.bar !== undefined).length;
    this.titles.forEach((title, strip) => {
      const id = scaleOf(strip);
      const [low, high, span] = this.extent(this.visible().filter(each => each.scale === id));
      const above = 0.12 + (strip ? 0 : 0.02 * bars * this.titles.length);
      const min = low - 0.12 * span, max = high + above * span;
      const afterBuildTicks = (/** @type {{ticks: object[]}} */ scale) => {
        scale.ticks = ticksWithin(min, max, this.titles.length > 1 ? 6.5 : 10);
      };
      scales[id] = { ...scaleOptions(title, { autoSkip: false }), afterBuildTicks, min, max,
        axis: "y", position: "left", stack: "axes", weight: -strip };
    });
  }

  /** As a bar for each column of pixels, so that a peak of one sample is as strong as any other. A
   * bar reaches to the one before it.
   * @param {Series} series */
  drawArea({ values, high = [], color, scale = "y" }) {
    const { ctx: pen, scales: { x, [scale]: y }, currentDevicePixelRatio: ratio } = this.chart;
    const { start, step } = this.curves, [from, to] = this.inView(values.length);
    const edge = (/** @type {number} */ i) =>
      Math.round(ratio * x.getPixelForValue(start + (i - 0.5) * step)) / ratio;
    pen.fillStyle = color;
    pen.beginPath();
    for (let i = from, left = edge(i), least = Infinity, most = -Infinity; i < to; i++) {
      if (values[i] !== null) {
        const before = i > from && values[i - 1] !== null ? i - 1 : i;
        least = Math.min(least, Number(values[i]), Number(high[before]));
        most = Math.max(most, Number(high[i]), Number(values[before]));
      }
      const right = Math.max(edge(i + 1), i + 1 < to ? left : left + 1 / ratio);
      if (right === left) continue;
      const top = y.getPixelForValue(most) - 0.5, height = y.getPixelForValue(least) + 0.5 - top;
      // One path makes a smaller file, and single rectangles are drawn faster.
      if (least <= most) pen[this.onPaper ? "rect" : "fillRect"](left, top, right - left, height);
      [left, least, most] = [right, Infinity, -Infinity];
    }
    pen.fill();
  }

  /** @param {Marks} marks */
  drawMarks(marks) {
    const { ctx: pen, chartArea: { top, bottom }, scales: { x } } = this.chart;
    const { color, ranges, bar } = /** @type {Shade} */ (marks), [low, high] = this.zoom.shown();
    pen.fillStyle = color;
    for (const range of ranges.filter(([from, to]) => to >= low && from <= high)) {
      const [from, to] = range.map(end => x.getPixelForValue(Math.min(Math.max(end, low), high)));
      const width = Math.max(to - from, 2);
      if (bar === undefined) pen.fillRect(from, top, width, bottom - top);
      else pen.fillRect(from, top + bar * BAR_PX, width, BAR_PX - 1);
    }
  }

  drawOwn() {
    super.drawOwn();
    const { ctx: pen, chartArea: { left, right, top }, scales } = this.chart;
    pen.fillStyle = "#98a3ae";
    this.titles.forEach((_, strip) => {
      const scale = scales[scaleOf(strip)];
      if (scale && scale.top > top + 1) pen.fillRect(left, scale.top - 0.5, right - left, 1);
    });
    if (!this.selection || this.hidden.has(SELECTION.label)) return;
    super.drawMarks({ label: "", color: CURSOR, at: this.selection });
    pen.fillStyle = CURSOR;
    // Each cursor has a foot that points into the selection.
    const [from, to] = this.selection.map(end => scales.x.getPixelForValue(end));
    const foot = Math.min(9, (to - from) / 2), bottom = this.chart.chartArea.bottom;
    for (const start of [from, to - foot]) pen.fillRect(start, bottom - 9, foot, 9);
    this.drawMarks(/** @type {Shade} */ ({ color: `${CURSOR}14`, ranges: [this.selection] }));
  }
}
