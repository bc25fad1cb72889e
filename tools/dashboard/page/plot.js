// A figure with its chart, caption and buttons. All its curves share evenly spaced positions.

import { savePng, saveSvg, saveTable } from "./save.js";
import { element, find, rounded, setText } from "./text.js";
import { Zoom } from "./zoom.js";

export const GRID = "#e4e8ed";
// A key in the legend is stroked there and back. At this length our dashes fall on each other.
const KEY_PX = 23;
const PAPER_HEIGHT_PX = 340;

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

/** @param {string} title @param {object} ticks */
export function scaleOptions(title, ticks) {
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

/** Gives a figure its buttons and its body, and returns the canvas.
 * @param {HTMLElement} figure */
function furnish(figure) {
  const buttons = [["reset", "Reset zoom", "Show all"], ["svg", "SVG", "Save as a drawing"],
    ["png", "PNG", "Save as a picture"], ["csv", "CSV", "Save as a table"],
  ].map(([name, label, title]) => Object.assign(element("button", [label], name), { title }));
  buttons[0].hidden = true;
  const canvas = document.createElement("canvas");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", find("h2", figure).textContent || "");
  find("figcaption", figure).append(...buttons);
  find("figcaption", figure).after(element("p", [], "caption"),
    element("div", [canvas, element("p", [], "empty")], "frame"));
  return canvas;
}

export class Plot {
  /** @param {string} id @param {Axes} axes */
  constructor(id, axes) {
    this.axes = axes;
    this.figure = find(`#${id}`);
    const canvas = furnish(this.figure);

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
    this.paperHeight = PAPER_HEIGHT_PX;
    this.onPaper = false;
    this.chart = new Chart(canvas, this.configuration());
    /** Called when the user has zoomed or panned. */
    this.zoomed = () => {};
    this.zoom = new Zoom(canvas, this.chart, () => { this.rescale(); this.zoomed(); });

    // A page may name its subject. Its pictures are then for a paper, which has its own captions.
    const name = () => [document.body.dataset.subject, id].filter(Boolean).join("-");
    const paint = this.paint.bind(this);
    find(".reset", this.figure).onclick = () => this.zoom.set(null);
    find(".csv", this.figure).onclick = () => saveTable(name(), this.table());
    find(".svg", this.figure).onclick = () =>
      saveSvg(name(), this.paperHeight, paint, this.lines());
    find(".png", this.figure).onclick = () =>
      savePng(name(), this.paperHeight, paint, name() === id ? this.lines() : []);
  }

  configuration() {
    /** @type {(event: unknown, item: {text: string}) => void} */
    const toggle = (event, { text }) => {
      if (!this.hidden.delete(text)) this.hidden.add(text);
      this.rescale();
    };
    /** Curves of one name share a key, and paper has none for what is hidden.
     * @type {(key: {text: string, datasetIndex: number}, data: {datasets: Series[]}) => boolean} */
    const filter = ({ text, datasetIndex }, { datasets }) =>
      datasets.findIndex(each => each.label === text) === datasetIndex &&
      !(this.onPaper && this.hidden.has(text));
    /** @typedef {{dataset: {label: string}, raw: {x: number, y: number}}} Pointed */
    const callbacks = {
      title: (/** @type {Pointed[]} */ [item]) => item && `${this.axes.x}: ${this.at(item.raw.x)}`,
      label: (/** @type {Pointed} */ item) => `${item.dataset.label}: ${rounded(item.raw.y)}`,
    };
    const labels = { boxWidth: KEY_PX, boxHeight: 0, filter };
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
          legend: { align: "end", onClick: toggle, labels },
          tooltip: { callbacks, displayColors: false },
        },
      },
      // The first of these is called before the constructor is through.
      plugins: [{
        beforeDatasetsDraw: (/** @type {Chart} */ chart) =>
          this.zoom && chart === this.chart && this.drawBehind(),
      }],
    };
  }

  /** A position, for a tooltip.
   * @param {number} x */
  at(x) {
    return rounded(x);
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

  /** The title, the caption and any flags. */
  lines() {
    const found = this.figure.querySelectorAll("h2, .caption, .flags li:not(.fine)");
    return [...found].map(line => line.textContent || "");
  }

  /** The curves and the range in view.
   * @returns {(string | number | null)[][]} */
  table() {
    const { start, step } = this.curves, [low, high] = this.zoom.shown();
    const columns = this.visible().flatMap(({ column, values, high: upper }) => upper ?
      [{ column: `low_${column}`, values }, { column: `high_${column}`, values: upper }] :
      [{ column, values }]);
    const length = Math.max(0, ...columns.map(each => each.values.length));
    const rows = Array.from({ length }, (_, i) =>
      [Number((start + i * step).toPrecision(12)), ...columns.map(each => each.values[i])]);
    return [[this.axes.column, ...columns.map(each => each.column)],
      ...rows.filter(([position]) => Number(position) >= low && Number(position) <= high)];
  }

  /** Draws it on another canvas, and calls `drawn` while that holds the picture.
   * @param {object} canvas @param {number} scale @param {() => void} drawn */
  paint(canvas, scale, drawn) {
    const { chart, datasets, height } = this, configuration = this.configuration();
    // With `segment`, lines are drawn step by step, not as a Path2D that only a real canvas takes.
    Object.assign(configuration.options,
      { responsive: false, devicePixelRatio: scale, events: [], onResize: null, segment: {} });
    const paper = new Chart(canvas, { ...configuration, platform: Chart.BasicPlatform });
    Object.assign(this, { chart: paper, datasets: [], onPaper: true });
    try {
      this.draw();
      drawn();
    } finally {
      Object.assign(this, { chart, datasets, height, onPaper: false });
      paper.destroy();
    }
  }

  visible() {
    return this.curves.series.filter(series => !this.hidden.has(series.label));
  }

  rescale() {
    this.height = [0, 0];
    this.draw();
  }

  /** The first index in view and the one after the last, with a neighbour on either side.
   * @param {number} count */
  inView(count) {
    const { start, step } = this.curves;
    const [first, last] = this.zoom.shown().map(end => (end - start) / step);
    return [Math.max(0, Math.floor(first)), Math.min(count, Math.ceil(last) + 1)];
  }

  /** @param {Values} values */
  points(values) {
    const { start, step } = this.curves;
    return values.map((value, i) => ({ x: start + i * step, y: value === null ? NaN : value }));
  }

  limits() {
    const { start, step, series } = this.curves;
    const count = Math.max(1, ...series.map(each => each.values.length));
    return count > 1 ? [start, start + step * count] : [start - step, start + step];
  }

  draw() {
    this.zoom.limits = this.limits();
    /** @type {Series[]} */
    const marks = this.marks.map(each => ({ column: "", values: [], width: 1.5, ...each }));
    this.chart.data.datasets = [...this.curves.series, ...marks].map((series, i) => {
      const hidden = this.hidden.has(series.label);
      this.datasets[i] = Object.assign(this.datasets[i] || {}, {
        label: series.label,
        hidden,
        data: series.high || hidden ? [] : this.points(series.values),
        yAxisID: series.scale || "y",
        borderColor: series.color,
        backgroundColor: series.color,
        borderWidth: series.width,
        borderDash: series.dash || [],
        pointRadius: Number(series.dots || 0),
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
    [x.min, x.max] = this.zoom.shown();
    x.title.text = this.axes.x;
    x.ticks.stepSize = this.zoom.range ? undefined : this.axes.tick;
    y.title.text = this.axes.y;
    [y.min, y.max] = this.fitHeight();
  }

  /** The lowest and the highest value in view, and the room that they need.
   * @param {Series[]} series */
  extent(series) {
    let low = this.axes.floats ? Infinity : 0, high = this.axes.floats ? -Infinity : 0;
    for (const values of series.flatMap(each => [each.values, each.high || []]))
      for (const value of values.slice(...this.inView(values.length))) {
        low = value === null ? low : Math.min(low, value);
        high = value === null ? high : Math.max(high, value);
      }
    return low > high ? [0, 0, 1] : [low, high, Math.max(high - low, 1e-3 * Math.abs(high)) || 1];
  }

  /** A range for what is in view. It holds while that fits, so that the axis does not flicker. */
  fitHeight() {
    const [low, high, span] = this.extent(this.visible()), [bottom, top] = this.height;
    if (low < bottom || high > top || span < 0.5 * (top - bottom) || top === bottom)
      this.height = [low === 0 ? 0 : low - 0.12 * span, high + 0.12 * span];
    return this.height;
  }

  /** Fills between a series' values and its highs.
   * @param {Series} series */
  drawArea({ values, high = [], color, scale = "y" }) {
    const { ctx: pen, scales: { x, [scale]: y } } = this.chart, { start, step } = this.curves;
    const [from, to] = this.inView(values.length);
    /** @type {(i: number, edge: Values) => void} */
    const line = (i, edge) =>
      pen.lineTo(x.getPixelForValue(start + i * step), y.getPixelForValue(Number(edge[i])));
    pen.fillStyle = color;
    for (let first = from, end = from; first < to; first = ++end) {
      pen.beginPath();
      for (; end < to && values[end] !== null; end++) line(end, high);
      for (let i = end; i-- > first;) line(i, values);
      pen.fill();
    }
  }

  /** @param {Marks} marks */
  drawMarks({ color, dash = [], at }) {
    const { ctx: pen, chartArea: { left, right, top, bottom }, scales } = this.chart;
    pen.strokeStyle = color;
    pen.lineWidth = 1;
    pen.setLineDash(dash);
    pen.beginPath();
    for (const pixel of at.map(value => Math.round(scales.x.getPixelForValue(value)) + 0.5)) {
      if (pixel < left || pixel > right) continue;
      pen.moveTo(pixel, top);
      pen.lineTo(pixel, bottom);
    }
    pen.stroke();
  }

  /** What Chart.js does not draw itself. It is clipped to the chart's area. */
  drawOwn() {
    for (const marks of this.marks) if (!this.hidden.has(marks.label)) this.drawMarks(marks);
    for (const series of this.visible().reverse()) if (series.high) this.drawArea(series);
  }

  drawBehind() {
    const { ctx: pen, chartArea: { left, right, top, bottom } } = this.chart;
    pen.save();
    pen.beginPath();
    pen.rect(left, top, right - left, bottom - top);
    pen.clip();
    this.drawOwn();
    const band = this.zoom.band();
    pen.fillStyle = "#22415e40";
    if (band) pen.fillRect(band[0], top, band[1] - band[0], bottom - top);
    pen.restore();
  }
}
