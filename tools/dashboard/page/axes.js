// The force axes, in the colours that the reports use too.

export const AXES = [
  { key: "fx", label: "Fx", color: "#0072B2" },
  { key: "fy", label: "Fy", color: "#D55E00" },
  { key: "fz", label: "Fz", color: "#009E73" },
];

export const INK = "#17212b";
export const GREY = "#98a3ae";

/** @param {Channels} channels */
export function axesIn(channels) {
  return AXES.filter(axis => axis.key in channels);
}
