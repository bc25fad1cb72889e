// A figure with its chart, caption and buttons. All its curves share evenly spaced positions.

import { savePicture, saveTable } from "./save.js";
import { find, rounded, setText } from "./text.js";
import { Zoom } from "./zoom.js";

export const GRID = "#e4e8ed";
// A key in the legend is stroked there and back. At this length our dashes fall on each other.
const KEY_PX = 23;

Chart.defaults.font.family = "system-ui, sans-serif";
Chart.defaults.font.size = 13;
Chart.defaults.color = "#45525f";

/** @typedef {{x: string, column: string, y: string, tick?: number, floats?: boolean}} Axes
 * The axes' titles, the name of x in a table, x's ticks, and whether y need not show zero. */

/** The next step of 1, 2 or 5.
 * @param {number} value */
export function roundStep(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 5].find(step => step * decade >= value) || 10);
}

/** @param {string} id */
function copyOf(id) {
  return /** @type {HTMLTemplateElement} */ (find(id)).content.cloneNode(true);
}

/** @param {string} title @param {object} ticks */
function scaleOptions(title, ticks) {
  return {
    type: "linear",
    title: { display: true, text: title, padding: 2 },
    grid: { color: GRID },
    ticks: {
      maxRotation: 0,
      includeBounds: false,
      callback: (/** @type {number} */ value) => String(Number(value.toPrecision(10))),
      ...ticks,
    },
  };
}

export class Plot {
  /** @param {string} id @param {Axes} axes */
  constructor(id, axes) {
    this.axes = axes;
    this.figure = find(`#${id}`);
    find("figcaption", this.figure).append(copyOf("#plot-buttons"));
    find("figcaption", this.figure).after(copyOf("#plot-body"));
    const canvas = /** @type {HTMLCanvasElement} */ (find("canvas", this.figure));
    canvas.setAttribute("aria-label", find("h2", this.figure).innerText);

    /** @type {Curves} */
    this.curves = { start: 0, step: 1, series: [] };
    /** @type {Marks[]} */
    this.marks = [];
    /** The labels that the user has struck out.
     * @type {Set<string>} */
    this.hidden = new Set();
    /** Chart.js reuses what it has drawn only for the same objects.
     * @type {object[]} */
    this.datasets = [];
    this.height = [0, 0];
    this.chart = new Chart(canvas, this.configuration());
    this.zoom = new Zoom(canvas, this.chart, () => this.rescale());

    find(".reset", this.figure).onclick = () => this.zoom.set(null);
    find(".csv", this.figure).onclick = () => {
      const curves = { ...this.curves, series: this.visible() };
      saveTable(id, this.axes.column, curves, this.zoom.shown());
    };
    find(".png", this.figure).onclick = () => {
      const lines = this.figure.querySelectorAll("h2, .caption, li:not(.fine)");
      savePicture(id, canvas, [...lines].map(line => line.textContent || ""));
    };
  }

  configuration() {
    /** @type {(event: unknown, item: {text: string}) => void} */
    const toggle = (event, { text }) => {
      if (!this.hidden.delete(text)) this.hidden.add(text);
      this.rescale();
    };
    /** @typedef {{dataset: {label: string}, raw: {x: number, y: number}}} Pointed */
    const callbacks = {
      title: (/** @type {Pointed[]} */ [item]) => item && `${this.axes.x}: ${rounded(item.raw.x)}`,
      label: (/** @type {Pointed} */ item) => `${item.dataset.label}: ${rounded(item.raw.y)}`,
    };
    return {
      type: "line",
      options: {
        animation: false,
        parsing: false,
        maintainAspectRatio: false,
        events: ["mousemove", "mouseout", "click"],
        interaction: { mode: "nearest", intersect: false },
        elements: { line: { borderJoinStyle: "bevel" } },
        scales: {
          x: scaleOptions(this.axes.x, { maxTicksLimit: 10 }),
          y: scaleOptions(this.axes.y, { maxTicksLimit: 8 }),
        },
        plugins: {
          legend: { align: "end", onClick: toggle, labels: { boxWidth: KEY_PX, boxHeight: 0 } },
          tooltip: { callbacks, displayColors: false },
        },
      },
      // The first of these is called before the constructor is through.
      plugins: [{ beforeDatasetsDraw: () => this.zoom && this.drawBehind() }],
    };
  }

