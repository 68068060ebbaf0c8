// The editor: a bar at the foot of every served page, and a sheet above it.
import { assay } from "./assay.js";
import { column } from "./column.js";
import { alert, button, h, redrawing, say, select, shown, start } from "./dom.js";
import { acceptDrops } from "./dropping.js";
import { exporting } from "./exporting.js";
import { guide } from "./guide.js";
import { identify, receiveForIdentifying } from "./identify.js";
import { follow } from "./live.js";
import { manualLink } from "./manual.js";
import { enhancePage, markProvisional } from "./page.js";
import { leftUnsaved, pending, signature, undoButton } from "./pending.js";
import { linkPlacesIn } from "./places.js";
import { propose } from "./propose.js";
import { files, history } from "./records.js";
import { reference } from "./reference.js";
import { review } from "./review.js";
import { run } from "./run.js";
import { addFiles, runs } from "./runs.js";
import { kept, show, state } from "./session.js";
import { limits, settings } from "./settings.js";

const PANES = {
  guide,
  runs,
  review,
  peaks: reference,
  range: reference,
  run,
  column,
  limits,
  assay,
  settings,
  export: exporting,
  propose,
  identify,
  files,
  history,
};

function tabsOf(view) {
  if (!view?.settings) return ["review"];
  const ofKind = {
    infrared: ["guide", "runs", "review", "range", "limits"],
    standard: view.run ? ["review", "column"] : ["review"],
  };
  const chromatography = ["guide", "runs", "review", "peaks", "run", "limits", "assay"];
  return [...(ofKind[view.kind] ?? chromatography), "settings", "export", "identify", "files", "history"];
}

const [notice, pane, changes, tabs, status] = ["notice", "pane", "changes", "tabs", "status"].map((name) =>
  h("div", { class: name }),
);
const side = h("aside", {}, changes, signature.form);
const sheet = h("div", { class: "sheet" }, pane, side);
const frame = h("div", { class: "editor", role: "region", "aria-label": say("editor"), hidden: true });
const host = h("div", { id: "fpatlas-editor" });
const root = host.attachShadow({ mode: "open" });
let server = { state: "building", messages: [], held: {} };

function onceStyled() {
  frame.hidden = false;
  state.draw();
}

frame.dataset.drop = say("drop_here");
frame.append(notice, sheet, h("div", { class: "bar" }, tabs, status));
root.append(h("link", { rel: "stylesheet", href: "/.editor/editor.css", onload: onceStyled }), frame);
document.body.append(host);

// Another study that is broken does not hold up this one's pages.
function drawStatus() {
  const isOfStudies = Object.keys(server.held).length > 0;
  const lines = isOfStudies ? (server.held[kept.study] ?? []) : server.messages;
  const condition = server.state === "held" && !lines.length ? "current" : server.state;
  const inSheet = new Set(kept.open ? state.view?.problems : []);
  const held = lines.some((line) => !inSheet.has(line)) && !kept.steps.length ? lines : [];
  const parts = [alert(say("held_lead"), held), alert("", state.errors), alert("", state.remarks, "info")];
  if (!state.pressed) notice.replaceChildren(...shown([parts, leftUnsaved(state.view)]));
  linkPlacesIn(notice);
  status.className = `status ${state.busy ? "" : condition}`;
  status.textContent = typeof state.busy === "string" ? state.busy : say(state.busy ? "working" : condition);
}

