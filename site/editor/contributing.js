// Packing an identified run for the keeper of the digital standard.
import { button, fields, h, label, note, row, say, select, table, tick } from "./dom.js";
import { download } from "./requests.js";
import { busyWith, state } from "./session.js";

const ABSENT = "absent";
const column = { name: "", brand: "", type: "", size: "", laboratory: "" };
// `assigned` has the user's own choices for one run: a time, or ABSENT, by compound.
let form = { isOpen: false };

function pack(asked) {
  if (!column.name) {
    state.errors = [say("fill_in", { names: say("column_name") })];
    return state.draw(false);
  }
  const choices = Object.entries({ ...asked.anchors, ...form.assigned });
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
  const line = ({ compound, found, status }) => {
    // Two compounds cannot be sent on one peak, so the user chooses which it is.
    const hasOwnPeak = found && status !== "shared";
    const named = (hasOwnPeak && times.find(([time]) => Math.abs(time - found) < 0.002)?.[0]) || null;
    const choose = (time) =>
      time === null ? delete form.assigned[compound] : (form.assigned[compound] = time);
    return [compound, select(`assigned-${compound}`, choices, form.assigned[compound] ?? named, choose)];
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
      button(say("make_contribution"), () => pack(asked), { name: "contribute", class: "main" }),
    ),
  );
}
