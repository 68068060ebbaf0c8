// The panes with a trace: the reference's range and peaks, one run's integration, and a column's compounds.
import { chart } from "./chart.js";
import { alert, button, fields, h, label, note, row, say, select, tick } from "./dom.js";
import { kept, member, put, show, state, take } from "./session.js";

const CLOSE_UP = 0.12; // Of the run: enough to see a doubtful peak's neighbours.
const STEPS = 8;
const choose = (peak) => show({ peak: peak?.measured ?? peak?.time ?? null });
const called = (peak) => [peak.label, peak.name, ...(peak.compounds ?? [])].filter(Boolean).join(" ");
const withTime = (peak) => [`${peak.time.toFixed(2)} min`, called(peak)].filter(Boolean).join(" · ");
const gap = () => h("span", { class: "gap" });
const failure = (view) => [alert(say("failed"), view.problems)];

// The peak that was selected, also where an edit has shifted it a little.
function chosenOf(peaks) {
  if (kept.peak == null) return undefined;
  const distance = (peak) => Math.abs((peak.measured ?? peak.time) - kept.peak);
  const [nearest] = peaks.toSorted((a, b) => distance(a) - distance(b));
  const inside = nearest?.start <= kept.peak && kept.peak <= nearest.end;
  return nearest && (inside || distance(nearest) <= 0.005 * kept.peak) ? nearest : undefined;
}

function tools(...names) {
  const pick = (name) => () => ((state.tool = name), state.draw());
  const own = (name) =>
    button(say(`tool_${name}`), pick(name), {
      name: `tool-${name}`,
      "aria-pressed": `${state.tool === name}`,
    });
  return h("span", { class: "group" }, ["pick", ...names].map(own));
}

// A tool is used once, so that the next drag cannot change anything by mistake.
const once =
  (action) =>
  (...values) => ((state.tool = "pick"), action(...values));

const picker = (peaks, chosen) =>
  select(
    "peak",
    [[undefined, say("no_peak")], ...peaks.map((peak) => [peak, withTime(peak)])],
    chosen,
    choose,
    {
      "aria-label": say("peak"),
    },
  );

const runPicker = ({ name, names }, key) =>
  label(
    say(key),
    select(
      "run",
      names.map((own) => [own, own]),
      name,
      (run) => show({ run, peak: null }),
    ),
  );

export function reference(view, pane) {
  if (!view.reference) return failure(view);
  const section = view.kind === "infrared" ? "infrared" : "peaks";
  const { range, exclude } = view.settings[section];
  const { peaks } = view.reference;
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
      title: view.problems.length ? "" : say("reference"),
      peaks: shown,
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
    row(
      tools("range", "exclude"),
      label(
        say("range"),
        fields("range", range ?? ["", ""], typedRange, { class: "number", type: "number", step: "any" }),
      ),
      range && button(say("whole_range"), () => put([section, "range"], null)),
      gap(),
      controls,
    ),
    note(say(state.tool === "pick" && !peaks.length ? "help_zoom" : `help_${state.tool}`)),
    picture,
    peaks.length > 0 && row(picker(peaks, chosen), chosen && aboutPeak(chosen, view.reference.marker_chosen)),
  ];
}

