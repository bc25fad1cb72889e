// What a pointer does along a plot's horizontal axis. A drag zooms in, unless the owner gives it
// another use; with Shift it pans. Pinching, and the wheel with Ctrl, always zoom.

const MIN_DRAG_PX = 12;
const MIN_SHARE = 1e-3;

export class Zoom {
  /** @param {HTMLCanvasElement} canvas @param {Chart} chart @param {() => void} changed */
  constructor(canvas, chart, changed) {
    this.chart = chart;
    this.changed = changed;
    /** All that there is to see. */
    this.limits = [0, 1];
    /** The narrowest range; 0 for a share of the limits. */
    this.least = 0;
    /** @type {number[] | null} */
    this.range = null;
    this.pans = false;
    /** Takes the values at which a drag began and ended.
     * @type {(from: number, to: number) => void} */
    this.dragged = (from, to) => this.set([Math.min(from, to), Math.max(from, to)]);
    /** @type {(value: number) => void} */
    this.clicked = () => {};
    /** The pointers that are down: the value that each took hold of, and where it is now.
     * @type {Map<number, {value: number, start: number, pixel: number}>} */
    this.pointers = new Map();
    /** Whether those move the range as they go. */
    this.moving = false;

    canvas.addEventListener("pointerdown", event => {
      const { top, bottom } = chart.chartArea, pixel = event.offsetX;
      if (event.button !== 0 || event.offsetY < top) return; // which leaves the legend its clicks
      canvas.setPointerCapture(event.pointerId);
      this.pointers.set(event.pointerId, { value: this.valueAt(pixel), start: pixel, pixel });
      this.moving = this.pointers.size > 1 || this.pans || event.shiftKey || event.offsetY > bottom;
    });
    canvas.addEventListener("pointermove", event => this.move(event));
    canvas.addEventListener("pointerup", event => this.lift(event));
    canvas.addEventListener("pointercancel", () => { this.pointers.clear(); chart.draw(); });
    canvas.addEventListener("dblclick", () => this.set(null));
    canvas.addEventListener("wheel", event => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.scale(event.deltaY > 0 ? 1.2 : 1 / 1.2, this.valueAt(event.offsetX));
    }, { passive: false });
  }

  /** @param {number} pixel */
  valueAt(pixel) {
    return this.chart.scales.x.getValueForPixel(pixel);
  }

  shown() {
    return this.range || this.limits;
  }

  /** @param {number[] | null} range which is moved and widened to fit the limits */
  set(range) {
    const [first, last] = this.limits, [from, to] = range || this.limits;
    const width = Math.max(to - from, this.least || MIN_SHARE * (last - first));
    const low = Math.max(first, Math.min((from + to - width) / 2, last - width));
    this.range = width < last - first ? [low, low + width] : null;
    this.changed();
  }

  /** @param {number} factor @param {number} centre which stays in its place */
  scale(factor, centre = (this.shown()[0] + this.shown()[1]) / 2) {
    this.set(this.shown().map(end => centre + (end - centre) * factor));
  }

  /** @param {number} distance */
  pan(distance) {
    this.set(this.shown().map(end => end + distance));
  }

  /** @param {PointerEvent} event */
  move(event) {
    const pointer = this.pointers.get(event.pointerId);
    if (!pointer) return;
    pointer.pixel = event.offsetX;
    if (this.pointers.size === 1) {
      if (this.moving) this.pan(pointer.value - this.valueAt(pointer.pixel));
      else this.chart.draw();
      return;
    }
    // Each finger keeps its value under it, which pans as well.
    const [a, b] = this.pointers.values();
    const perPixel = (b.value - a.value) / (b.pixel - a.pixel);
    const { left, right } = this.chart.chartArea;
    if (perPixel > 0 && Number.isFinite(perPixel))
      this.set([left, right].map(edge => a.value + (edge - a.pixel) * perPixel));
  }

  /** @param {PointerEvent} event */
  lift(event) {
    const pointer = this.pointers.get(event.pointerId), band = this.band();
    this.pointers.delete(event.pointerId);
    if (!pointer || this.moving) return;
    const [low, high] = this.shown();
    const within = (/** @type {number} */ value) => Math.min(Math.max(value, low), high);
    if (band) this.dragged(within(pointer.value), within(this.valueAt(pointer.pixel)));
    else if (within(pointer.value) === pointer.value) this.clicked(pointer.value);
  }

  /** The pixels across which one pointer is being dragged, or null. */
  band() {
    const [pointer] = this.pointers.values();
    if (!pointer || this.moving || Math.abs(pointer.pixel - pointer.start) < MIN_DRAG_PX)
      return null;
    return [Math.min(pointer.start, pointer.pixel), Math.max(pointer.start, pointer.pixel)];
  }
}
