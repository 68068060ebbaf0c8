// The panes without a trace: what needs review, runs, files and history.
import { alert, badge, button, h, list, note, row, say, select, table, tick } from "./dom.js";
import { fromTo } from "./pending.js";
import { sectionForm } from "./settings.js";
import { kept, member, put, show, state, take } from "./session.js";

const REFERENCE = ["reference", "batches"];
const heading = (key) => h("h2", {}, say(key));
export function review(view) {
  if (view.problems.length)
    return [alert(say("failed"), view.problems), view.settings && note(say("failed_help"))];
  const trace = (name, time, text) =>
    view.run &&
    button(say(text), () =>
      show({ tab: "run", run: name, peak: time ?? null, zoom: {}, close: time != null }),
    );
  const told = ({ name, page, verdict, lines }) => {
    const link = h(
      "a",
      { href: `/${page.split("/").map(encodeURIComponent).join("/")}`, onclick: () => (kept.open = false) },
      name,
    );
    const reasons = lines.map(({ text, run, time }) => [text, " ", run && trace(run, time, "settle")]);
    return h(
      "div",
      { class: "entry" },
      row(h("b", {}, link), badge(verdict), trace(name, null, "show_trace")),
      list(reasons),
    );
  };
  const [doubted, failed] = [true, false].map((wanted) =>
    view.stopped.filter((batch) => batch.review === wanted),
  );
  const others = state.studies.filter((study) => study.reviews && study.base !== kept.study);
  const { batches, file } = view.settings.reference;
  const unpinned = view.kind !== "standard" && !batches && !file;
  return [
    heading("tab_review"),
    doubted.length ? doubted.map(told) : h("p", {}, say("nothing_to_review")),
    others.length > 0 &&
      row(
        say("elsewhere"),
        others.map((s) => button(s.name, () => show({ study: s.base }))),
      ),
    unpinned &&
      row(
        say("open_reference"),
        button(say("choose_reference"), () => show({ tab: "runs" })),
      ),
    failed.length > 0 && [heading("not_conforming"), failed.map(told)],
    view.warnings.length > 0 && [heading("warnings"), list(view.warnings)],
  ];
}

export function runs(view) {
  const { batches, file } = view.settings.reference;
  const all = [...new Set(view.runs.filter((run) => run.role === "batch").map((run) => run.name))];
  const roles = Object.entries(view.roles);
  const rows = view.runs.map((run) => [
    tick(
      `reference-${run.label}`,
      batches?.includes(run.name) ?? false,
      (on) => member(REFERENCE, run.name, on),
      {
        disabled: Boolean(file) || run.role !== "batch",
        "aria-label": `${say("reference")} ${run.label}`,
      },
    ),
    run.label,
    run.file,
    select(`role-${run.label}`, roles, run.role, (role) => take({ do: "role", run: run.name, role }), {
      "aria-label": `${say("role")} ${run.label}`,
    }),
    run.cosine,
    badge(run.verdict),
  ]);
  return [
    note(file ? say("shared_reference", { name: file }) : say("runs_help")),
    !file &&
      row(
        button(say("tick_all"), () => put(REFERENCE, all)),
        button(say("tick_none"), () => put(REFERENCE, null)),
      ),
    !file && sectionForm(view, "reference", ["method"]),
    table(
      ["reference", "run", "file", "role", "cosine", "verdict"].map((key) => say(key)),
      rows,
    ),
  ];
}

export function files(view) {
  const { data } = view.settings;
  const channels = [...new Set([data.channel, ...view.channels])].filter(Boolean).map((name) => [name, name]);
  const rows = view.files.map(({ name, used, locked, note: why }) => [
    tick(`use-${name}`, used, (on) => member(["data", "ignore"], name, !on), {
      disabled: locked,
      "aria-label": name,
    }),
    name,
    why,
  ]);
  return [
    (channels.length > 1 || data.channel) &&
      row(
        say("channel"),
        select("channel", [[null, say("automatic")], ...channels], data.channel, (name) =>
          put(["data", "channel"], name),
        ),
      ),
    sectionForm(view, "data", ["time_unit", "signal", "allow_duplicates"]),
    note(say("files_help")),
    table([say("use"), say("file"), ""], rows),
  ];
}

export function history(view) {
  const heads = (...keys) => keys.map((key) => key && say(key));
  const inForce = view.in_force.map((s) => [
    s.batch,
    s.change,
    s.text,
    s.reason,
    button(say("remove"), () => take(s.step)),
  ]);
  const log = view.log.map((c) => [c.time.slice(0, 16), c.by, c.batch, c.change, fromTo(c), c.reason]);
  return [
    inForce.length > 0 && [heading("in_force"), table(heads("run", "change", "", "reason", ""), inForce)],
    heading("log"),
    log.length ? table(heads("when", "who", "run", "change", "", "reason"), log) : note(say("no_log")),
  ];
}
