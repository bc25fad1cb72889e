// A plot of cells in colour, with a colour bar.

import { Plot, roundStep } from "../../dashboard/page/plot.js";

/** Five stops of the viridis colour map of van der Walt and Smith. It gets lighter throughout, so
 * it also reads in grey. */
const STOPS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const BAR_ROOM_PX = 78;
const BAR_PX = 12;
const BAR_STEPS = 128;
const DECADES = 4; // below the largest value, on a log scale

/** @param {number} columns @param {number} rows counted upwards
 * @param {(column: number, row: number) => number} share from 0 to 1; NaN leaves the cell clear */
function imageOf(columns, rows, share) {
  const data = new ImageData(columns, rows);
  for (let row = 0, at = 0; row < rows; row++)
    for (let column = 0; column < columns; column++, at += 4) {
      const place = Math.min(Math.max(share(column, rows - 1 - row), 0), 1) * (STOPS.length - 1);
      if (Number.isNaN(place)) continue;
      const below = Math.min(Math.floor(place), STOPS.length - 2);
      const from = STOPS[below], to = STOPS[below + 1];
      for (let i = 0; i < 3; i++) data.data[at + i] = from[i] + (place - below) * (to[i] - from[i]);
      data.data[at + 3] = 255;
    }
  const image = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  /** @type {CanvasRenderingContext2D} */ (image.getContext("2d")).putImageData(data, 0, 0);
  return image;
}

const BAR = imageOf(1, BAR_STEPS, (column, row) => row / (BAR_STEPS - 1));

export class MapPlot extends Plot {
  /** @param {string} id @param {import("../../dashboard/page/plot.js").Axes} axes
   * @param {{column: string, tick?: number, log?: boolean}} rows their name in a table, their
   * ticks, and whether the colours go by the logarithm */
  constructor(id, axes, rows) {
    super(id, axes);
    this.rows = rows;
    /** @type {Cells} */
    this.map = { start: 0, step: 1, row_start: 0, row_step: 1, cells: [] };
    this.image = BAR;
    this.quantity = { label: "", column: "" };
    /** What the scales show. */
    this.view = { x: [0, 1], y: [0, 1] };
    this.colors = [0, 1];
  }

  configuration() {
    const configuration = super.configuration();
    Object.assign(configuration.options, { layout: { padding: { top: 8, right: BAR_ROOM_PX } } });
    Object.assign(configuration.options.plugins.legend, { display: false });
    return configuration;
  }

  /** @param {Cells} map @param {{x: number[], y: number[]}} view
   * @param {{label: string, column: string}} quantity @param {string} caption */
  showMap(map, view, quantity, caption) {
    const scaled = (/** @type {number | null} */ value) =>
      value === null ? NaN : this.rows.log ? Math.log10(Math.max(value, 1e-30)) : value;
    let low = Infinity, high = -Infinity;
    for (const column of map.cells)
      for (const value of column.map(scaled)) {
        low = value < low ? value : low;
        high = value > high ? value : high;
      }
    if (this.rows.log) low = high - DECADES;
    this.colors = low < high ? [low, high] : Number.isFinite(low) ? [low, low + 1] : [0, 1];
    const [least, most] = this.colors;
    this.image = imageOf(map.cells.length, map.cells[0].length,
      (column, row) => (scaled(map.cells[column][row]) - least) / (most - least));
    Object.assign(this, { map, view, quantity });
    this.show(this.curves, caption, this.marks);
  }

  limits() {
    return this.view.x;
  }

  /** @param {Record<string, any>} scales */
  setScales({ x, y }) {
    [x.min, x.max] = this.zoom.shown();
    [y.min, y.max] = this.view.y;
    x.ticks.precision = this.axes.column === "revolution" ? 0 : undefined;
    y.ticks.stepSize = this.rows.tick;
    y.ticks.maxTicksLimit = 9;
  }

  table() {
    const { start, step, row_start: first, row_step: rise, cells } = this.map;
    const tidy = (/** @type {number} */ value) => Number(value.toPrecision(12));
    const rows = cells.flatMap((column, i) =>
      column.map((value, row) => [tidy(start + i * step), tidy(first + row * rise), value]));
    return [[this.axes.column, this.rows.column, this.quantity.column], ...rows];
  }

  drawOwn() {
    const { ctx: pen, scales: { x, y } } = this.chart, { width, height } = this.image;
    const { start, step, row_start: first, row_step: rise } = this.map;
    const [left, right] = [-0.5, width - 0.5].map(i => x.getPixelForValue(start + i * step));
    const [bottom, top] = [-0.5, height - 0.5].map(row => y.getPixelForValue(first + row * rise));
    // Smoothing would blur large cells, and the lack of it drop small ones.
    pen.imageSmoothingEnabled = height > bottom - top || width > right - left;
    pen.drawImage(this.image, left, top, right - left, bottom - top);
    if (!this.onPaper) super.drawOwn();
  }

  drawBehind() {
    super.drawBehind();
    const { ctx: pen, chartArea: { right, top, bottom } } = this.chart, [low, high] = this.colors;
    pen.save();
    pen.drawImage(BAR, right + 8, top, BAR_PX, bottom - top);
    pen.fillStyle = Chart.defaults.color;
    pen.font = `12px ${Chart.defaults.font.family}`;
    pen.textBaseline = "middle";
    const step = this.rows.log ? 1 : roundStep((high - low) / 6);
    for (let i = Math.ceil(low / step); i * step <= high; i++)
      pen.fillText(String(Number((this.rows.log ? 10 ** i : i * step).toPrecision(6))),
        right + 12 + BAR_PX, bottom - (bottom - top) * (i * step - low) / (high - low));
    pen.translate(right + BAR_ROOM_PX - 8, (top + bottom) / 2);
    pen.rotate(-Math.PI / 2);
    pen.textAlign = "center";
    pen.fillText(this.quantity.label, 0, 0);
    pen.restore();
  }
}
