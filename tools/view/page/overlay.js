// Mean revolutions laid over each other. The page keeps them while other recordings are opened.

import { AXES, BY_ANGLE, OTHER_COLORS, resultant } from "../../dashboard/page/axes.js";
import { ANGLE_ZEROS } from "../../dashboard/page/flags.js";
import { Plot } from "../../dashboard/page/plot.js";
import { SEPARATOR, element, find } from "../../dashboard/page/text.js";
import { choice, look, offer } from "./look.js";
import { doubtsOf, shown } from "./selection.js";

const DASHES = [[], [6, 4], [2, 3]];

const plot = new Plot("overlay", { ...BY_ANGLE });
const lane = choice("#overlay-lane");
/** @type {{label: string, number: number, revolution: MeanRevolution}[]} */
let kept = [];
let added = 0;

/** By linear interpolation, where it has other points.
 * @param {Values} values @param {number} length */
function resampled(values, length) {
  return Array.from({ length }, (_, i) => {
    const place = i * values.length / length, below = Math.floor(place);
    const [from, to] = [values[below], values[(below + 1) % values.length]];
    return place === below ? from : from === null || to === null ? null :
      from + (place - below) * (to - from);
  });
}

function show() {
  find("#compare").textContent = kept.length ? `Compare (${kept.length})` : "Compare";
  find("#compared").replaceChildren(...kept.map(each => {
    const button = Object.assign(element("button", [each.label]), { title: "Take it out" });
    button.onclick = () => {
      kept = kept.filter(other => other !== each);
      show();
    };
    return element("li", [button]);
  }));
  if (!kept.length) {
    plot.showNothing("Select a stretch and press Compare. Then add others, of any recording.");
    return;
  }
  const length = Math.max(...kept.map(each => Object.values(each.revolution.mean)[0].length));
  const series = kept.map(({ label, number, revolution: { mean } }) => ({
    label,
    column: `mean_${label.replace(/[^A-Za-z0-9]+/g, "_")}_${lane.value}_n`,
    values: resampled({ ...mean, resultant: resultant(mean) }[lane.value] || [null], length),
    color: OTHER_COLORS[number % OTHER_COLORS.length],
    dash: DASHES[Math.floor(number / OTHER_COLORS.length) % DASHES.length],
    width: 2,
  }));
  const zeros = new Set(kept.flatMap(each => each.revolution.angle_zeros));
  const doubtful = kept.filter(each => doubtsOf(each.revolution).length);
  plot.axes.y = `${lane.selectedOptions[0].text} (N)`;
  plot.show({ start: 0, step: 360 / length, series }, [
    zeros.size > 1 ? "their angle zeros are of different kinds, so they do not line up" :
      ANGLE_ZEROS[[...zeros][0]],
    doubtful.length && `with warnings: ${doubtful.map(each => each.number + 1).join(", ")}`,
  ].filter(Boolean).join(SEPARATOR));
}

offer(lane, [["Resultant", "resultant"], ...AXES.map(axis => [axis.label, axis.key])]);
lane.onchange = show;
find("#compare").onclick = () => {
  const revolution = shown.measured && shown.measured.revolution;
  if (!revolution) return;
  const [from, to] = shown.range.map(end => Number(end.toFixed(2)));
  const number = kept.length ? ++added : added = 0;
  kept.push({ label: `${number + 1}: ${look.name}, ${from}–${to} s`, number, revolution });
  show();
};
show();
