// Documents, workbooks and figures, for the ticked batches or for the study.
import {
  alert,
  badge,
  button,
  fields,
  h,
  heading,
  label,
  note,
  row,
  say,
  select,
  table,
  tick,
} from "./dom.js";
import { exported, FIGURE_FORMATS } from "./page.js";
import { arrivedBatches } from "./runs.js";
import { ask, busyWith, kept, show, state } from "./session.js";

const FORMAT_NAMES = { docx: "Word", xlsx: "Excel" };
let figures = { list: [] }; // Those on the study's pages, for one edition of the atlas.

const reportNumber = h("input", { name: "report-number", maxlength: 60, placeholder: say("automatic") });
const numberFor = (what, { batches }) =>
  what === "certificate" && batches.length === 1 ? reportNumber.value : "";

function offer(what, formats, more, disabled = false) {
  const download = (format) =>
    button(
      FORMAT_NAMES[format] ?? format.toUpperCase(),
      () => exported({ what, format, ...more, number: numberFor(what, more) }),
      {
        name: `export-${what}-${format}${more.batches ? "" : "-study"}`,
        disabled: disabled || kept.steps.length > 0,
      },
    );
  const help = h("small", {}, say(`export_${what}_help`));
  return h(
    "div",
    { class: "offer-line" },
    h("span", {}, say(`export_${what}`), help),
    h("span", { class: "group" }, formats.map(download)),
  );
}

function ofBatches(view) {
  const runs = new Map(view.runs.filter((run) => run.verdict).map((run) => [run.name, run]));
  if (!runs.size) return null;
  const batches = (kept.ticked ?? arrivedBatches(view)).filter((name) => runs.has(name));
  const setTicked = (names) => ((kept.ticked = names), (reportNumber.value = ""), state.draw());
  const toggle = (name) => (on) =>
    setTicked([...runs.keys()].filter((own) => (own === name ? on : batches.includes(own))));
  const rows = [...runs.values()].map(({ name, verdict }) => [
    label(tick(`batch-${name}`, batches.includes(name), toggle(name)), name),
    badge(verdict),
  ]);
  const none = !batches.length;
  return [
    h(
      "div",
      { class: "scrolls" },
      row(
        button(say("tick_all"), () => setTicked([...runs.keys()]), { name: "tick-all" }),
        button(say("tick_none"), () => setTicked([])),
      ),
      table([say("batch"), say("verdict")], rows),
    ),
    h(
      "div",
      {},
      h("h2", {}, say("ticked_batches", { n: batches.length })),
      offer("certificate", ["pdf", "docx"], { batches }, none),
      batches.length === 1 && row(label(say("report_number"), reportNumber)),
      offer("report", ["pdf", "docx"], { batches }, none),
      offer("workbook", ["xlsx"], { batches }, none),
      offer("figures", FIGURE_FORMATS, { batches }, none),
    ),
  ];
}

function oneFigure() {
  const of = `${kept.study} ${state.edition}`;
  if (figures.of !== of) {
    figures = { ...figures, of };
    ask("figures", { steps: [] }).then((answer) => ((figures.list = answer.figures ?? []), state.draw()));
  }
  if (!figures.list.length) return null;
  const path = figures.list.some(([own]) => own === figures.chosen) ? figures.chosen : figures.list[0][0];
  const choices = figures.list.map(([own, caption]) => [
    own,
    caption.length > 60 ? `${caption.slice(0, 60)}…` : caption,
  ]);
  const src = `/${path.split("/").map(encodeURIComponent).join("/")}?${state.edition ?? ""}`;
  return [
    offer("figures", FIGURE_FORMATS, { figures: [path] }),
    select("figure", choices, path, (chosen) => ((figures.chosen = chosen), state.draw()), { class: "wide" }),
    h("img", { src, alt: "", class: "figure-preview" }),
    note(say("figures_on_pages")),
  ];
}

// It is saved at once, since it belongs to no study and bears on no result.
function laboratory() {
  function rename([name]) {
    state.laboratory = name;
    busyWith(true, () => ask("laboratory", { name, steps: [] }));
  }
  const more = { class: "wide", placeholder: say("laboratory_help") };
  return row(label(say("laboratory"), fields("laboratory", [state.laboratory], rename, more)));
}

export function exporting(view) {
  if (view.problems.length) return [alert(say("failed"), view.problems)];
  return [
    laboratory(),
    kept.steps.length > 0 && alert("", [say("save_before_export")], "warn"),
    view.provisional && alert("", [say("provisional_why")], "warn"),
    h(
      "div",
      { class: "thirds" },
      ofBatches(view),
      h(
        "div",
        {},
        heading("whole_study"),
        offer("short", ["pdf", "docx"], {}),
        offer("full", ["pdf", "docx"], {}),
        offer("workbook", ["xlsx"], {}),
        view.kind === "chromatography" &&
          h(
            "div",
            { class: "offer-line" },
            h("span", {}, say("basis_monograph"), h("small", {}, say("propose_offer"))),
            button(say("propose"), () => show({ tab: "propose" }), { name: "propose" }),
          ),
        offer("atlas", ["zip"], {}),
        offer("public_atlas", ["zip"], {}),
        oneFigure(),
      ),
    ),
  ];
}
