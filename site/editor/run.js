// One run: its integration, and its peaks' matches with the reference.
import { chart } from "./chart.js";
import { button, h, label, note, row, say, select } from "./dom.js";
import { called, choose, chosenOf, failure, gap, once, overlaySwitch, picker } from "./peaks.js";
import { runPicker, tools, withTime } from "./peaks.js";
import { kept, put, state, take } from "./session.js";

const CLOSE_UP = 0.12; // Of the run: enough to see a doubtful peak's neighbours.
const DOUBT_HEIGHT = 50; // Pixels for the message about a doubtful peak, and its buttons.

export function run(view, pane) {
  if (!view.run) return failure(view);
  const { name, peaks, doubts, integrated, mirror, line, unit, overlay } = view.run;
  const theirs = view.reference.peaks;
  const chosen = chosenOf(peaks);
  const doubt = doubts[peaks.indexOf(chosen)];
  const limits = (peak) => (peak?.start != null && peak.start < peak.end ? [peak.start, peak.end] : null);
  const step = (action, value, peak) => ({ do: "edit", batch: name, action, value, peak: limits(peak) });
  const edit = (...parts) => take(step(...parts));
  const target = (peak) => (peak ? peak.name || (peak.typed ?? peak.time) : "none");
  // A peak is matched with a peak of the reference, by its number, or with a characteristic peak, by its name.
  const pair = ([own, slot], i) => ({
    ...step("assign", [peaks[own].time, typeof slot === "string" ? slot : target(theirs[slot])], peaks[own]),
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
  function setBaseline(ends) {
    kept.peak = ends.reduce((sum, end) => sum + (end[0] ?? end), 0) / 2;
    edit("baseline", ends);
  }
  const drawn = chart(
    {
      id: "run",
      title: name,
      line,
      unit,
      overlay,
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
      above: doubt ? DOUBT_HEIGHT : 0,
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
      drawn: state.tool === "baseline" && once(setBaseline),
      dragged: drags[state.tool] && once(drags[state.tool]),
      clicked: state.tool === "split" ? once((time) => edit("split", time)) : (_, peak) => choose(peak),
    },
    pane,
  );
  if (kept.close && chosen)
    drawn.zoomTo(chosen.time - CLOSE_UP * drawn.span, chosen.time + CLOSE_UP * drawn.span, 1);
  if (!state.busy) delete kept.close;
  const matches = [[-1, say("unmatched")], ...theirs.map((peak, slot) => [slot, withTime(peak)])];
  for (const { name: specified } of view.settings.characteristic.peaks) {
    if (!theirs.some((peak) => peak.name === specified)) matches.push([specified, specified]);
  }
  return [
    row(
      runPicker(view.run, "run"),
      integrated && tools("add", "baseline", "split", "drop"),
      gap(),
      line && overlaySwitch(),
      drawn.controls,
    ),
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
