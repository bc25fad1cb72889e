// A plot of size against the tool's angle, as seen from above: 0° points along +y, which is up, and
// the angle runs clockwise.

import { GRID, Plot, roundStep } from "./plot.js";

const LABEL_ROOM_PX = 24;

export class PolarPlot extends Plot {
  configuration() {
    const { options, plugins } = super.configuration();
    const hidden = { type: "linear", display: false };
    return /** @type {any} */ ({
      type: "scatter",
      plugins,
      options: {
        ...options,
        showLine: true,
        scales: { x: { ...hidden }, y: { ...hidden } },
        plugins: { ...options.plugins, tooltip: { enabled: false } },
        onResize: () => requestAnimationFrame(() => this.draw()),
      },
    });
  }

  limits() {
    return [0, 360];
  }

  /** @param {Values} values */
  points(values) {
    return [...values, ...values.slice(0, 1)].map((value, i) => {
      const angle = 2 * Math.PI * i / values.length, radius = value === null ? NaN : value;
      return { x: radius * Math.sin(angle), y: radius * Math.cos(angle) };
    });
  }

  /** @param {Record<string, any>} scales */
  setScales({ x, y }) {
    this.zoom.range = null;
    const { left, right, top, bottom } = this.chart.chartArea;
    const width = right - left, height = bottom - top;
    const radius = Math.max(1, Math.min(width / 2 - 14, height / 2) - LABEL_ROOM_PX);
    const perPixel = this.fitHeight()[1] / radius;
    [x.min, x.max] = [-perPixel * width / 2, perPixel * width / 2];
    [y.min, y.max] = [-perPixel * height / 2, perPixel * height / 2];
  }

  draw() {
    // The circle is fitted to the area that the last drawing had, so a new area takes two.
    const area = JSON.stringify(this.chart.chartArea);
    super.draw();
    if (JSON.stringify(this.chart.chartArea) !== area) super.draw();
  }

  drawBehind() {
    const { ctx: pen, scales } = this.chart;
    const limit = this.height[1];
    const x = scales.x.getPixelForValue(0), y = scales.y.getPixelForValue(0);
    const radius = scales.x.getPixelForValue(limit) - x;
    if (!(radius > 0)) return;
    pen.save();
    pen.strokeStyle = GRID;
    pen.lineWidth = 1;
    pen.fillStyle = Chart.defaults.color;
    pen.font = `12px ${Chart.defaults.font.family}`;
    pen.textAlign = "center";
    pen.textBaseline = "middle";
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    for (let degrees = 0; degrees < 360; degrees += 45) {
      const across = Math.sin(degrees * Math.PI / 180), up = Math.cos(degrees * Math.PI / 180);
      pen.moveTo(x, y);
      pen.lineTo(x + radius * across, y - radius * up);
      pen.fillText(`${degrees}°`, x + (radius + 20) * across, y - (radius + 12) * up);
    }
    const step = roundStep(limit / 4);
    const rings = [1, 2, 3].map(ring => ring * step).filter(ring => ring < limit);
    for (const ring of rings) {
      pen.moveTo(x + radius * ring / limit, y);
      pen.arc(x, y, radius * ring / limit, 0, 2 * Math.PI);
    }
    pen.stroke();
    for (const ring of rings) {
      const pixels = radius * ring / limit;
      pen.fillText(`${Number(ring.toPrecision(3))} N`, x - 0.38 * pixels, y - 0.92 * pixels);
    }
    pen.restore();
  }
}
