// The study's files, and the history of its changes.
import { button, heading, note, row, say, select, table, tick } from "./dom.js";
import { fromTo } from "./pending.js";
import { member, put, take } from "./session.js";
import { sectionForm } from "./settings.js";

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
