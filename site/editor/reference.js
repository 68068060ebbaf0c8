// The reference: its range, and the names and parts of its peaks.
import { chart } from "./chart.js";
import { button, fields, h, label, note, row, say, tick } from "./dom.js";
import { called, choose, chosenOf, failure, gap, once, overlaySwitch, picker, tools } from "./peaks.js";
import { member, put, state, take } from "./session.js";
import { peakNames } from "./settings.js";

function frontSuggestion({ range, percent }) {
  return h(
    "div",
    { class: "alert info row" },
    h("span", { class: "gap" }, say("front", { time: range[0], percent })),
    button(say("cut_front"), () => put(["peaks", "range"], range), { name: "cut-front", class: "main" }),
  );
}

// `above` is the height of what stands above this in the pane.
export function reference(view, pane, { above = 0 } = {}) {
  if (!view.reference) return failure(view);
  const section = view.kind === "infrared" ? "infrared" : "peaks";
  const { range, exclude } = view.settings[section];
  const { peaks, front } = view.reference;
  const chosen = chosenOf(peaks);
  const setRange = (...ends) =>
    put(
      [section, "range"],
      ends.sort((a, b) => a - b),
    );
  const marks = (peak) => `${peak.marker ? " (S)" : ""}${peak.anchors !== null ? " ▲" : ""}`;
  const shown = peaks.map((peak) => ({
    ...peak,
    text: called(peak) + marks(peak),
    notable: Boolean(peak.name || marks(peak)),
    class: `${peak === chosen ? "chosen" : ""} ${peak.leave_out !== null ? "left-out" : ""}`,
  }));
  const drags = { range: setRange, exclude: (...ends) => member([section, "exclude"], ends, true) };
  const { picture, controls } = chart(
    {
      ...view.reference,
      id: "reference",
      title: peaks.length || section === "infrared" ? say("reference") : "",
      peaks: shown,
      above: above + (front ? 48 : 0),
      suggested: front && [-Infinity, front.range[0]],
      falling: section === "infrared",
      shaded: [
        ...exclude,
        ...(range
          ? [
              [-Infinity, range[0]],
              [range[1], Infinity],
            ]
          : []),
      ],
      handles:
        state.tool === "pick"
          ? range?.map((at, i) => ({ at, moved: (to) => setRange(to, range[1 - i]) }))
          : [],
      dragged: drags[state.tool] && once(drags[state.tool]),
      clicked: (_, peak) => choose(peak),
    },
    pane,
  );
  const typedRange = (texts) => texts.every(Boolean) && setRange(...texts.map(Number));
  return [
    front && frontSuggestion(front),
    row(
      tools("range", "exclude"),
      label(
        say("range"),
        fields("range", range ?? ["", ""], typedRange, { class: "number", type: "number", step: "any" }),
        view.kind === "infrared" ? "cm⁻¹" : "min",
      ),
      range && button(say("whole_range"), () => put([section, "range"], null)),
      gap(),
      view.reference.overlay && view.reference.line && overlaySwitch(),
      controls,
    ),
    note(say(state.tool === "pick" && !peaks.length ? "help_zoom" : `help_${state.tool}`)),
    picture,
    peaks.length > 0 && row(picker(peaks, chosen), chosen && aboutPeak(chosen, view.reference.marker_chosen)),
    peakNames(view),
  ];
}

function aboutPeak(peak, markerChosen) {
  if (peak.typed === null) return h("small", {}, say("crowded"));
  const listed = (key) =>
    tick(key, peak[key] !== null, (on) => member(["peaks", key], on ? peak.typed : peak[key], on));
  const rename = ([name]) => take({ do: "name", time: peak.typed, name, old: peak.name });
  const mark = (on) => put(["peaks", "marker"], on ? peak.typed : null);
  return [
    label(say("name"), fields("name", [peak.name], rename, { list: "peaks" })),
    label(tick("marker", peak.marker && markerChosen, mark), say("marker")),
    label(listed("anchors"), say("anchor")),
    label(listed("leave_out"), say("leave_out")),
    h(
      "small",
      {},
      [say("peak_facts", peak), say("found_in", peak), peak.marker && !markerChosen && say("default_marker")]
        .filter(Boolean)
        .join(" · "),
    ),
  ];
}