function aboutPeak(peak, markerChosen) {
  if (peak.typed === null) return h("small", {}, say("crowded"));
  const listed = (key) =>
    tick(key, peak[key] !== null, (on) => member(["peaks", key], on ? peak.typed : peak[key], on));
  const rename = ([name]) => take({ do: "name", time: peak.typed, name, old: peak.name });
  const mark = (on) => put(["peaks", "marker"], on ? peak.typed : null);
  return [
    label(say("name"), fields("name", [peak.name], rename)),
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

export function run(view, pane) {
  if (!view.run) return failure(view);
  const { name, peaks, doubts, integrated, mirror, line } = view.run;
  const theirs = view.reference.peaks;
  const chosen = chosenOf(peaks);
  const doubt = doubts[peaks.indexOf(chosen)];
  const limits = (peak) => (peak?.start != null && peak.start < peak.end ? [peak.start, peak.end] : null);
  const step = (action, value, peak) => ({ do: "edit", batch: name, action, value, peak: limits(peak) });
  const edit = (...parts) => take(step(...parts));
  const target = (peak) => (peak ? peak.name || (peak.typed ?? peak.time) : "none");
  const pair = ([own, slot], i) => ({
    ...step("assign", [peaks[own].time, target(theirs[slot])], peaks[own]),
    beside: i > 0,
  });
  const assign = (pairs) => take(...pairs.map(pair));
  const kind = (peak, i) => `${peak === chosen ? "chosen" : ""} ${doubts[i] ? "doubt" : ""}`;
  const meant = chosen?.slot;
  const movable = integrated && state.tool === "pick" && limits(chosen);
  const drags = {
    add: (...ends) => ((kept.peak = (ends[0] + ends[1]) / 2), edit("add", ends)),
    drop: (...ends) => edit("drop", ends),
  };
  const drawn = chart(
    {
      id: "run",
      title: name,
      line,
      peaks: peaks.map((peak, i) => ({
        ...peak,
        class: kind(peak, i),
        text: `${theirs[peak.slot]?.label ?? "×"}${doubts[i] ? " ?" : ""}`,
        notable: i in doubts,
      })),
      mirror: {
        line: mirror.line,
        peaks: theirs.map((peak, i) => ({
          ...peak,
          time: mirror.times[i],
          text: called(peak),
          class: i === meant ? "chosen" : "",
        })),
      },
      links: peaks.flatMap((peak, i) => {
        const to = mirror.times[peak.slot];
        return to == null ? [] : [{ from: peak.time, to, class: kind(peak, i) }];
      }),
      handles: movable
        ? movable.map((at, i) => ({
            at,
            moved: (to) =>
              edit(
                "add",
                [to, movable[1 - i]].sort((a, b) => a - b),
                chosen,
              ),
          }))
        : [],
      dragged: drags[state.tool] && once(drags[state.tool]),
      clicked: state.tool === "split" ? once((time) => edit("split", time)) : (_, peak) => choose(peak),
    },
    pane,
  );
  if (kept.close && chosen)
    drawn.zoomTo(chosen.time - CLOSE_UP * drawn.span, chosen.time + CLOSE_UP * drawn.span, 1);
  if (!state.busy) delete kept.close;
  const matches = [[-1, say("unmatched")], ...theirs.map((peak, slot) => [slot, withTime(peak)])];
  return [
    row(runPicker(view.run, "run"), integrated && tools("add", "split", "drop"), gap(), drawn.controls),
    note([say(`help_${state.tool}`), ` ${say(movable ? "help_limits" : "help_marks")}`]),
    drawn.picture,
    row(
      picker(peaks, chosen),
      chosen && [
        say("peak_facts", chosen),
        label(
          say("matched"),
          select("match", matches, chosen.slot, (slot) => assign([[peaks.indexOf(chosen), slot]])),
        ),
        button(say("delete"), () => edit("delete", chosen.time, chosen), { name: "delete" }),
      ],
    ),
    doubt &&
      h(
        "div",
        { class: "alert warn row" },
        h("span", { class: "gap" }, doubt.text),
        ["confirm", "reject"].map(
          (answer) => doubt[answer] && button(say(answer), () => assign(doubt[answer]), { name: answer }),
        ),
        doubt.area &&
          limits(chosen) &&
          button(say("accept"), () => edit("add", limits(chosen), chosen), { name: "accept" }),
      ),
    !integrated &&
      line &&
      row(
        h("small", {}, say("vendor")),
        button(say("integrate"), () => put(["peaks", "integration"], "fpatlas")),
      ),
  ];
}

export function column(view, pane) {
  const { name, line, peaks, compounds } = view.run;
  const chosen = chosenOf(peaks);
  let named = 0;
  const shown = peaks.map((peak) => ({
    ...peak,
    text: peak.compounds.join(" + "),
    class: peak === chosen ? "chosen" : peak.compounds.length ? "" : "plain",
    // Peaks of no known size stand in steps, so that every name has room.
    size: peak.size ?? (peak.compounds.length ? STEPS + 1 - (named++ % STEPS) : 1),
  }));
  const { picture, controls } = chart(
    { id: "column", title: name, line, peaks: shown, clicked: (_, peak) => choose(peak) },
    pane,
  );
  const step = (time) => (compound) => ({ do: "compound", column: name, compound, time });
  const assign = (compound) =>
    take(...chosen.compounds.map(step(null)), ...[compound].filter(Boolean).map(step(chosen.time)));
  const choices = [["", say("unmatched")], ...compounds.map((compound) => [compound, compound])];
  const missing = compounds.filter((compound) => !peaks.some((peak) => peak.compounds.includes(compound)));
  return [
    row(runPicker(view.run, "column"), gap(), controls),
    note(say("help_pick")),
    picture,
    row(
      picker(peaks, chosen),
      chosen && [
        label(say("compound"), select("compound", choices, chosen.compounds[0] ?? "", assign)),
        label(
          say("new_compound"),
          fields("new-compound", [""], ([text]) => void (text && assign(text))),
        ),
      ],
    ),
    missing.length > 0 && note(say("unassigned", { names: missing.join(", ") })),
  ];
}
