// Amplitude against frequency, with the spindle's harmonics and the sensor's modes marked.

import { GREY, INK } from "./axes.js";
import { Plot } from "./plot.js";

const MAX_HARMONICS = 120; // more lines than these in view would be a grey wash
const MAX_DRAWN = 2048;

export class SpectrumPlot extends Plot {
  /** @param {string} id */
  constructor(id) {
    super(id, { x: "Frequency (Hz)", column: "frequency_hz", y: "Amplitude (N)" });
    /** @type {{rpm?: number | null, flutes?: number, modes: number[]}} */
    this.machine = { modes: [] };
  }

  configuration() {
    const configuration = super.configuration();
    Object.assign(configuration.options.scales.x.grid, { drawOnChartArea: false });
    return configuration;
  }

  /** Those in view. Of more than can be seen, the highest of each group.
   * @param {Values} values */
  points(values) {
    const { start, step } = this.curves, [from, to] = this.inView(values.length);
    const group = Math.ceil((to - from) / MAX_DRAWN), points = [];
    for (let first = from; first < to; first += group) {
      let peak = first;
      for (let i = first; i < Math.min(first + group, to); i++)
        if (Number(values[i]) > Number(values[peak])) peak = i;
      points.push({ x: start + peak * step, y: Number(values[peak]) });
    }
    return points;
  }

  draw() {
    const { rpm, flutes, modes } = this.machine, [low, high] = this.zoom.range || this.limits();
    const kinds = rpm ? [{ label: "Spindle harmonics", color: "#d3d9e0", step: rpm / 60 }] : [];
    if (rpm && flutes) kinds.push({ label: "Tooth passing", color: GREY, step: flutes * rpm / 60 });
    const legible = kinds.filter(({ step }) => (high - low) / step <= MAX_HARMONICS);
    this.marks = legible.map(({ step, ...kind }) => {
      const first = Math.max(1, Math.ceil(low / step));
      const length = Math.max(0, Math.floor(high / step) - first + 1);
      return { ...kind, at: Array.from({ length }, (_, i) => (first + i) * step) };
    });
    if (modes.length)
      this.marks.push({ label: "Sensor modes", color: INK, dash: [4, 3], at: modes });
    super.draw();
  }
}
