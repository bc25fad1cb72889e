// The force axes, in the colours that the reports use too.

export const AXES = [
  { key: "fx", label: "Fx", color: "#0072B2" },
  { key: "fy", label: "Fy", color: "#D55E00" },
  { key: "fz", label: "Fz", color: "#009E73" },
];

export const BY_ANGLE = { x: "Tool angle (°)", column: "angle_deg", y: "Force (N)", tick: 45 };

export const INK = "#17212b";
export const GREY = "#98a3ae";
// None of these is an axis's colour.
export const OTHER_COLORS =
  [INK, "#CC79A7", "#E69F00", "#56B4E9", "#6A3D9A", "#8C6D31", GREY, "#B2182B"];

/** @param {Channels} channels */
export function axesIn(channels) {
  return AXES.filter(axis => axis.key in channels);
}

/** Of the axes that are there.
 * @param {Channels} channels */
export function resultant(channels) {
  const columns = axesIn(channels).map(axis => channels[axis.key]);
  return columns[0].map((_, i) => {
    const parts = columns.map(column => column[i]);
    return parts.includes(null) ? null : Math.hypot(.../** @type {number[]} */ (parts));
  });
}
