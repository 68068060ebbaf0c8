// The forms for settings. The server describes each field from the setting's declaration; none is written here.
import { button, fields, h, note, say, select, tick, typed } from "./dom.js";
import { put, state, take } from "./session.js";

const opened = new Set(); // Sections that are unfolded.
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
  return type.kind === "list" ? listOf(type.parts[0], key, value ?? [], set) : tableOf(type, key, value ?? {});
}

// The fields of one row side by side.
function group(type, key, value, set) {
  return type.fields.map((field) => {
    const own = [...key, field.key];
    return h(
      "label",
      { class: "part" },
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
    if (Array.isArray(value)) state.draw();
    return false;
  };
  const close = () => {
    drafts.delete(name);
    [...typed.keys()].filter((own) => own.startsWith(name)).forEach((own) => typed.delete(own));
  };
  const done = () => {
    const { $name: called, $value: value, ...rest } = draft;
    if (before && !called) return;
    close();
    add(type.kind === "group" ? rest : value, called);
  };
  return h(
    "div",
    { class: "line new" },
    before && inputs(before, [name, "name"], draft.$name, (text) => keep("$name", text)),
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
      values.map((value, at) => line(inputs(type, [...key, `${at}`], value), remove(() => put([...key, `${at}`], null)))),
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

function form(fieldsShown, section, values) {
  const rows = fieldsShown.map((field) => {
    const key = [...section, field.key];
    return h(
      "div",
      { class: "setting", role: "group", "aria-label": field.label },
      h("span", {}, field.unit ? `${field.label} (${field.unit})` : field.label, h("small", {}, field.help)),
      h("div", {}, inputs(field.type, key, values[field.key], (value) => put(key, value))),
    );
  });
  return h("div", { class: "form" }, rows);
}

const sectionOf = (view, name) => view.forms.find((section) => section.key === name);

// The form of one section, or of these of its keys.
export function sectionForm(view, name, keys = null) {
  const shown = sectionOf(view, name).type.fields.filter((field) => keys?.includes(field.key) ?? true);
  return form(shown, [name], view.settings[name]);
}

// Offered wherever a peak is to be named.
export function peakNames(view) {
  const names = view.reference?.peaks.map((peak) => peak.name).filter(Boolean) ?? [];
  return h("datalist", { id: "peaks" }, names.map((value) => h("option", { value })));
}

export const limits = (view) => [note(say("limits_help")), sectionForm(view, "limits"), peakNames(view)];

// Every section but the limits, which have a tab of their own.
export function settings(view) {
  const fold = (name, label, ...content) =>
    h(
      "details",
      { open: opened.has(name), ontoggle: (event) => opened[event.target.open ? "add" : "delete"](name) },
      h("summary", { "data-section": name }, label),
      content,
    );
  const [sections, general] = [true, false].map((wanted) =>
    view.forms.filter((field) => (field.type.kind === "group") === wanted && field.key !== "limits"),
  );
  return [
    fold("study", say("study"), form(general, [], view.settings)),
    sections.map(({ key, label, help }) => fold(key, label, note(help), sectionForm(view, key))),
    peakNames(view),
  ];
}