  /** @param {Curves} curves @param {string} caption @param {Marks[]} marks */
  show(curves, caption, marks = []) {
    this.curves = curves;
    this.marks = marks;
    this.setTexts(caption, "");
    this.draw();
  }

  /** @param {string} reason why there is nothing to show */
  showNothing(reason) {
    this.curves = { start: 0, step: 1, series: [] };
    this.zoom.range = null;
    this.setTexts("", reason);
  }

  /** @param {string} caption @param {string} reason */
  setTexts(caption, reason) {
    setText(find(".caption", this.figure), caption);
    setText(find(".empty", this.figure), reason);
    find(".empty", this.figure).hidden = !reason;
    for (const button of this.figure.querySelectorAll("button")) button.disabled = Boolean(reason);
  }

  visible() {
    return this.curves.series.filter(series => !this.hidden.has(series.label));
  }

  rescale() {
    this.height = [0, 0];
    this.draw();
  }

  /** @param {Values} values */
  points(values) {
    const { start, step } = this.curves;
    return values.map((value, i) => ({ x: start + i * step, y: value === null ? NaN : value }));
  }

  draw() {
    const marks = this.marks.map(each => ({ ...each, values: [], width: 1.5, dots: false }));
    this.chart.data.datasets = [...this.curves.series, ...marks].map((series, i) => {
      this.datasets[i] = Object.assign(this.datasets[i] || {}, {
        label: series.label,
        hidden: this.hidden.has(series.label),
        data: this.points(series.values),
        borderColor: series.color,
        backgroundColor: series.color,
        borderWidth: series.width,
        borderDash: series.dash || [],
        pointRadius: series.dots ? 1 : 0,
        pointBorderWidth: 0,
      });
      return this.datasets[i];
    });
    this.setScales(this.chart.config.options.scales);
    find(".reset", this.figure).hidden = !this.zoom.range;
    this.chart.update("none");
  }

  /** @param {Record<string, any>} scales */
  setScales({ x, y }) {
    const { start, step, series } = this.curves;
    const count = Math.max(1, ...series.map(each => each.values.length));
    this.zoom.limits = count > 1 ? [start, start + step * count] : [start - step, start + step];
    [x.min, x.max] = this.zoom.shown();
    x.title.text = this.axes.x;
    x.ticks.stepSize = this.zoom.range ? undefined : this.axes.tick;
    [y.min, y.max] = this.fitHeight();
  }

  /** A range for what is in view. It holds while that fits, so that the axis does not flicker. */
  fitHeight() {
    const { start, step } = this.curves;
    const [first, last] = this.zoom.shown().map(end => (end - start) / step);
    let low = this.axes.floats ? Infinity : 0, high = this.axes.floats ? -Infinity : 0;
    for (const { values } of this.visible())
      values.forEach((value, i) => {
        if (value === null || i < first - 1 || i > last + 1) return;
        low = Math.min(low, value);
        high = Math.max(high, value);
      });
    if (low > high) return [0, 1];
    const span = Math.max(high - low, 1e-3 * Math.abs(high)) || 1;
    const [bottom, top] = this.height;
    if (low < bottom || high > top || span < 0.5 * (top - bottom) || top === bottom)
      this.height = [low === 0 ? 0 : low - 0.12 * span, high + 0.12 * span];
    return this.height;
  }

  drawBehind() {
    const { ctx: pen, chartArea: { left, right, top, bottom }, scales } = this.chart;
    pen.save();
    for (const marks of this.marks.filter(each => !this.hidden.has(each.label))) {
      pen.strokeStyle = marks.color;
      pen.setLineDash(marks.dash || []);
      pen.beginPath();
      for (const pixel of marks.at.map(at => Math.round(scales.x.getPixelForValue(at)) + 0.5)) {
        if (pixel < left || pixel > right) continue;
        pen.moveTo(pixel, top);
        pen.lineTo(pixel, bottom);
      }
      pen.stroke();
    }
    const band = this.zoom.band();
    pen.fillStyle = "#22415e26";
    if (band) pen.fillRect(band[0], top, band[1] - band[0], bottom - top);
    pen.restore();
  }
}
