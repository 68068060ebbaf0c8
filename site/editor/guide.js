// The first set-up of a study, step by step: the runs' roles, the range, the reference and the limits.
import { alert, badge, button, h, heading, label, note, row, say, select, table } from "./dom.js";
import { chooser } from "./dropping.js";
import { reference } from "./reference.js";
import { addFiles, referenceTick, runs, tickAllOrNone } from "./runs.js";
import { kept, show, take } from "./session.js";
import { limits, sectionForm } from "./settings.js";

function basisChoice(view, kind) {
  const { value, choices } = view.basis[kind];
  const choose = (chosen) => take({ do: "basis", kind, value: chosen });
  const accept = kind === "monograph" ? ".toml" : ".json";
  return h(
    "div",
    { class: "setting" },
    h("span", {}, say(`basis_${kind}`), h("small", {}, say(`basis_${kind}_help`))),
    row(
      choices.length > 0 && select(`basis-${kind}`, [[null, say("unmatched")], ...choices], value, choose),
      chooser(say("choose_file"), addFiles, { accept, name: `basis-${kind}-file` }),
    ),
  );
}

function referenceStep(view) {
  const batches = view.table?.rows.filter((own) => own.used && own.values.role === "batch") ?? [];
  const first = batches.filter(
    (own, i) => batches.findIndex((one) => one.values.batch === own.values.batch) === i,
  );
  const rows = first.map((own) => [
    label(referenceTick(view, own), own.values.batch),
    own.cosine,
    badge(own.verdict),
  ]);
  const kinds =
    view.kind === "infrared" ? ["monograph", "reference"] : ["monograph", "reference", "standard"];
  const own = view.settings.reference.file
    ? note(say("shared_reference", { name: view.settings.reference.file }))
    : [
        note(say("reference_help")),
        view.table && row(tickAllOrNone(view)),
        table(
          ["batch", "cosine", "verdict"].map((key) => say(key)),
          rows,
        ),
        sectionForm(view, "reference", ["method"]),
      ];
  return h(
    "div",
    { class: "halves" },
    h("div", {}, heading("own_reference"), own),
    h(
      "div",
      {},
      heading("received"),
      h(
        "div",
        { class: "form" },
        kinds.map((kind) => basisChoice(view, kind)),
      ),
    ),
  );
}

const limitsStep = (view) => [
  limits(view),
  row(
    view.assay_setup && button(say("to_assay"), () => show({ tab: "assay" })),
    button(say("to_settings"), () => show({ tab: "settings" })),
  ),
];

const STEPS = [
  { name: "roles", pane: runs },
  { name: "range", pane: (view, pane) => reference(view, pane, { above: 66 }) },
  { name: "reference", pane: referenceStep },
  { name: "limits", pane: limitsStep },
];

export function guide(view, pane) {
  const number = kept.guide;
  const isLast = number === STEPS.length - 1;
  const stepButton = ({ name }, i) =>
    button(`${i + 1}. ${say(`guide_${name}`)}`, () => show({ guide: i }), {
      name: `guide-${name}`,
      "aria-pressed": `${i === number}`,
    });
  const next = () => show(isLast ? { tab: "review" } : { guide: number + 1 });
  return [
    row(
      h("span", { class: "group" }, STEPS.map(stepButton)),
      view.provisional &&
        h("span", { class: "badge warn", title: say("provisional_why") }, say("provisional")),
      h("span", { class: "gap" }),
      button(isLast ? say("guide_done") : `${say("next")} →`, next, { name: "next", class: "main" }),
    ),
    h("p", {}, say(`guide_${STEPS[number].name}_help`)),
    number > 1 && !kept.steps.length && alert(say("still_missing"), view.problems, "warn"),
    STEPS[number].pane(view, pane),
  ];
}
