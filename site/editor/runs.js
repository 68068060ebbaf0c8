// The table of runs: adding files, and typing or pasting what is known of each.
import { alert, badge, button, fields, h, note, row, say, select, tick, typed } from "./dom.js";
import { chooser } from "./dropping.js";
import { exported } from "./page.js";
import { upload } from "./requests.js";
import { ask, busyWith, kept, member, put, refresh, show, state, take } from "./session.js";

const REFERENCE = ["reference", "batches"];
const MOST_ROWS = 100; // Of earlier runs, until all are asked for.
let showsAll = false;

const cell = (own, column, value) => ({ do: "cell", row: own.key, column, value });
const isAmong = (items, file) => items.some((item) => file === item || file.startsWith(`${item}/`));
const isBatch = (own) => own.used && own.values.role === "batch";
export const namesOf = (rows) => [...new Set(rows.filter(isBatch).map((own) => own.values.batch))];
export const arrivedBatches = (view) =>
  namesOf(view.table?.rows.filter((own) => isAmong(kept.arrived, own.file)) ?? []);

// A run gets the date of its injection if the others have dates, since the history goes by them.
// Where the others have sequences, runs that came in a folder are the sequence of that name.
function takeUp(rows) {
  const hasDates = state.view.table.rows.some((own) => own.values.date);
  const dated = rows.filter((own) => hasDates && own.in_file.date);
  const hasSequences = state.view.table.rows.some((own) => own.values.sequence);
  const inFolders = rows.filter((own) => hasSequences && own.file.includes("/"));
  kept.arrived = [...kept.arrived, ...rows.map((own) => own.file)];
  take(
    ...rows.map((own) => ({ do: "list", row: own.key })),
    ...dated.map((own) => cell(own, "date", own.in_file.date)),
    ...inFolders.map((own) => cell(own, "sequence", own.file.split("/").at(-2))),
  );
}

export async function addFiles(files) {
  let added;
  const progress = (text) => ((state.busy = text), state.draw(false));
  const isDone = await busyWith(true, async () => {
    const sent = await upload(files, progress);
    return (added = sent.errors ? sent : await ask("add", { upload: sent.key }));
  });
  if (!isDone) return;
  const bases = Object.entries(added.bases).map(([kind, value]) => ({ do: "basis", kind, value }));
  const hasRuns = added.added.length > bases.length;
  if (hasRuns)
    Object.assign(kept, {
      arrived: kept.steps.length ? [...kept.arrived, ...added.added] : added.added,
      ticked: null,
    });
  if (hasRuns && kept.tab !== "guide") kept.tab = "runs";
  kept.open = true;
  await refresh();
  const offered = state.view.table?.rows.filter((own) => !own.used && isAmong(added.added, own.file)) ?? [];
  if (offered.length) takeUp(offered);
  if (bases.length) take(...bases);
  state.remarks = added.remarks;
  state.draw();
}

// Files that came into the folder by other means, and that the study does not use yet.
export function offeredRuns(view) {
  const rows = view.table?.rows.filter((own) => !own.used) ?? [];
  if (!rows.length) return null;
  const names =
    rows
      .slice(0, 6)
      .map((own) => own.file)
      .join(", ") + (rows.length > 6 ? ", …" : "");
  const enter = () => (takeUp(rows), show({ tab: kept.tab === "guide" ? "guide" : "runs" }));
  return h(
    "div",
    { class: "alert info row" },
    say("new_files", { n: rows.length, names }),
    button(say("enter_runs"), enter, { name: "enter-runs", class: "main" }),
  );
}

// Runs that get one name become the replicates of one batch.
function takeNames(all, rows) {
  const nameOf = (own) => (rows.includes(own) ? own.in_file.batch : own.values.batch);
  const steps = rows.map((own) => cell(own, "batch", own.in_file.batch));
  for (const name of new Set(rows.map(nameOf))) {
    const replicates = all.filter((own) => (own.used || rows.includes(own)) && nameOf(own) === name);
    const taken = new Set(replicates.map((own) => own.values.replicate));
    let number = 0;
    for (const own of replicates.length > 1 ? replicates.filter((one) => !one.values.replicate) : []) {
      do number += 1;
      while (taken.has(`${number}`));
      steps.push(cell(own, "replicate", `${number}`));
    }
  }
  take(...steps);
}

// The lines and cells of a block that was copied in Excel, or null for a single value.
export function pastedBlock(event) {
  const text = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "");
  if (!/[\t\n]/.test(text)) return null;
  event.preventDefault();
  typed.delete(event.target.name);
  const unquoted = text.replace(/(?<=^|[\t\n])"((?:[^"]|"")*\n(?:[^"]|"")*)"/g, (_, inner) =>
    inner.replace(/\s+/g, " "),
  );
  return unquoted.split(/\r?\n/).map((line) => line.split("\t").map((value) => value.trim()));
}

// Enter goes down a column, as in Excel.
export function onEnterGoDown(event) {
  if (event.key !== "Enter" || event.isComposing) return;
  const own = event.target.closest("td");
  own.parentElement.nextElementSibling?.children[own.cellIndex].querySelector("input")?.select();
}

