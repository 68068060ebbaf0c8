// The changes that are not saved yet, what they do, and the form that saves them.
import { alert, badge, button, h, label, note, row, say } from "./dom.js";
import { ask, kept, refresh, state, stepBack, take, write } from "./session.js";

const MOST_ROWS = 200;

export const fromTo = ({ before, after }) => [
  h("s", {}, before),
  before && " → ",
  h("b", {}, after || say("unset")),
];

const figure = (text, ...value) => h("div", { class: "figure" }, text, h("span", {}, value));

// Changes to one run stand together under its name.
function listOfChanges(changes) {
  return changes
    .slice(0, MOST_ROWS)
    .map((change, i) => [
      change.batch && change.batch !== changes[i - 1]?.batch && h("div", { class: "whose" }, change.batch),
      figure(change.change, fromTo(change)),
    ]);
}

function effect({ rows, turned, warnings }) {
  const told = ({ name, before, after, figures }) => {
    const turns = before?.text !== after?.text;
    const verdict = turns ? [badge(before) ?? "—", " → ", badge(after) ?? "—"] : badge(after);
    const lines = figures.map(([text, old, now]) => figure(text, `${old} → ${now}`));
    return h("div", { class: turns ? "entry turns" : "entry" }, h("b", {}, name), " ", verdict, lines);
  };
  const summary = turned ? "turned" : rows.length ? "none_turned" : "no_effect";
  return [
    h("h2", {}, say("effect")),
    h("p", { class: "verdicts" }, say(summary, { n: turned })),
    alert("", warnings, "warn"),
    rows.slice(0, MOST_ROWS).map(told),
    rows.length > MOST_ROWS && note("…"),
  ];
}

export function pending(view) {
  const lead = say(view.savable_unfinished ? "still_missing" : "would_fail");
  const problems = alert(lead, view.problems, view.savable_unfinished ? "warn" : "bad");
  const isDecision = kept.steps.every((step) => step.do === "decide");
  const outcome = isDecision
    ? note(say("decision_help"))
    : view.effect
      ? effect(view.effect)
      : note(say("no_effect"));
  return [
    h("div", { class: "steps" }, h("h2", {}, say("unsaved")), listOfChanges(view.changes)),
    h("div", {}, problems || outcome),
  ];
}

// This form is made once, so that a preview never disturbs the typing of a reason.
const by = h("input", { name: "by", required: true, maxlength: 500, value: localStorage.fpatlasName });
const reason = h("input", { name: "reason", required: true, maxlength: 500, autocomplete: "off" });
const save = h("button", { name: "save", class: "main" }, say("save"));
const isUnfinished = () => Boolean(state.view?.problems.length && state.view.savable_unfinished);

// Entering new runs and the first set-up explain themselves. Any other change needs a reason of the user's.
function usualReason() {
  const rows = state.view?.table?.rows ?? [];
  const entersRuns = kept.steps.every((step) => ["cell", "paste", "list", "mass_unit"].includes(step.do));
  if (
    entersRuns &&
    rows.every((own) => own.is_new || !own.changed.length) &&
    !state.view?.changes.some((c) => !c.after)
  )
    return say("reason_new_runs");
  const isCorrection = kept.steps.some((step) => ["edit", "decide"].includes(step.do));
  return state.view?.log.length === 0 && kept.tab === "guide" && !isCorrection ? say("reason_set_up") : "";
}

let isSaving = false;

async function onsubmit(event) {
  event.preventDefault();
  if (isSaving) return;
  isSaving = true;
  localStorage.fpatlasName = by.value;
  const signed = { by: by.value, reason: reason.value || usualReason(), unfinished: isUnfinished() };
  if (await write("save", signed)) reason.value = "";
  isSaving = false;
}

export const signature = {
  form: h(
    "form",
    { onsubmit },
    label(say("by"), by),
    label(say("reason"), reason),
    row(
      save,
      button(say("back"), () => stepBack(), { name: "back" }),
      button(say("discard"), () => confirm(say("discard_question")) && stepBack(true), { name: "discard" }),
    ),
  ),
  update() {
    save.disabled = !state.busy && !state.view?.savable_unfinished;
    save.textContent = say(isUnfinished() ? "save_unfinished" : "save");
    reason.placeholder = usualReason();
    reason.required = !reason.placeholder;
  },
};

// Only for this tab's own last save. Whoever undoes it gives their name, since people share computers.
export function undoButton(view) {
  if (!view?.may_undo) return null;
  const what = view.undo.map((change) => `${change.batch} ${change.change}`.trim()).slice(0, 12);
  function undo() {
    const name = prompt([say("undo_question"), "", ...what].join("\n"), by.value)?.trim();
    if (name) write("undo", { by: name });
  }
  const more = {
    name: "undo",
    title: [say("undo_help"), ...what].join("\n"),
    disabled: kept.steps.length > 0,
  };
  return button(`↶ ${say("undo")}`, undo, more);
}

// Steps that were never saved, from a tab that was closed or from before a restart.
export function leftUnsaved(view) {
  const left = view?.left_unsaved.at(-1);
  if (!left || kept.steps.length) return null;
  const forget = () => ask("forget", { tab: left.tab });
  async function restore() {
    kept.open = true;
    take(...left.steps);
    await refresh();
    if (kept.steps.length) await forget();
  }
  return h(
    "div",
    { class: "alert warn row" },
    say("left_unsaved", { time: left.time.slice(0, 16) }),
    button(say("restore"), restore, { name: "restore" }),
    button(say("discard"), () => forget().then(() => refresh()), { name: "forget" }),
  );
}