function drawBar(names, current) {
  const { view, studies } = state;
  const toReview = view?.problems.length || view?.stopped.filter((batch) => batch.awaits_decision).length;
  const counts = { review: toReview, runs: view?.table?.rows.filter((row) => !row.used).length };
  const named = studies.map(({ base, name, reviews }) => [
    base,
    reviews ? say("study_reviews", { name, n: reviews }) : name,
  ]);
  const tab = (name) =>
    button(
      [say(`tab_${name}`), counts[name] > 0 && h("b", {}, `${counts[name]}`)],
      () => show({ tab: name, open: true }),
      { name: `tab-${name}`, "aria-pressed": `${kept.open && name === current}` },
    );
  const parts = [
    start.has_start_page && h("a", { href: "/.editor/start", name: "start" }, `⌂ ${say("start")}`),
    studies.length > 1 &&
      select("study", named, kept.study, (study) => show({ study }), {
        "aria-label": say("study"),
        title: say("study_choice"),
      }),
    names.map(tab),
    h("span", { class: "gap" }),
    !kept.open && kept.steps.length > 0 && h("b", {}, say("unsaved")),
    undoButton(view),
    kept.open && button(`${say("hide")} ▾`, () => show({ open: false }), { name: "hide" }),
    manualLink("?"),
  ];
  tabs.replaceChildren(...shown(parts));
}

// A study that is not set up yet opens with the guide.
function currentTab(view, names) {
  if (view && kept.entering) {
    kept.entering = false;
    const isNew = sessionStorage.fpatlasNewStudy && view.kind !== "standard";
    sessionStorage.removeItem("fpatlasNewStudy");
    if (isNew) kept.open = true;
    if (view.provisional || isNew) kept.tab = "guide";
    else if (kept.tab === "guide") kept.tab = "review";
  }
  const wanted = kept.tab === "peaks" && view?.kind === "infrared" ? "range" : kept.tab;
  const isBelowAnother = wanted === "propose" && names.includes("peaks");
  return names.includes(wanted) || isBelowAnother ? wanted : "review";
}

function drawSheet(view, current) {
  const [top, left] = pane.dataset.tab === current ? [pane.scrollTop, pane.scrollLeft] : [0, 0];
  const listTop = changes.firstChild?.scrollTop;
  changes.replaceChildren(...shown(pending(view)));
  changes.firstChild.scrollTop = listTop;
  pane.dataset.tab = current; // It sets the pane's height, which a chart fills.
  pane.replaceChildren(...shown(PANES[current](view, pane)));
  pane.scrollTo(left, top);
  linkPlacesIn(sheet);
  if (kept.sought) pane.querySelector(".sought")?.scrollIntoView({ block: "center" });
  kept.sought = null;
}

// With `whole` false, only what shows that a request is under way.
state.draw = (whole = true) => {
  frame.classList.toggle("busy", Boolean(state.busy));
  signature.update();
  drawStatus();
  if (!whole || frame.hidden) return;
  // An element that is replaced loses its click, and an open list closes.
  state.overdue = state.pressed || state.composing;
  if (state.overdue) return;
  const { view } = state;
  const names = tabsOf(view);
  const current = currentTab(view, names);
  sheet.hidden = !kept.open || !view;
  side.hidden = !kept.steps.length;
  markProvisional();
  redrawing(root, () => {
    drawBar(names, current);
    if (!sheet.hidden) drawSheet(view, current);
  });
};

function release(what) {
  state[what] = false;
  if (state.overdue) state.draw();
}

frame.addEventListener("pointerdown", (event) => {
  state.pressed = !event.button && !event.target.closest("select");
});
for (const type of ["pointerup", "pointercancel"]) {
  addEventListener(type, () => setTimeout(() => release("pressed")));
}
// Chinese is typed through an input method, whose half-made word a redrawing would end.
frame.addEventListener("compositionstart", () => (state.composing = true));
frame.addEventListener("compositionend", () => setTimeout(() => release("composing")));
addEventListener("resize", () => state.draw());
// The end of the page must be reachable above the editor.
new ResizeObserver(() => (host.style.height = `${frame.offsetHeight}px`)).observe(frame);

acceptDrops(frame, (dropped) =>
  (kept.open && kept.tab === "identify" ? receiveForIdentifying : addFiles)(dropped),
);
enhancePage();
follow(root, (latest) => {
  if (JSON.stringify(latest) === JSON.stringify(server)) return;
  server = latest;
  drawStatus();
});
