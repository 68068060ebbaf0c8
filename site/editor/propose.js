// Proposing a monograph: the characteristic peaks are picked by clicking, and the evidence follows.
import { chart } from "./chart.js";
import { alert, button, h, heading, label, list, note, row, say, select } from "./dom.js";
import { failure, gap } from "./peaks.js";
import { saveAs } from "./requests.js";
import { ask, put, state, take } from "./session.js";

let made = {}; // The latest answer, and the view that it is for.

function update(view) {
  if (made.view === view) return;
  made = { ...made, view, isCurrent: false };
  ask("propose").then((answer) => {
    if (made.view !== view) return;
    made = { view, isCurrent: true, ...answer };
    state.draw();
  });
}

function outcome() {
  const offer = (text, name, content) =>
    button(say(text), () => saveAs(name, new Blob([content])), { name: text, disabled: !made.isCurrent });
  return [
    h("p", { class: "verdicts" }, made.answer),
    alert("", made.cautions, "warn"),
    row(
      offer("save_monograph", "monograph.toml", made.monograph),
      offer("save_chromatogram", "monograph.svg", made.figure),
    ),
    heading("paragraph"),
    Object.entries(made.paragraphs).map(([lang, text]) => h("p", { lang }, text)),
    heading("evidence"),
    list(made.evidence),
  ];
}

export function propose(view, pane) {
  if (view.problems.length || !view.reference) return failure(view);
  update(view);
  const { peaks } = view.reference;
  const picked = made.peaks ?? [];
  const written = (peak) => peak.name || (peak.typed ?? peak.time);
  function toggle(_, shown) {
    const number = peaks.findIndex((peak) => peak.time === shown?.time);
    if (number < 0 || !made.isCurrent) return;
    const isRefused = !peaks[number].in_all || number === made.marker;
    if (isRefused) {
      state.errors = [say(peaks[number].in_all ? "is_marker" : "not_in_all")];
      return state.draw(false);
    }
    const now = peaks.filter((_, i) => (i === number) !== picked.includes(i));
    put(["proposal", "peaks"], now.map(written));
  }
  const shown = peaks.map((peak, i) => ({
    ...peak,
    // The proposal numbers its own peaks, so the study's numbers would mislead here.
    text: picked.includes(i)
      ? `✓ ${picked.indexOf(i) + 1} ${peak.name}${i === made.marker ? " (S)" : ""}`
      : peak.name,
    class: picked.includes(i) ? "chosen" : "plain",
  }));
  const options = {
    ...view.reference,
    id: "reference",
    title: say("reference"),
    peaks: shown,
    clicked: toggle,
  };
  const { picture, controls } = chart({ ...options, height: 260 }, pane);
  const markers = picked
    .filter((i) => peaks[i])
    .map((i) => [i, `${picked.indexOf(i) + 1} · ${peaks[i].time.toFixed(2)} min`]);
  const byRule = () =>
    take(...["peaks", "marker"].map((key) => ({ do: "put", key: ["proposal", key], value: null })));
  return [
    note(say("propose_help")),
    row(
      markers.length > 0 &&
        label(
          say("marker"),
          select("proposal-marker", markers, made.marker, (i) =>
            put(["proposal", "marker"], written(peaks[i])),
          ),
        ),
      button(say("pick_by_rule"), byRule),
      gap(),
      controls,
    ),
    picture,
    alert("", made.errors ?? []),
    made.answer && outcome(),
  ];
}
