// The editor's state. Steps are previewed by the server, and change no file until they are saved.
import { say, start, typed } from "./dom.js";
import { newKey, request } from "./requests.js";

// `kept` outlives a reload of this tab. The server keeps the steps too, in case the tab is closed.
//   actions: how many steps there were before each thing that the user did
//   saves: the keys of this tab's saves, which only it may undo
//   peak: the selected peak's time, which an edit changes less than its number
//   arrived: the data files that were added last
const STORE = `fpatlas-editor-${start.workspace}`;
const OF_A_STUDY = { zoom: {}, peak: null, run: null, ticked: null, arrived: [], guide: 0 };
export const kept = {
  id: newKey(),
  open: true,
  tab: "review",
  steps: [],
  actions: [],
  saves: [],
  ...structuredClone(OF_A_STUDY),
  ...JSON.parse(sessionStorage[STORE] ?? "{}"),
};
addEventListener("pagehide", () => (sessionStorage[STORE] = JSON.stringify(kept)));

// `busy` is false, true, or the text that says with what; `working` is the same, apart from previews.
// `errors` and `remarks` are shown until the user does something else.
export const state = {
  studies: [],
  view: null,
  errors: [],
  remarks: [],
  busy: false,
  tool: "pick",
  draw() {},
};

export function ask(action, more = {}) {
  const { study = "", steps, run, overlay = false, id: tab, saves } = kept;
  const own = { workspace: start.workspace, tab, own_saves: saves };
  return request(action, { study, steps, run, overlay, ...own, ...more });
}

let previewing = null;
let lastWork = Promise.resolve();
let accepted = null; // The steps and actions that the server last took.

// One preview is under way at a time. Steps that the server refuses are dropped.
// A `quiet` one, which the user did not cause, leaves the charts open to the mouse.
export function refresh({ quiet = false } = {}) {
  state.again = true;
  state.busy ||= !quiet;
  state.draw(false);
  return (previewing ??= previewUntilCurrent());
}

async function previewUntilCurrent() {
  let answer;
  while (state.again) {
    state.again = false;
    const sent = { steps: kept.steps, actions: kept.actions };
    answer = await ask("preview");
    if (!answer.errors) [state.view, accepted] = [answer, sent];
  }
  if (answer.errors && accepted && answer.errors[0] !== say("offline")) Object.assign(kept, accepted);
  previewing = null;
  if (answer.errors && !state.view && kept.steps.length) {
    // These steps no longer fit the study. The server keeps them, and the editor opens without them.
    Object.assign(kept, { id: newKey(), steps: [], actions: [] });
    state.errors = answer.errors;
    return refresh();
  }
  Object.assign(state, { busy: state.working, errors: answer.errors ?? state.errors });
  state.draw();
}

export function take(...steps) {
  kept.actions = [...kept.actions, kept.steps.length];
  kept.steps = [...kept.steps, ...steps];
  Object.assign(state, { errors: [], remarks: [] });
  refresh();
}

export const put = (key, value) => take({ do: "put", key, value });
export const member = (key, value, on) => take({ do: on ? "include" : "omit", key, value });

// Takes back what the user did last, or with `all` everything that is not saved.
export function stepBack(all = false) {
  typed.clear();
  kept.steps = kept.steps.slice(0, all ? 0 : (kept.actions.at(-1) ?? -1));
  kept.actions = all ? [] : kept.actions.slice(0, -1);
  accepted = null;
  state.errors = [];
  refresh();
}

// Runs `work`, which gives an answer, and shows its errors. Tells whether there were none.
export function busyWith(text, work) {
  const done = lastWork.then(() => previewing).then(() => whileBusy(text, work));
  lastWork = done.catch(() => {});
  return done;
}

async function whileBusy(text, work) {
  Object.assign(state, { busy: text, working: text, errors: [], remarks: [] });
  state.draw(false);
  const answer = await work();
  Object.assign(state, { busy: Boolean(previewing), working: false, errors: answer.errors ?? state.errors });
  state.draw();
  return !answer.errors;
}

export const write = (action, signature) =>
  busyWith(true, async () => {
    const count = kept.steps.length;
    const answer = await ask(action, { version: state.view.version, ...signature });
    if (!answer.errors && action === "save") {
      Object.assign(kept, {
        steps: kept.steps.slice(count),
        actions: [],
        saves: [...kept.saves, answer.save ?? ""],
      });
      accepted = null;
    }
    await refresh();
    return answer;
  });

export function show(changes) {
  const differs = (key) => key in changes && changes[key] !== kept[key];
  if (differs("study") && kept.steps.length) {
    state.errors = [say("switch")];
    return state.draw();
  }
  const needsPreview = ["study", "run", "overlay"].some(differs);
  if (differs("study")) enter(changes.study);
  Object.assign(kept, changes);
  Object.assign(state, { tool: "pick", errors: [], remarks: [] });
  typed.clear();
  return needsPreview ? refresh() : state.draw();
}

function enter(study) {
  Object.assign(kept, structuredClone(OF_A_STUDY), { study, steps: [], actions: [], entering: true });
  state.view = accepted = null;
}

// The study and run of the page; on any other page, the study last seen or the first that needs review.
export async function begin(reloaded) {
  const answer = await ask("studies", { steps: [] });
  Object.assign(state, { studies: answer.studies ?? [], laboratory: answer.laboratory ?? "" });
  if (answer.errors) {
    state.errors = answer.errors;
    return state.draw();
  }
  const path = decodeURIComponent(location.pathname);
  const isOfPage = (study) => path.startsWith(`/${study.base}/`);
  const isLastSeen = (study) => study.base === kept.study;
  const order = reloaded || kept.steps.length ? [isLastSeen, isOfPage] : [isOfPage, isLastSeen];
  const tests = [...order, (study) => study.reviews, Boolean];
  const study = tests.map((test) => state.studies.find(test)).find(Boolean);
  if (!isLastSeen(study)) enter(study.base);
  const page = path.match(/\/(?:batches|columns)\/([^/]+)\.html$/);
  if (page && isOfPage(study) && !reloaded) kept.run = page[1];
  await refresh({ quiet: Boolean(state.view) });
}
