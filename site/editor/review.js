// The batches that need review, with the ways to settle or decide them, and those that fail.
import { alert, badge, button, h, heading, list, note, row, say } from "./dom.js";
import { offeredRuns } from "./runs.js";
import { kept, show, state, take } from "./session.js";

function decisionButtons({ name, choices, unsaved_decision: unsaved }) {
  return choices.map((choice) => {
    const accept = choice === "accept";
    const more = { name: `${choice}-${name}`, "aria-pressed": `${unsaved === accept}` };
    return button(say(`decide_${choice}`), () => take({ do: "decide", batch: name, accept }), more);
  });
}

function entry(view, batch) {
  const { name, page, verdict, lines, decision } = batch;
  const trace = (run, time, text) =>
    view.run &&
    button(say(text), () => show({ tab: "run", run, peak: time, zoom: {}, close: time !== null }));
  const href = `/${page.split("/").map(encodeURIComponent).join("/")}`;
  const link = h("a", { href, onclick: () => (kept.open = false) }, name);
  const reasons = lines.map(({ text, run, time, step }) => [
    text,
    " ",
    run && !step && trace(run, time, "settle"),
    step && button(say("apply_shift", { shift: step.value }), () => take(step), { name: `shift-${name}` }),
  ]);
  return h(
    "div",
    { class: "entry" },
    row(h("b", {}, link), badge(verdict), trace(name, null, "show_trace"), decisionButtons(batch)),
    list([decision, ...reasons].filter(Boolean)),
  );
}

export function review(view) {
  if (view.problems.length) {
    return [
      alert(say("failed"), view.problems),
      offeredRuns(view),
      view.settings && note(say("failed_help")),
    ];
  }
  const section = (title, test) => {
    const batches = view.stopped.filter(test);
    return batches.length > 0 && [heading(title), batches.map((batch) => entry(view, batch))];
  };
  const others = state.studies.filter((study) => study.reviews && study.base !== kept.study);
  const toStudy = ({ name, base }) => button(name, () => show({ study: base }));
  return [
    offeredRuns(view),
    section("tab_review", (batch) => batch.awaits_decision) || h("p", {}, say("nothing_to_review")),
    others.length > 0 && row(say("elsewhere_reviews"), others.map(toStudy)),
    view.provisional &&
      row(
        say("provisional_why"),
        button(say("provisional_link"), () => show({ tab: "guide" })),
      ),
    section("decided", (batch) => batch.review && !batch.awaits_decision),
    section("not_conforming", (batch) => !batch.review && !batch.awaits_decision),
    view.warnings.length > 0 && [heading("warnings"), list(view.warnings)],
  ];
}
