// What the page says of the recording as a whole: its kind, warnings, command and cuts.

import { AXES } from "../../dashboard/page/axes.js";
import { SEPARATOR, element, find, rounded, setChildren, setText, whole }
  from "../../dashboard/page/text.js";
import { look, notes } from "./look.js";
import { decimalsFor, select } from "./selection.js";

function describe() {
  const [about] = notes("about");
  if (!about) return "";
  const band = `${whole(about.band_hz)} Hz`;
  const method = { inverse: `compensated to ${band}`, lowpass: `low-pass at ${band}`,
    none: "not compensated" }[about.compensation];
  return [about.format, `${rounded(look.state.duration_s)} s`, `${whole(about.sample_rate_hz)} Hz`,
    method, about.tool.flutes && `${about.tool.flutes}-flute`].filter(Boolean).join(SEPARATOR);
}

function showCuts() {
  const cuts = notes("cut");
  const axes = [0, 1, 2].filter(axis => cuts.some(cut => cut.mean_n[axis] !== null));
  const decimals = Math.max(decimalsFor(cuts.flatMap(cut => cut.mean_n)) - 1, 0);
  /** @type {(name: string, stretch: Stretch, rpm: number | null, kind: string) => HTMLElement} */
  const row = (name, { start_s: from, end_s: to, mean_n: mean }, rpm, kind) => {
    const cells = [element("button", [name]), `${from.toFixed(2)}–${to.toFixed(2)}`,
      rpm ? whole(rpm) : "", ...axes.map(axis => Number(mean[axis]).toFixed(decimals))];
    const made = element("tr", cells.map(cell => element("td", [cell])), kind);
    made.onclick = () => select([from, to]);
    return made;
  };
  const headings = cuts.length ?
    ["Steady means", "s", "rpm", ...axes.map(axis => AXES[axis].label)] :
    [look.state.ended ? "No cut was found. If there is one, select it and mark it." : ""];
  setChildren(find("#cuts table"), [element("tr", headings.map(text => element("th", [text]))),
    ...cuts.flatMap(cut => [row(`Cut ${cut.cut}`, cut, cut.rpm, ""),
      ...(cut.plateaus || []).map(plateau => row("plateau", plateau, null, "plateau"))])]);
}

export function showSummary() {
  const { ended, progress, duration_s: duration } = look.state, [command] = notes("command");
  setText(find("#source"), describe());
  find("#loading").hidden = ended && !look.provisional;
  setText(find("#loading span"), look.provisional ?
    "Learning from the whole recording. Until then, this is the force as it was live" :
    duration ? "Reading" : "Learning from the whole recording");
  if (duration && !look.provisional)
    find("#loading progress").setAttribute("value", String(progress));
  else find("#loading progress").removeAttribute("value");

  find("#same").hidden = !command || look.provisional;
  setText(find("#command"), command ? `${command.text} --out results` : "");
  const warnings = notes("warning").map(({ time_s: time, text }) =>
    element("li", [time ? `At ${time.toFixed(2)} s: ${text}` : text]));
  setChildren(find("#warnings"), warnings);
  find("#warnings").hidden = !warnings.length;
  showCuts();
}

/** What a user would most likely measure first: the longest plateau, or cut, or else all. */
export function firstSelection() {
  const stretches = notes("cut").flatMap(cut =>
    cut.plateaus && cut.plateaus.length ? cut.plateaus : [cut]);
  const [longest] = stretches.sort((a, b) => b.end_s - b.start_s - (a.end_s - a.start_s));
  return longest ? [longest.start_s, longest.end_s] : [0, look.state.duration_s];
}

// The clipboard's own interface is closed to a page that is not on loopback.
find("#copy").onclick = () => {
  /** @type {Selection} */ (getSelection()).selectAllChildren(find("#command"));
  document.execCommand("copy");
};
