// Setting up an assay: the standards' concentrations, the calculation, the limits, and what is still missing.
import { alert, button, fields, h, heading, label, note, row, say, select, table } from "./dom.js";
import { onEnterGoDown, pastedBlock } from "./runs.js";
import { kept, put, show, state, take } from "./session.js";
import { fold, peakNames, sectionForm } from "./settings.js";

const UNITS = ["µg/mL", "mg/mL", "mg/L", "ng/mL", "µM", "mM"];
const FIRST = ["volume", "report", "fit", "purity"];
const MOST_CONTENTS = 30;
const added = new Map(); // By study: compounds that have a column here, but no concentration yet.

function compoundsOf({ compounds }) {
  const known = new Map(compounds);
  for (const name of added.get(kept.study) ?? []) if (!known.has(name)) known.set(name, name);
  return [...known];
}

function addCompound([name]) {
  if (name) added.set(kept.study, [...(added.get(kept.study) ?? []), name]);
  setTimeout(state.draw);
}

// The unit is never assumed here, since a wrong one makes every content a thousand times off.
function unitChoice(view) {
  const stated = view.origins["assay.unit"] ? view.settings.assay.unit : null;
  const units = [...new Set([stated, ...UNITS])].filter(Boolean).map((unit) => [unit, unit]);
  const choose = (unit) => put(["assay", "unit"], unit);
  return label(say("unit"), select("assay-unit", [[null, say("choose")], ...units], stated, choose));
}

function concentrations(view) {
  const setup = view.assay_setup;
  if (!setup.is_typable) return note(say("amounts_in_excel"));
  const compounds = compoundsOf(setup);
  const amount = (run, compound, value) => ({ do: "amount", run, compound, value });
  const input = (run, values, line, [compound], column) => {
    function onpaste(event) {
      const block = pastedBlock(event);
      if (!block) return;
      if (
        line + block.length > setup.rows.length ||
        block.some((own) => column + own.length > compounds.length)
      ) {
        state.errors = [say("paste_too_large")];
        return state.draw();
      }
      const steps = (own, i) =>
        own.map((value, j) => amount(setup.rows[line + i][0], compounds[column + j][0], value));
      take(...block.flatMap(steps));
    }
    const more = { onpaste, class: "number", "aria-label": `${compound} ${run}` };
    return fields(
      `amount-${run}-${compound}`,
      [values[compound] ?? ""],
      ([value]) => take(amount(run, compound, value)),
      more,
    );
  };
  const rows = setup.rows.map(([run, values], line) => [
    run,
    ...compounds.map((compound, column) => input(run, values, line, compound, column)),
  ]);
  const grid = table([say("run"), ...compounds.map(([, text]) => text)], rows);
  grid.className = "cells";
  grid.onkeydown = onEnterGoDown;
  return [
    note(say("amounts_help")),
    row(
      label(say("add_compound"), fields("new-compound", [""], addCompound, { list: "peaks" })),
      button(say("add_done"), () => {}, { name: "add-compound" }),
      unitChoice(view),
    ),
    rows.length > 0 && grid,
    row(
      button(say("to_runs"), () => show({ tab: "runs" })),
      button(say("to_peaks"), () => show({ tab: "peaks" })),
    ),
  ];
}

function contents({ contents: batches }) {
  if (!batches.length) return null;
  const shown = batches.slice(-MOST_CONTENTS);
  const names = [...new Set(shown.flatMap(([, own]) => Object.keys(own)))];
  const rows = shown.map(([batch, own]) => [batch, ...names.map((name) => own[name])]);
  const isMarked = rows.flat().some((text) => text?.endsWith("*"));
  return [
    heading("contents"),
    table([say("batch"), ...names], rows),
    isMarked && note(say("marked_contents")),
  ];
}

export function assay(view) {
  const setup = view.assay_setup;
  if (!setup) return [alert(say("failed"), view.problems)];
  const others = view.forms.find((form) => form.key === "assay").type.fields.map((field) => field.key);
  const missing = [...setup.missing, ...(kept.steps.length ? [] : view.problems)];
  return [
    alert(say("still_missing"), missing, "warn"),
    heading("assay_standards"),
    concentrations(view),
    heading("assay_calculation"),
    sectionForm(view, "assay", FIRST),
    fold(
      "assay",
      say("more_settings"),
      () =>
        sectionForm(
          view,
          "assay",
          others.filter((key) => key !== "unit" && !FIRST.includes(key)),
        ),
      FIRST,
    ),
    heading("assay_limits"),
    sectionForm(view, "limits", ["contents", "rounding"]),
    contents(setup),
    peakNames(
      view,
      compoundsOf(setup).map(([name]) => name),
    ),
  ];
}
