// Saves what a plot shows. A picture is drawn anew, as wide as two columns of a journal.

import { SvgCanvas } from "./svg.js";

const PAPER_WIDTH_PX = 680; // 180 mm
const PNG_SCALE = 300 / 96;
const MARGIN_PX = 8;
const LINE_PX = 20;

/** @typedef {(canvas: object, scale: number, drawn: () => void) => void} Painter */

/** @param {string} name @param {string} extension @param {Blob} content */
function download(name, extension, content) {
  const now = new Date();
  const local = new Date(now.getTime() - 60000 * now.getTimezoneOffset());
  const stamp = local.toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = `${name}-${stamp}.${extension}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

/** The cells are numbers or names of the page's own making, so nothing needs quoting.
 * @param {string} name @param {(string | number | null)[][]} rows */
export function saveTable(name, rows) {
  download(name, "csv", new Blob(rows.map(row => `${row.join(",")}\n`), { type: "text/csv" }));
}

/** @param {string} name @param {number} height @param {Painter} paint
 * @param {string[]} lines that describe it, its title first */
export function saveSvg(name, height, paint, lines) {
  const canvas = new SvgCanvas(PAPER_WIDTH_PX, height);
  paint(canvas, 1, () =>
    download(name, "svg", new Blob([canvas.text(lines)], { type: "image/svg+xml" })));
}

/** @param {string} name @param {number} height @param {Painter} paint
 * @param {string[]} lines to stand above it, its title first */
export function savePng(name, height, paint, lines) {
  const plot = Object.assign(document.createElement("canvas"), { width: PAPER_WIDTH_PX, height });
  const picture = document.createElement("canvas");
  const pen = /** @type {CanvasRenderingContext2D} */ (picture.getContext("2d"));
  const top = lines.length && MARGIN_PX + LINE_PX * lines.length;
  picture.width = PNG_SCALE * PAPER_WIDTH_PX;
  picture.height = PNG_SCALE * (top + height);
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, picture.width, picture.height);
  paint(plot, PNG_SCALE, () => pen.drawImage(plot, 0, picture.height - plot.height));
  pen.scale(PNG_SCALE, PNG_SCALE);
  pen.fillStyle = "#17212b";
  pen.textBaseline = "top";
  lines.forEach((text, line) => {
    pen.font = `${line ? "12px" : "600 15px"} ${Chart.defaults.font.family}`;
    pen.fillText(text, MARGIN_PX, MARGIN_PX + LINE_PX * line, PAPER_WIDTH_PX - 2 * MARGIN_PX);
  });
  picture.toBlob(content => content && download(name, "png", content));
}
