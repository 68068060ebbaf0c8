// The forms for settings. The server describes each field from the setting's declaration; none is written here.
import { button, fields, h, note, say, select, tick, typed } from "./dom.js";
import { kept, put, state, take } from "./session.js";

const opened = new Set(); // Sections that are unfolded.
// What chemists set up most comes first. Limits and the assay have tabs of their own.
const FIRST_SECTIONS = ["characteristic", "suitability", "conditions", "peaks", "replicates"];
const WITH_OWN_TAB = ["limits", "assay"];
const SIMPLE = ["number", "whole", "text", "peak"];
const isNumber = (type) => type.kind === "number" || type.kind === "whole";
const look = (type) =>
  isNumber(type) ? { class: "number", inputmode: "decimal" } : type.kind === "peak" ? { list: "peaks" } : {};
const remove = (changed) => button("×", changed, { title: say("remove_row"), class: "remove" });

// A peak may be given by its time. A name that is a number stays a name.
const sent = (type, text) =>
  type.kind === "peak" && type.may_be_time && /^\d+\.\d+$/.test(text) ? Number(text) : text;

// The inputs for one value. `set` gets the new value, or null for none.
function inputs(type, key, value, set) {
  const name = key.join("-");
  if (type.kind === "choice") return select(name, type.choices, value ?? null, set);
  if (type.kind === "switch") return tick(name, Boolean(value), set);
  if (SIMPLE.includes(type.kind)) {
    const empty = type.may_be_off ? false : null;
    const shown = value === false ? "" : (value ?? "");
    return fields(name, [shown], ([text]) => set(text ? sent(type, text) : empty), look(type));
  }
  if (type.kind === "pair") {
    const changed = (texts) => Boolean(texts[0]) === Boolean(texts[1]) && set(texts[0] ? texts : null);
    const more = { ...look(type.parts[0]), placeholder: " " };
    return h("span", { class: "pair" }, fields(name, value ?? ["", ""], changed, more), [
      h("small", {}, say("both_ends")),
    ]);
  }
  if (type.kind === "group") return group(type, key, value ?? {}, (field, own) => put([...key, field], own));
  return type.kind === "list"
    ? listOf(type.parts[0], key, value ?? [], set)
    : tableOf(type, key, value ?? {});
}

// The fields of one row side by side.
function group(type, key, value, set) {
  return type.fields.map((field) => {
    const own = [...key, field.key];
    return h(
      "label",
      { class: "part", title: field.help },
      h("small", {}, field.unit ? `${field.label} (${field.unit})` : field.label),
      inputs(field.type, own, value[field.key], (changed) => set(field.key, changed)),
    );
  });
}

// What has been entered in each new row. It is sent when the row is added, since half a row is no setting.
const drafts = new Map();

function newRow(type, key, add, before = null) {
  const name = [...key, "new"].join("-");
  if (!drafts.has(name)) return button(say("add_row"), () => (drafts.set(name, {}), state.draw()), { name });
  const draft = drafts.get(name);
  const keep = (field, value) => {
    draft[field] = value;
    if (Array.isArray(value)) setTimeout(state.draw);
  };
  const close = () => {
    drafts.delete(name);
    [...typed.keys()].filter((own) => own.startsWith(name)).forEach((own) => typed.delete(own));
  };
  const done = () => {
    const { $name: called, $value: value, ...rest } = draft;
    const lacking = type.fields
      .filter((field) => field.required && !rest[field.key])
      .map((field) => field.label);
    if (before && !called) lacking.unshift(say("name"));
    if (lacking.length) {
      state.errors = [say("fill_in", { names: lacking.join(", ") })];
      return state.draw(false);
    }
    close();
    add(type.kind === "group" ? rest : value, called);
  };
  return h(
    "div",
    { class: "line new" },
    before &&
      h(
        "label",
        { class: "part" },
        h("small", {}, say("name")),
        inputs(before, [name, "name"], draft.$name, (text) => keep("$name", text)),
      ),
    type.kind === "group"
      ? group(type, [name], draft, keep)
      : inputs(type, [name], draft.$value, (value) => keep("$value", value)),
    button(say("add_done"), done, { name: `${name}-done` }),
    remove(() => (close(), state.draw())),
  );
}

