// The changes that are not saved yet, what they do, and the form that saves them.
import { alert, badge, button, h, label, note, row, say, typed } from "./dom.js";
import { kept, setSteps, state, write } from "./session.js";

const MOST_ROWS = 200;

export const fromTo = ({ before, after }) => [
  h("s", {}, before),
  before && " → ",
  h("b", {}, after || say("unset")),
];

const change = (c) =>
  h("div", { class: "figure" }, c.batch && `${c.batch} · `, c.change, h("span", {}, fromTo(c)));

function effect({ rows, turned, warnings }) {
  const told = ({ name, before, after, figures }) => {
    const turns = before?.text !== after?.text;
    const verdict = turns ? [badge(before) ?? "—", " → ", badge(after) ?? "—"] : badge(after);
    const lines = figures.map(([text, old, now]) =>
      h("div", { class: "figure" }, text, h("span", {}, `${old} → ${now}`)),
    );
    return h("div", { class: turns ? "entry turns" : "entry" }, h("b", {}, name), " ", verdict, lines);
  };
  return [
    h("h2", {}, say("effect")),
    h(
      "p",
      { class: "verdicts" },
      say(turned ? "turned" : rows.length ? "none_turned" : "no_effect", { n: turned }),
    ),
    alert("", warnings, "warn"),
    rows.slice(0, MOST_ROWS).map(told),
    rows.length > MOST_ROWS && note("…"),
  ];
}

export const pending = (view) => [
  h("div", { class: "steps" }, h("h2", {}, say("unsaved")), view.changes.map(change)),
  h(
    "div",
    {},
    alert(say("would_fail"), view.problems) || (view.effect ? effect(view.effect) : note(say("no_effect"))),
  ),
];

// This form is made once, so that a preview never disturbs the typing of a reason.
const by = h("input", { name: "by", required: true, maxlength: 500, value: localStorage.fpatlasName });
const reason = h("input", { name: "reason", required: true, maxlength: 500, autocomplete: "off" });
const save = h("button", { name: "save", class: "main" }, say("save"));
const retreat = (steps) => (typed.clear(), setSteps(steps));

async function onsubmit(event) {
  event.preventDefault();
  localStorage.fpatlasName = by.value;
  if (await write("save", { by: by.value, reason: reason.value })) reason.value = "";
}

export const signature = {
  form: h(
    "form",
    { onsubmit },
    label(say("by"), by),
    label(say("reason"), reason),
    row(
      save,
      button(say("back"), () => retreat(kept.steps.slice(0, -1)), { name: "back" }),
      button(say("discard"), () => retreat([]), { name: "discard" }),
    ),
  ),
  name: () => ({ by: by.value }),
  update: () => (save.disabled = state.busy || !state.view?.savable),
};
