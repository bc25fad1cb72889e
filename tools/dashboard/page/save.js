// Saves what a plot shows.

const MARGIN_PX = 16;
const LINE_PX = 22;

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

/** The names are the page's own and the cells are numbers, so nothing needs quoting.
 * @param {string} name @param {string} column @param {Curves} curves @param {number[]} range */
export function saveTable(name, column, { start, step, series }, [low, high]) {
  const lines = [[column, ...series.map(each => each.column)].join(",")];
  const count = Math.max(0, ...series.map(each => each.values.length));
  for (let i = 0; i < count; i++) {
    const position = Number((start + i * step).toPrecision(12));
    if (position >= low && position <= high)
      lines.push([position, ...series.map(each => each.values[i])].join(","));
  }
  download(name, "csv", new Blob([`${lines.join("\n")}\n`], { type: "text/csv" }));
}

/** @param {string} name @param {HTMLCanvasElement} plot @param {string[]} lines its title first */
export function savePicture(name, plot, lines) {
  const picture = document.createElement("canvas");
  const pen = /** @type {CanvasRenderingContext2D} */ (picture.getContext("2d"));
  /** @param {number} line */
  const font = line => `${line ? "13px" : "600 16px"} ${Chart.defaults.font.family}`;
  const widths = lines.map((text, line) => {
    pen.font = font(line);
    return pen.measureText(text).width;
  });
  const scale = plot.width / plot.clientWidth, top = MARGIN_PX + LINE_PX * lines.length;
  picture.width = scale * (Math.max(plot.clientWidth, ...widths) + 2 * MARGIN_PX);
  picture.height = scale * (top + plot.clientHeight + MARGIN_PX);
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, picture.width, picture.height);
  pen.scale(scale, scale);
  pen.drawImage(plot, MARGIN_PX, top, plot.clientWidth, plot.clientHeight);
  pen.fillStyle = "#17212b";
  pen.textBaseline = "top";
  lines.forEach((text, line) => {
    pen.font = font(line);
    pen.fillText(text, MARGIN_PX, MARGIN_PX + LINE_PX * line);
  });
  picture.toBlob(content => content && download(name, "png", content));
}
