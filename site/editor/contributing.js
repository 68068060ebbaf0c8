// Packing an identified run for the keeper of the digital standard.
import { button, fields, h, label, note, row, say, select, table, tick } from "./dom.js";
import { download } from "./requests.js";
import { busyWith, state } from "./session.js";

const ABSENT = "absent";
const column = { name: "", brand: "", type: "", size: "", laboratory: "" };
// `assigned` has the user's own choices for one run: a time, or ABSENT, by compound.
let form = { isOpen: false };

// `suggested` has the time that the table first shows for each compound, or null.
function pack(asked, suggested) {
  // Only the peaks that the user sees can count as confirmed. Otherwise the standard names the rest anew.
  const choices = Object.entries({ ...(form.isConfirmed && suggested), ...asked.anchors, ...form.assigned });
  const missing = choices.filter(([, time]) => time === null).map(([name]) => name);
  if (!column.name) missing.unshift(say("column_name"));
  if (missing.length) {
    state.errors = [say("fill_in", { names: missing.join(", ") })];
    return state.draw(false);
  }
  const anchors = Object.fromEntries(choices.filter(([, time]) => time !== ABSENT));
  const absent = choices.filter(([, time]) => time === ABSENT).map(([name]) => name);
  busyWith(say("exporting"), async () => {
    const answer = await download(
      { ...asked, anchors, absent, column, all_confirmed: form.isConfirmed },
      "contribute",
    );
    if (!answer.errors) state.remarks = [say("exported", answer), ...answer.warnings];
    return answer;
  });
}

export function contributing(asked, answer) {
  const about = JSON.stringify(asked);
  if (form.about !== about) form = { isOpen: form.isOpen, about, assigned: {}, isConfirmed: false };
  const times = answer.run.peaks.map(({ time }) => [time, `${time.toFixed(2)} min`]);
  const choices = [[null, say("choose")], [ABSENT, say("not_separated")], ...times];
  // Two compounds cannot be sent on one peak, so the user chooses which it is.
  const ownPeak = ({ found, status }) =>
    (found && status !== "shared" && times.find(([time]) => Math.abs(time - found) < 0.002)?.[0]) || null;
  const suggested = Object.fromEntries(answer.rows.map((own) => [own.compound, ownPeak(own)]));
  const line = ({ compound }) => {
    const chosen = form.assigned[compound] ?? suggested[compound];
    const choose = (time) =>
      time === null ? delete form.assigned[compound] : (form.assigned[compound] = time);
    return [compound, select(`assigned-${compound}`, choices, chosen, choose)];
  };
  const field = (key) =>
    h(
      "label",
      { class: "part" },
      h("small", {}, say(`column_${key}`)),
      fields(`column-${key}`, [column[key]], ([text]) => void (column[key] = text)),
    );
  return h(
    "details",
    { open: form.isOpen, ontoggle: (event) => (form.isOpen = event.target.open) },
    h("summary", {}, say("contribute")),
    note(say("contribute_help")),
    row(Object.keys(column).map(field)),
    table([say("compound"), say("peak")], answer.rows.map(line)),
    row(
      label(
        tick("all-confirmed", form.isConfirmed, (on) => (form.isConfirmed = on)),
        say("all_confirmed"),
      ),
      button(say("make_contribution"), () => pack(asked, suggested), { name: "contribute", class: "main" }),
    ),
  );
}
