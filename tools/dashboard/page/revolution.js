// The revolution against angle and in polar form, with its figures and flags.

import { BY_ANGLE, GREY, INK, axesIn, resultant } from "./axes.js";
import { ANGLE_ZEROS, angleFigures, explain } from "./flags.js";
import { Plot } from "./plot.js";
import { PolarPlot } from "./polar.js";
import { SEPARATOR, element, find, rounded, setChildren, whole } from "./text.js";

const MAX_LISTED_TEETH = 4;

const plot = new Plot("revolution", BY_ANGLE);
const polar = new PolarPlot("polar", BY_ANGLE);

/** @param {Values} values */
function mean(values) {
  if (values.includes(null)) return null;
  return /** @type {number[]} */ (values).reduce((sum, value) => sum + value, 0) / values.length;
}

/** @param {Live} live @param {Turn<RevolutionHeader>} revolution @returns {string[][]} */
function figures(live, { header, force_n: force }) {
  const list = [["Speed", `${whole(header.rpm)} rpm`]];
  const peaks = header.teeth.map(tooth => tooth.resultant_n);
  const known = /** @type {number[]} */ (peaks.filter(peak => peak !== null));
  const listed = peaks.length <= MAX_LISTED_TEETH ? peaks.map(rounded).join(" / ") :
    `${rounded(Math.min(...known))} to ${rounded(Math.max(...known))}`;
  if (known.length) list.push(["Tooth peaks", `${listed} N`]);
  const axes = axesIn(force);
  list.push([`Average ${axes.map(axis => axis.label).join(" / ")}`,
    `${axes.map(axis => rounded(mean(force[axis.key]))).join(" / ")} N`],
  ...angleFigures(header));

  const predicted = live.prediction && live.prediction.header;
  if (predicted && predicted.runout_mm !== null) {
    const bound = predicted.runout_is_lower_bound ? "≥ " : "";
    list.push([predicted.runout_is_rough ? "Run-out, rough" : "Run-out",
      `${bound}${(1000 * predicted.runout_mm).toFixed(2)} µm`]);
  }
  if (predicted && predicted.force_ratio !== null)
    list.push(["Of predicted", `${whole(100 * predicted.force_ratio)} %`]);
  return list;
}

/** The revolution, and the mean and the prediction where they have its points and axes.
 * @param {Live} live @param {Turn<RevolutionHeader>} revolution */
function layers(live, revolution) {
  const all = [
    { turn: revolution, name: "", width: 1.5, dash: [] },
    { turn: live.mean, name: "mean", width: 6, dash: [] },
    { turn: live.prediction, name: "predicted", width: 1.5, dash: [6, 4] },
  ];
  return all.flatMap(({ turn, ...style }) => {
    const force = turn ? turn.force_n : {};
    const fits = axesIn(revolution.force_n).every(
      ({ key }) => key in force && force[key].length === revolution.header.points);
    return fits ? [{ force, ...style }] : [];
  });
}

/** @param {Live} live @param {Turn<RevolutionHeader>} revolution */
function showPlots(live, revolution) {
  const { header } = revolution;
  const axes = axesIn(revolution.force_n), shown = layers(live, revolution);
  const grid = { start: 0, step: 360 / header.points };
  const which = `Cut ${header.cut}${live.cut_end ? " (ended)" : ""}, ` +
    `revolution ${whole(header.revolution)}`;
  const caption = [`${which} at ${header.time_s.toFixed(2)} s`,
    live.mean && `mean of ${whole(live.averaged)}`, ANGLE_ZEROS[header.angle_zero]];

  const series = axes.flatMap(axis => shown.map(({ force, name, width, dash }) => ({
    column: [name, axis.key, "n"].filter(Boolean).join("_"),
    label: `${axis.label} ${name}`.trim(),
    values: force[axis.key],
    color: name === "mean" ? `${axis.color}50` : axis.color,
    width,
    dash,
  })));
  plot.show({ ...grid, series }, caption.filter(Boolean).join(SEPARATOR));

  const resultants = shown.map(({ force, name, width, dash }) => ({
    column: [name, "resultant", "n"].filter(Boolean).join("_"),
    label: name || "current",
    values: resultant(force),
    color: name === "mean" ? `${GREY}80` : INK,
    width,
    dash,
  }));
  polar.show({ ...grid, series: resultants },
    `Resultant of ${axes.map(axis => axis.label).join(", ")} by tool angle`);
}

/** @param {Live} live @param {string[]} flags */
function flagLines(live, flags) {
  const doubts = flags.map(explain);
  if (live.cut_end && live.cut_end.summary.flags.includes("clipped") && !flags.includes("clipped"))
    doubts.push("Clipped: other revolutions of this cut were, so its mean may be wrong.");
  if (doubts.length) return doubts.map(doubt => element("li", [doubt]));
  const problem = live.worker &&
    (live.worker.problem || !live.prediction && "the worker has not caught up.");
  const remark = problem ? ` No prediction: ${problem}` : "";
  return [element("li", [`No flags on this revolution.${remark}`], "fine")];
}

/** @param {Live} live */
export function showRevolution(live) {
  const { revolution, status } = live;
  if (!revolution || !axesIn(revolution.force_n).length) {
    const reason = status && status.ended ? "No revolution was found." :
      status && status.cutting ? "Cutting, but the spindle's speed has not been found." :
      "Revolutions appear here when the tool cuts.";
    plot.showNothing(reason);
    polar.showNothing("No revolution to show.");
    setChildren(find("#figures"), []);
    setChildren(find("#flags"), []);
    return;
  }
  showPlots(live, revolution);
  setChildren(find("#figures"), figures(live, revolution).map(
    ([name, value]) => element("div", [element("dt", [name]), element("dd", [value])])));
  setChildren(find("#flags"), flagLines(live, revolution.header.flags));
}
