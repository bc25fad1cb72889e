// Zooming along a plot's horizontal axis: drag across it, pinch, or turn the wheel with Ctrl.

const MIN_DRAG_PX = 12;
const MIN_SHARE = 1e-3;

export class Zoom {
  /** @param {HTMLCanvasElement} canvas @param {Chart} chart @param {() => void} changed */
  constructor(canvas, chart, changed) {
    this.chart = chart;
    this.changed = changed;
    /** All that there is to see. */
    this.limits = [0, 1];
    /** @type {number[] | null} */
    this.range = null;
    /** The pointers that are down: the value that each took hold of, and where it is now.
     * @type {Map<number, {value: number, start: number, pixel: number}>} */
    this.pointers = new Map();
    this.pinching = false;

    canvas.addEventListener("pointerdown", event => {
      if (event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      const pixel = event.offsetX;
      this.pointers.set(event.pointerId, { value: this.valueAt(pixel), start: pixel, pixel });
      this.pinching = this.pointers.size > 1;
    });
    canvas.addEventListener("pointermove", event => this.move(event));
    canvas.addEventListener("pointerup", event => this.lift(event));
    canvas.addEventListener("pointercancel", () => { this.pointers.clear(); chart.draw(); });
    canvas.addEventListener("dblclick", () => this.set(null));
    canvas.addEventListener("wheel", event => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      const centre = this.valueAt(event.offsetX), factor = event.deltaY > 0 ? 1.2 : 1 / 1.2;
      this.set(this.shown().map(end => centre + (end - centre) * factor));
    }, { passive: false });
  }

  /** @param {number} pixel */
  valueAt(pixel) {
    return this.chart.scales.x.getValueForPixel(pixel);
  }

  shown() {
    return this.range || this.limits;
  }

  /** @param {number[] | null} range */
  set(range) {
    const [first, last] = this.limits;
    const low = range ? Math.max(range[0], first) : first;
    const high = range ? Math.min(range[1], last) : last;
    if (high - low > MIN_SHARE * (last - first))
      this.range = low > first || high < last ? [low, high] : null;
    this.changed();
  }

  /** @param {PointerEvent} event */
  move(event) {
    const pointer = this.pointers.get(event.pointerId);
    if (!pointer) return;
    pointer.pixel = event.offsetX;
    if (this.pointers.size === 1) {
      this.chart.draw();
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
    const band = this.band();
    this.pointers.delete(event.pointerId);
    if (band) this.set(band.map(pixel => this.valueAt(pixel)));
  }

  /** The pixels across which one pointer is being dragged, or null. */
  band() {
    const [pointer] = this.pointers.values();
    if (!pointer || this.pinching || Math.abs(pointer.pixel - pointer.start) < MIN_DRAG_PX)
      return null;
    return [Math.min(pointer.start, pointer.pixel), Math.max(pointer.start, pointer.pixel)];
  }
}