// Rows of several fields are changed one field at a time, so that the file keeps its comments.
function listOf(type, key, values, set) {
  const without = (at) => values.filter((_, place) => place !== at);
  const line = (...parts) => h("div", { class: "line" }, parts);
  if (type.kind === "group")
    return [
      values.map((value, at) =>
        line(
          inputs(type, [...key, `${at}`], value),
          remove(() => put([...key, `${at}`], null)),
        ),
      ),
      newRow(type, key, (value) => take({ do: "include", key, value })),
    ];
  const replaced = (at, value) => set(value === null ? without(at) : values.with(at, value));
  return [
    values.map((value, at) =>
      line(
        inputs(type, [...key, `${at}`], value, (own) => replaced(at, own)),
        remove(() => replaced(at, null)),
      ),
    ),
    line(inputs(type, [...key, `${values.length}`], null, (own) => own !== null && set([...values, own]))),
  ];
}

// Values by a name of the user's, such as a peak's.
function tableOf(type, key, values) {
  const [named, held] = type.parts;
  const rows = Object.entries(values).map(([name, value]) =>
    h(
      "div",
      { class: "line" },
      h("b", {}, name),
      inputs(held, [...key, name], value, (own) => put([...key, name], own)),
      remove(() => put([...key, name], null)),
    ),
  );
  return [rows, newRow(held, key, (value, name) => put([...key, name], value ?? null), named)];
}

// A value that the study does not state itself is shown in grey, with where it comes from.
function form(view, fieldsShown, section, values) {
  const rows = fieldsShown.map((field) => {
    const key = [...section, field.key];
    const origin = view.origins?.[key.join(".")] ?? "default";
    const isSought = kept.sought?.join() === key.join();
    const isSingle = !["list", "table"].includes(field.type.kind);
    const hasRows = !isSingle && field.type.parts.at(-1).kind === "group";
    const reset = () => put(key, null);
    return h(
      "div",
      {
        class: `setting ${origin} ${isSought ? "sought" : ""} ${hasRows ? "rows" : ""}`,
        role: "group",
        "aria-label": field.label,
      },
      h("span", {}, field.unit ? `${field.label} (${field.unit})` : field.label, h("small", {}, field.help)),
      h(
        "div",
        {},
        inputs(field.type, key, values[field.key], (value) => put(key, value)),
        origin === "inherited" && h("small", { class: "origin" }, say("inherited")),
        origin === "own" && isSingle && button("↺", reset, { title: say("reset"), class: "remove" }),
      ),
    );
  });
  return h("div", { class: "form" }, rows);
}

// The form of one section, or of these of its keys in this order.
export function sectionForm(view, name, keys = null) {
  const all = view.forms.find((section) => section.key === name).type.fields;
  const chosen = keys ? keys.flatMap((key) => all.filter((field) => field.key === key)) : all;
  return form(view, chosen, [name], view.settings[name]);
}

// Offered wherever a peak is to be named: the names in use, and those that the settings expect.
export function peakNames(view, more = []) {
  const names = [
    ...(view.reference?.peaks.map((peak) => peak.name) ?? []),
    ...(view.assay_setup?.compounds.map(([name]) => name) ?? []),
    ...view.settings.characteristic.peaks.map((peak) => peak.name),
    ...more,
  ];
  const options = [...new Set(names)].filter(Boolean).map((value) => h("option", { value }));
  return h("datalist", { id: "peaks" }, options);
}

// A folded part. It opens by itself when a message leads to a setting in it, other than those `outside`.
export function fold(name, title, content, outside = []) {
  const isSought = kept.sought?.[0] === name && !outside.includes(kept.sought[1]);
  if (isSought) opened.add(name);
  const toggle = (event) => {
    event.preventDefault();
    if (!opened.delete(name)) opened.add(name);
    state.draw();
  };
  const summary = { "data-section": name, onclick: toggle, class: isSought && !kept.sought[1] && "sought" };
  return h(
    "details",
    { open: opened.has(name) },
    h("summary", summary, title),
    opened.has(name) && content(),
  );
}

export const limits = (view) => [note(say("limits_help")), sectionForm(view, "limits"), peakNames(view)];

export function settings(view) {
  const hasTab = ({ key }) => WITH_OWN_TAB.includes(key) && view.kind !== "standard";
  const isSection = ({ type }) => ["group", "table"].includes(type.kind);
  const rank = ({ key }) => [...FIRST_SECTIONS, key].indexOf(key);
  const sections = view.forms
    .filter((own) => isSection(own) && !hasTab(own))
    .sort((a, b) => rank(a) - rank(b));
  const general = view.forms.filter((own) => !isSection(own));
  const folded = (section) =>
    fold(section.key, [section.label, h("small", {}, section.help)], () =>
      section.type.kind === "group"
        ? sectionForm(view, section.key)
        : form(view, [section], [], view.settings),
    );
  return [
    fold("study", say("about_study"), () => form(view, general, [], view.settings)),
    sections.map(folded),
    peakNames(view),
  ];
}