function cellInput(view, rows, own, column) {
  const { key, heading } = column;
  const name = `${key}-${own.key}`;
  const more = { "aria-label": `${heading} ${own.label}` };
  const set = (value) => take(cell(own, key, value));
  if (key === "role") {
    const roles = Object.entries({
      ...view.roles,
      [own.values.role]: view.roles[own.values.role] ?? own.values.role,
    });
    return select(name, roles, own.values.role, set, more);
  }
  function onpaste(event) {
    const cells = pastedBlock(event);
    const columns = view.table.columns.slice(view.table.columns.indexOf(column)).map((one) => one.key);
    if (cells)
      take({ do: "paste", rows: rows.slice(rows.indexOf(own)).map((one) => one.key), columns, cells });
  }
  const readonly = !own.alone && ["batch", "replicate"].includes(key);
  const placeholder = key === "injection_volume" ? own.in_file[key] : null;
  return fields(name, [own.values[key]], ([value]) => set(value), {
    ...more,
    onpaste,
    readonly,
    placeholder,
  });
}

function columnHeading({ key, heading, unit }, table) {
  const units = ["mg", "g"].map((own) => [own, own]);
  const choose = (chosen) => take({ do: "mass_unit", unit: chosen });
  const isOpen = key === "mass" && table.mass_unit;
  return h(
    "th",
    { class: `of-${key}` },
    heading,
    " ",
    isOpen ? select("mass-unit", units, unit, choose) : unit && h("small", {}, unit),
  );
}

export function referenceTick(view, own) {
  const { batches, file } = view.settings.reference;
  const name = own.values.batch;
  const more = { disabled: Boolean(file) || !isBatch(own), "aria-label": `${say("reference")} ${own.label}` };
  return tick(
    `reference-${own.label}`,
    batches?.includes(name) ?? false,
    (on) => member(REFERENCE, name, on),
    more,
  );
}

export const tickAllOrNone = (view) => [
  button(say("tick_all"), () => put(REFERENCE, namesOf(view.table.rows)), { name: "tick-all" }),
  button(say("tick_none"), () => put(REFERENCE, null), { name: "tick-none" }),
];

function tableOfRuns(view) {
  const { table } = view;
  const isNew = (own) => own.is_new || isAmong(kept.arrived, own.file);
  const earlier = table.rows.filter((own) => !isNew(own));
  const rows = [...table.rows.filter(isNew), ...(showsAll ? earlier : earlier.slice(-MOST_ROWS))];
  const offerName = (own) =>
    own.in_file.batch &&
    button(own.in_file.batch, () => takeNames(table.rows, [own]), {
      class: "offer",
      title: say("take_name"),
    });
  const line = (own) =>
    h(
      "tr",
      { class: own.used ? (isNew(own) ? "new" : "") : "unused" },
      h("td", {}, referenceTick(view, own)),
      h("td", { class: "file", title: own.file }, h("span", {}, own.file.split("/").at(-1)), offerName(own)),
      table.columns.map((column) => {
        const changed = own.changed.includes(column.key) ? "changed" : "";
        return h("td", { class: `of-${column.key} ${changed}` }, cellInput(view, rows, own, column));
      }),
      h(
        "td",
        {},
        own.alone &&
          button("×", () => take({ do: "list", row: own.key, used: false }), {
            title: say("leave_run_out"),
            class: "remove",
          }),
      ),
      h(
        "td",
        { class: "verdict" },
        own.used ? [own.cosine, " ", badge(own.verdict)] : button(say("add_done"), () => takeUp([own])),
      ),
    );
  const head = h(
    "tr",
    {},
    h("th", { title: say("reference_help") }, say("reference_short")),
    h("th", {}, say("file")),
    table.columns.map((column) => columnHeading(column, table)),
    h("th"),
    h("th", { class: "verdict" }, say("cosine_and_verdict")),
  );
  return [
    h(
      "table",
      { class: "cells runs", onkeydown: onEnterGoDown },
      h("thead", {}, head),
      h("tbody", {}, rows.map(line)),
    ),
    rows.length < table.rows.length &&
      row(button(say("show_all_runs", { n: table.rows.length }), () => ((showsAll = true), state.draw()))),
  ];
}

// Offered as soon as the day's runs are saved.
function certificates(view) {
  const batches = kept.steps.length || view.problems.length ? [] : arrivedBatches(view);
  const print = () => exported({ what: "certificate", format: "pdf", batches });
  const text = say("new_certificates", { n: batches.length });
  return batches.length > 0 && button(text, print, { name: "new-certificates", class: "main" });
}

export function runs(view) {
  const named = view.table?.rows.filter((own) => own.in_file.batch) ?? [];
  const arrived = named.filter((own) => own.is_new || isAmong(kept.arrived, own.file));
  const toName = arrived.length ? arrived : named;
  return [
    row(
      chooser(say("add_files"), addFiles, { name: "add-files" }),
      chooser(say("add_folder"), addFiles, { name: "add-folder", folder: true }),
      toName.length > 0 &&
        button(say("take_names", { n: toName.length }), () => takeNames(view.table.rows, toName), {
          name: "take-names",
        }),
      certificates(view),
    ),
    note(say("runs_help")),
    !kept.steps.length && alert(say("still_missing"), view.problems, "warn"),
    offeredRuns(view),
    view.table?.rows.length > 0 && tableOfRuns(view),
  ];
}
