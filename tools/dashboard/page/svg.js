// A stand-in for a canvas that keeps what is drawn on it as SVG. It has as much of the 2D context
// as Chart.js and our plots use. Text stays text, and there are only plain attributes, with no
// styles, for the sake of programs that are no browsers.

const NAMESPACE = "http://www.w3.org/2000/svg";
/** @type {Record<string, string>} */
const ANCHORS = { center: "middle", right: "end", end: "end" };
/** From each kind of baseline down to the alphabetic one, in ems.
 * @type {Record<string, number>} */
const BASELINES = { top: 0.8, middle: 0.35, bottom: -0.2 };
const STATE = ["fillStyle", "strokeStyle", "lineWidth", "font", "textAlign", "textBaseline", "dash",
  "matrix", "clipping"];

const ruler = /** @type {CanvasRenderingContext2D} */ (
  document.createElement("canvas").getContext("2d"));

/** XML can hold no control characters.
 * @param {string} text */
function legal(text) {
  return [...text].filter(letter => letter >= " " && !"\ufffe\uffff".includes(letter)).join("");
}

/** @param {"fill" | "stroke"} kind @param {string} color which may be #rrggbbaa */
function paint(kind, color) {
  if (!/^#\w{8}$/.test(color)) return { [kind]: color };
  const opacity = (parseInt(color.slice(7), 16) / 255).toFixed(2);
  return { [kind]: color.slice(0, 7), [`${kind}-opacity`]: opacity };
}

export class SvgCanvas {
  /** @param {number} width @param {number} height */
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.canvas = this;
    this.document = document.implementation.createDocument(NAMESPACE, "svg");
    this.root = this.document.documentElement;
    const millimetres = (/** @type {number} */ pixels) => `${(pixels * 25.4 / 96).toFixed(1)}mm`;
    Object.entries({ width: millimetres(width), height: millimetres(height),
      viewBox: `0 0 ${width} ${height}`, "stroke-linejoin": "round",
      "font-family": "Helvetica, Arial, sans-serif" })
      .forEach(([name, value]) => this.root.setAttribute(name, value));
    /** @type {object[]} */
    this.saved = [];
    this.path = this.clipping = "";
    this.clips = 0;
    this.fillStyle = this.strokeStyle = "#000";
    this.lineWidth = 1;
    this.font = ruler.font;
    this.textAlign = "left";
    this.textBaseline = "alphabetic";
    /** @type {number[]} */
    this.dash = [];
    this.matrix = new DOMMatrix();
  }

  /** @param {string} tag @param {Record<string, string | number>} attributes
   * @param {Node} parent */
  add(tag, attributes, parent = this.root) {
    const made = this.document.createElementNS(NAMESPACE, tag);
    for (const [name, value] of Object.entries(attributes))
      if (value !== "") made.setAttribute(name, String(value));
    return parent.appendChild(made);
  }

  /** @param {string[]} lines the title first. They describe the file, and are not drawn */
  text([title, ...rest]) {
    this.root.prepend(Object.assign(this.add("title", {}), { textContent: legal(title) }),
      Object.assign(this.add("desc", {}), { textContent: legal(rest.join(" ")) }));
    return new XMLSerializer().serializeToString(this.document);
  }

  getContext() { return this; }
  save() { this.saved.push(Object.fromEntries(STATE.map(key => [key, Reflect.get(this, key)]))); }
  restore() { Object.assign(this, this.saved.pop()); }
  resetTransform() { this.matrix = new DOMMatrix(); }
  /** @param {number[]} values */
  setTransform(...values) { this.matrix = new DOMMatrix(values); }
  /** @param {number} x @param {number} y */
  translate(x, y) { this.matrix = this.matrix.translate(x, y); }
  /** @param {number} radians */
  rotate(radians) { this.matrix = this.matrix.rotate(radians * 180 / Math.PI); }
  /** @param {number[]} dash */
  setLineDash(dash) { this.dash = dash; }
  beginPath() { this.path = ""; }
  closePath() { this.path += "Z"; }
  /** @param {number} x @param {number} y */
  moveTo(x, y) { this.path += `M${this.place(x, y)}`; }
  /** @param {number} x @param {number} y */
  lineTo(x, y) { this.path += `${this.path ? "L" : "M"}${this.place(x, y)}`; }
  /** Chart.js clears only the whole canvas. */
  clearRect() { this.root.replaceChildren(); }

  /** @param {number} x @param {number} y */
  place(x, y) {
    const { a, b, c, d, e, f } = this.matrix;
    return `${(a * x + c * y + e).toFixed(2)} ${(b * x + d * y + f).toFixed(2)}`;
  }

  /** @param {number[]} box */
  outline([x, y, width, height]) {
    const corners = [[x, y], [x + width, y], [x + width, y + height], [x, y + height]];
    return `M${corners.map(([across, down]) => this.place(across, down)).join("L")}Z`;
  }

  /** @param {number[]} box */
  rect(...box) { this.path += this.outline(box); }
  /** @param {number[]} box */
  fillRect(...box) { this.fill(this.outline(box)); }
  /** @param {number[]} box */
  strokeRect(...box) { this.stroke(this.outline(box)); }

  /** Only whole circles are drawn.
   * @param {number} x @param {number} y @param {number} radius */
  arc(x, y, radius) {
    const half = `A${radius.toFixed(2)} ${radius.toFixed(2)} 0 0 1 `;
    this.moveTo(x + radius, y);
    this.path += half + this.place(x - radius, y) + half + this.place(x + radius, y);
  }

  clip() {
    const id = `clip${++this.clips}`;
    this.add("path", { d: this.path }, this.add("clipPath", { id }));
    this.clipping = `url(#${id})`;
  }

  fill(d = this.path) {
    if (d) this.add("path", { d, ...paint("fill", this.fillStyle), "clip-path": this.clipping });
  }

  stroke(d = this.path) {
    if (d) this.add("path", { d, fill: "none", ...paint("stroke", this.strokeStyle),
      "stroke-width": this.lineWidth, "stroke-dasharray": this.dash.join(" "),
      "clip-path": this.clipping });
  }

  /** @param {string} text */
  measureText(text) {
    ruler.font = this.font;
    return ruler.measureText(text);
  }

  /** @param {string} text @param {number} x @param {number} y */
  fillText(text, x, y) {
    const size = parseFloat(this.font.replace(/.*?([\d.]+)px.*/, "$1"));
    const { a, b, c, d, e, f } = this.matrix;
    this.add("text", { x: x.toFixed(2), "font-size": size, ...paint("fill", this.fillStyle),
      y: (y + size * (BASELINES[this.textBaseline] || 0)).toFixed(2),
      "text-anchor": ANCHORS[this.textAlign] || "",
      transform: `matrix(${[a, b, c, d, e, f].map(value => Number(value.toFixed(4))).join(" ")})`,
    }).textContent = legal(String(text));
  }

  /** @param {HTMLCanvasElement} image @param {number[]} box */
  drawImage(image, ...[x, y, width, height]) {
    this.add("image", { x, y, width, height, preserveAspectRatio: "none",
      "image-rendering": "pixelated", "clip-path": this.clipping })
      .setAttributeNS("http://www.w3.org/1999/xlink", "xlink:href", image.toDataURL());
  }
}
