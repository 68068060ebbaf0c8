// Making elements. Users' text only ever becomes a text node or an attribute.
export const start = JSON.parse(document.querySelector("script[data-editor]").dataset.editor);

export const say = (key, values = {}) => start.words[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...shown(children));
  return element;
}

export const shown = (children) => children.flat(Infinity).filter(Boolean);
export const h = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (text, onclick, more = {}) => h("button", { type: "button", onclick, ...more }, text);
export const note = (text) => h("p", { class: "note" }, text);
export const heading = (key) => h("h2", {}, say(key));
export const row = (...children) => h("div", { class: "row" }, children);
export const label = (...children) => h("label", {}, children);
export const badge = (verdict) => verdict && h("span", { class: `badge ${verdict.tone}` }, verdict.text);
export const list = (lines) =>
  h(
    "ul",
    {},
    lines.map((line) => h("li", {}, line)),
  );
export const alert = (lead, lines, tone = "bad") =>
  lines.length > 0 && h("div", { class: `alert ${tone}`, role: "alert" }, lead, list(lines));

export function table(headings, rows) {
  const line = (tag) => (cells) =>
    h(
      "tr",
      {},
      cells.map((cell) => h(tag, {}, cell)),
    );
  return h("table", {}, h("thead", {}, line("th")(headings)), h("tbody", {}, rows.map(line("td"))));
}

export const tick = (name, checked, changed, more = {}) =>
  h("input", {
    type: "checkbox",
    name,
    checked,
    onchange: (event) => changed(event.target.checked),
    ...more,
  });

// `choices` are pairs of a value and its text.
export function select(name, choices, value, changed, more = {}) {
  const options = choices.map(([own, text]) => h("option", { selected: own === value }, text));
  return h(
    "select",
    { name, onchange: (event) => changed(choices[event.target.selectedIndex][0]), ...more },
    options,
  );
}

// What has been typed but not yet sent outlives the redrawing of its form.
export const typed = new Map();
let isRedrawing = false;

// Runs `draw`, and gives the focus back to the field of the same name.
export function redrawing(root, draw) {
  const focused = root.activeElement;
  isRedrawing = true;
  try {
    draw();
  } finally {
    isRedrawing = false;
  }
  if (!focused?.name || root.activeElement === focused) return;
  const again = [...root.querySelectorAll("[name]")].find((element) => element.name === focused.name);
  again?.focus({ preventScroll: true });
  if (focused.selectionStart != null) again?.setSelectionRange(focused.selectionStart, focused.selectionEnd);
}

// One field, or two for a range. `changed` gets their texts, and returns false to wait for more.
// A text is sent on leaving its field or on Enter, since a redrawn field does not know that it was changed.
export function fields(name, values, changed, more = {}) {
  const inputs = values.map((value, i) => {
    const own = values.length > 1 ? `${name}-${i}` : name;
    return h("input", {
      name: own,
      value: typed.get(own) ?? value,
      autocomplete: "off",
      oninput: (event) => typed.set(own, event.target.value),
      onblur: send,
      onkeydown: (event) => void (event.key === "Enter" && !event.isComposing && send()),
      ...more,
    });
  });
  function send() {
    if (isRedrawing || !inputs.some((input) => typed.has(input.name))) return;
    if (changed(inputs.map((input) => input.value.trim())) === false) return;
    inputs.forEach((input) => typed.delete(input.name));
  }
  return inputs.length > 1 ? [inputs[0], ` ${say("to")} `, inputs[1]] : inputs;
}
