// What the pipeline says of a revolution, in the user's words.

import { rounded } from "./text.js";

/** @type {Record<string, string>} */
const FLAGS = {
  clipped: "Clipped: a channel was at the end of its range, so this force is wrong.",
  gap: "Gap: samples are missing, and the curve is broken there.",
  settling: "Settling: the filter or the angle zero has not settled yet.",
  unlocked: "Unlocked: the phase was lost, so speed and angle are carried on from before.",
  transient: "Changing: the force is rising or falling, as at the tool's entry and exit.",
  unzeroed: "Not zeroed: the amplifier's offset is still in the force. Let it see air first.",
  misfit: "Misfit: the force does not fit the stated tool and cut. Check those settings.",
  ambiguous: "In doubt: the force leaves the speed or the angle zero open. Check rpm and flutes.",
  zero_unsure: "Zero unsure: it may have drifted by over 5 % of the force. Let it see air again.",
  sensor_changed: "Sensor changed: its modes in the settings no longer fit the cut. Tap again, " +
    "or run dyno frf --from-cut.",
};

/** @type {Record<string, string>} */
export const ANGLE_ZEROS = {
  tool: "0° is where the largest tooth points along +y",
  onset: "0° is where the strongest tooth starts to cut",
  tacho: "0° is at the tachometer's pulse",
};

/** @param {string} flag */
export function explain(flag) {
  return FLAGS[flag] || `Flagged: ${flag}.`;
}

/** Those that are known, each as a name and a value.
 * @param {Angles} angles */
export function angleFigures(angles) {
  const { heading_deg: heading, entry_deg: entry, exit_deg: exit, angle_sd_deg: doubt } = angles;
  const list = [];
  if (typeof heading === "number")
    list.push(["Heading", `${(Math.round(heading) % 360 + 360) % 360}°`]);
  if (typeof entry === "number" && typeof exit === "number")
    list.push(["Entry to exit", `${Math.round(entry) || 0}° to ${Math.round(exit) || 0}°`]);
  if (typeof doubt === "number") list.push(["Angle SD", `${rounded(doubt)}°`]);
  return list;
}
