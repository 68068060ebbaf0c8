// The editor: a bar at the foot of every served page, and a sheet above it. It relies on none of the page's markup.
import { alert, button, h, say, select, shown } from "./dom.js";
import { files, history, review, runs } from "./forms.js";
import { follow } from "./live.js";
import { column, reference, run } from "./peaks.js";
import { pending, signature } from "./pending.js";
import { limits, settings } from "./settings.js";
import { kept, show, state, write } from "./session.js";

const PANES = {
  ...{ review, runs, peaks: reference, range: reference, run, column },
  ...{ limits, settings, files, history },
};

function tabsOf(view) {
  if (!view?.settings) return ["review"];
  const byKind = {
    chromatography: ["runs", "peaks", "run", "limits"],
    infrared: ["runs", "range", "limits"],
    standard: view.run ? ["column"] : [],
  };
  return ["review", ...(byKind[view.kind] ?? []), "settings", "files", "history"];
}

const [notice, pane, changes, tabs, status] = ["notice", "pane", "changes", "tabs", "status"].map((name) =>
  h("div", { class: name }),
);
const side = h("aside", {}, changes, signature.form);
const sheet = h("div", { class: "sheet" }, pane, side);
const frame = h("div", { class: "editor", role: "region", "aria-label": say("editor"), hidden: true });
const host = h("div", { id: "fpatlas-editor" });
const root = host.attachShadow({ mode: "open" });
const styled = () => ((frame.hidden = false), state.draw());
frame.append(notice, sheet, h("div", { class: "bar" }, tabs, status));
root.append(h("link", { rel: "stylesheet", href: "/.editor/editor.css", onload: styled }), frame);
document.body.append(host);

let server = { state: "building", messages: [] };

function drawStatus() {
  const known = new Set(kept.open ? state.view?.problems : []);
  const held = server.messages.some((line) => !known.has(line)) ? server.messages : [];
  notice.replaceChildren(...shown([alert(say("held_lead"), held), alert("", state.errors)]));
  status.className = `status ${server.state}`;
  status.textContent = say(state.busy ? "working" : server.state);
}

function drawBar(names, current) {
  const { view, studies } = state;
  const counts = { review: view?.problems.length || view?.stopped.filter((batch) => batch.review).length };
  const named = studies.map((s) => [
    s.base,
    s.reviews ? say("study_reviews", { name: s.name, n: s.reviews }) : s.name,
  ]);
  const undone = view?.undo.map((change) => `${change.batch} ${change.change}`).join("\n");
  const tab = (name) =>
    button(
      [say(`tab_${name}`), counts[name] > 0 && h("b", {}, `${counts[name]}`)],
      () => show({ tab: name, open: true }),
      {
        name: `tab-${name}`,
        "aria-pressed": `${kept.open && name === current}`,
      },
    );
  const parts = [
    studies.length > 1 &&
      select("study", named, kept.study, (study) => show({ study }), { "aria-label": say("study") }),
    names.map(tab),
    h("span", { class: "gap" }),
    !kept.open && kept.steps.length > 0 && h("b", {}, say("unsaved")),
    undone &&
      button(say("undo"), () => write("undo", signature.name()), {
        name: "undo",
        title: undone,
        disabled: kept.steps.length > 0,
      }),
    kept.open && button(`${say("hide")} ▾`, () => show({ open: false }), { name: "hide" }),
  ];
  tabs.replaceChildren(...shown(parts));
}

// With `whole` false, only what shows that a request is under way.
state.draw = (whole = true) => {
  frame.classList.toggle("busy", state.busy);
  signature.update();
  drawStatus();
  if (!whole || frame.hidden) return;
  if (state.pressed) return void (state.overdue = true); // An element that is replaced loses its click.
  const { view } = state;
  const names = tabsOf(view);
  const current = names.includes(kept.tab) ? kept.tab : "review";
  const [focused, top] = [root.activeElement, pane.dataset.tab === current ? pane.scrollTop : 0];
  sheet.hidden = !kept.open || !view;
  side.hidden = !kept.steps.length;
  drawBar(names, current);
  if (!sheet.hidden) {
    changes.replaceChildren(...shown(pending(view)));
    pane.dataset.tab = current; // It sets the pane's height, which a chart fills.
    pane.replaceChildren(...shown(PANES[current](view, pane)));
    pane.scrollTop = top;
  }
  if (focused?.name && !focused.isConnected) {
    const again = [...root.querySelectorAll("[name]")].find((element) => element.name === focused.name);
    again?.focus({ preventScroll: true });
    if (focused.selectionStart != null)
      again?.setSelectionRange(focused.selectionStart, focused.selectionEnd);
  }
};

frame.addEventListener(
  "pointerdown",
  (event) => (state.pressed = !event.button && !event.target.closest("select")),
);
for (const type of ["pointerup", "pointercancel"]) {
  addEventListener(type, () =>
    setTimeout(() => {
      state.pressed = false;
      if (state.overdue) ((state.overdue = false), state.draw());
    }),
  );
}
addEventListener("resize", () => state.draw());
// The end of the page must be reachable above the editor.
new ResizeObserver(() => (host.style.height = `${frame.offsetHeight}px`)).observe(frame);

follow(root, (latest) => {
  if (JSON.stringify(latest) === JSON.stringify(server)) return;
  server = latest;
  drawStatus();
});
