// A digital standard's column: which peak is which compound.
import { chart } from "./chart.js";
import { fields, label, note, row, say, select } from "./dom.js";
import { choose, chosenOf, gap, picker, runPicker } from "./peaks.js";
import { take } from "./session.js";

const STEPS = 8;

export function column(view, pane) {
  const { name, line, unit, peaks, compounds } = view.run;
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
    { id: "column", title: name, line, unit, peaks: shown, clicked: (_, peak) => choose(peak) },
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
