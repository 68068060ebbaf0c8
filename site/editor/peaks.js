// What the panes with a trace share: selecting a peak, and the choice of a tool.
import { alert, button, h, label, say, select, tick } from "./dom.js";
import { kept, show, state } from "./session.js";

export const choose = (peak) => show({ peak: peak?.measured ?? peak?.time ?? null });
export const called = (peak) => [peak.label, peak.name, ...(peak.compounds ?? [])].filter(Boolean).join(" ");
export const withTime = (peak) => [`${peak.time.toFixed(2)} min`, called(peak)].filter(Boolean).join(" · ");
export const gap = () => h("span", { class: "gap" });
export const failure = (view) => [alert(say("failed"), view.problems)];

// The peak that was selected, also where an edit has shifted it a little.
export function chosenOf(peaks) {
  if (kept.peak == null) return undefined;
  const distance = (peak) => Math.abs((peak.measured ?? peak.time) - kept.peak);
  const [nearest] = peaks.toSorted((a, b) => distance(a) - distance(b));
  const inside = nearest?.start <= kept.peak && kept.peak <= nearest.end;
  return nearest && (inside || distance(nearest) <= 0.005 * kept.peak) ? nearest : undefined;
}

export function tools(...names) {
  const pick = (name) => () => ((state.tool = name), state.draw());
  const own = (name) =>
    button(say(`tool_${name}`), pick(name), {
      name: `tool-${name}`,
      "aria-pressed": `${state.tool === name}`,
    });
  return h("span", { class: "group" }, ["pick", ...names].map(own));
}

// A tool is used once, so that the next drag cannot change anything by mistake.
export const once =
  (action) =>
  (...values) => ((state.tool = "pick"), action(...values));

export const picker = (peaks, chosen) =>
  select(
    "peak",
    [[undefined, say("no_peak")], ...peaks.map((peak) => [peak, withTime(peak)])],
    chosen,
    choose,
    {
      "aria-label": say("peak"),
    },
  );

export const runPicker = ({ name, names }, key) =>
  label(
    say(key),
    select(
      "run",
      names.map((own) => [own, own]),
      name,
      (run) => show({ run, peak: null }),
    ),
  );

export const overlaySwitch = () =>
  label(
    tick("overlay", Boolean(kept.overlay), (overlay) => show({ overlay })),
    say("overlay"),
  );
