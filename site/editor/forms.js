// The panes without a trace: what needs review, runs, limits, files and history.
import { alert, badge, button, fields, h, label, list, note, row, say, select, table, tick } from "./dom.js";
import { fromTo } from "./pending.js";
import { kept, member, put, show, state, take } from "./session.js";

const REFERENCE = ["reference", "batches"];
const heading = (key) => h("h2", {}, say(key));
const settings = (rows) =>
  h(
    "div",
    { class: "settings" },
    rows.filter(Boolean).map(([text, ...inputs]) => label(text, h("span", {}, inputs))),
  );
const choice = (key, value, choices) =>
  select(
    key.join("-"),
    choices.map(([own, text]) => [own, say(text)]),
    value,
    (chosen) => put(key, chosen),
  );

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
  const { batches, file, method } = view.settings.reference;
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
        label(
          say("method"),
          choice(["reference", "method"], method, [
            ["mean", "mean"],
            ["median", "median"],
          ]),
        ),
      ),
    table(
      ["reference", "run", "file", "role", "cosine", "verdict"].map((key) => say(key)),
      rows,
    ),
  ];
}

export function limits(view) {
  const now = view.settings.limits;
  const infrared = view.kind === "infrared";
  const small = { class: "number", inputmode: "decimal" };
  const one = (key, value) =>
    fields(key.join("-"), [value], ([text]) => put(["limits", ...key], text || null), small);
  const two = (key, value) => {
    const changed = (texts) =>
      Boolean(texts[0]) === Boolean(texts[1]) && put(["limits", ...key], texts[0] ? texts : null);
    return [
      fields(key.join("-"), value ?? ["", ""], changed, { ...small, placeholder: " " }),
      h("small", {}, say("both_ends")),
    ];
  };
  const named = view.reference?.peaks.map((peak) => peak.name).filter(Boolean) ?? [];
  const names = (table, more) => [...new Set([...more, ...Object.keys(table)])];
  const content = (name) =>
    ["min", "max"].map((end) => one(["contents", name, end], now.contents[name]?.[end]));
  const identities = [
    [null, "identity_review"],
    [true, "identity_fails"],
    [false, "identity_advice"],
  ];
  const roundings = [
    ["none", "rounding_none"],
    ["half-even", "rounding_even"],
    ["half-up", "rounding_up"],
  ];
  return [
    note(say("limits_help")),
    settings([
      [say("similarity"), one(["similarity"], now.similarity)],
      [say("pm"), two(["pm"], now.pm)],
      [say("grade"), one(["grade"], now.grade)],
      !infrared && [say("total_area"), two(["total_area"], now.total_area)],
      !infrared && [say("foreign_percent"), one(["foreign_percent"], now.foreign_percent)],
      ...names(now.areas, named).map((name) => [
        say("area_of", { name }),
        two(["areas", name], now.areas[name]),
      ]),
      ...names(now.contents, view.assay ? named : []).map((name) => {
        const [least, most] = content(name);
        return [say("content_of", { name }), least, ` ${say("to")} `, most];
      }),
      infrared
        ? [say("identity"), choice(["limits", "identity"], now.identity, identities)]
        : [
            say("consistent"),
            tick("consistent", now.consistent, (on) => put(["limits", "consistent"], on || null)),
          ],
      [say("rounding"), choice(["limits", "rounding"], now.rounding, roundings)],
    ]),
  ];
}

export function files(view) {
  const { data } = view.settings;
  const channels = [...new Set([data.channel, ...view.channels])].filter(Boolean).map((name) => [name, name]);
  const signals = [
    [null, "automatic"],
    ["absorbance", "absorbance"],
    ["transmittance", "transmittance"],
  ];
  const rows = view.files.map(({ name, used, locked, note: why }) => [
    tick(`use-${name}`, used, (on) => member(["data", "ignore"], name, !on), {
      disabled: locked,
      "aria-label": name,
    }),
    name,
    why,
  ]);
  return [
    settings([
      (channels.length > 1 || data.channel) && [
        say("channel"),
        select("channel", [[null, say("automatic")], ...channels], data.channel, (name) =>
          put(["data", "channel"], name),
        ),
      ],
      view.kind === "infrared"
        ? [say("signal"), choice(["data", "signal"], data.signal, signals)]
        : [
            say("time_unit"),
            choice(["data", "time_unit"], data.time_unit, [
              [null, "automatic"],
              ["min", "minutes"],
              ["s", "seconds"],
            ]),
          ],
      [
        say("allow_duplicates"),
        tick("duplicates", data.allow_duplicates, (on) => put(["data", "allow_duplicates"], on || null)),
      ],
    ]),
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
