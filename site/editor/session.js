// The editor's state, and its requests. Steps are previewed by the server, and change no file until saved.
import { say, start, typed } from "./dom.js";

const address = new URL(location);
if (address.searchParams.has("token")) {
  localStorage.fpatlasToken = address.searchParams.get("token");
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}

// `kept` outlives a reload. `peak` is the selected peak's time, which an edit changes less than its number.
const KEY = `fpatlas-editor-${start.launch}`;
export const kept = {
  open: true,
  tab: "review",
  steps: [],
  zoom: {},
  ...JSON.parse(sessionStorage[KEY] ?? "{}"),
};
export const state = { studies: [], view: null, errors: [], busy: false, tool: "pick", draw() {} };
addEventListener("pagehide", () => (sessionStorage[KEY] = JSON.stringify(kept)));

async function ask(action, more = {}) {
  const { study = "", steps, run } = kept;
  const headers = { "X-Fpatlas-Token": localStorage.fpatlasToken ?? "", "Content-Type": "application/json" };
  const body = JSON.stringify({ study, steps, run, ...more });
  try {
    return await (await fetch(`/.editor/${action}`, { method: "POST", headers, body })).json();
  } catch {
    return { errors: [say("offline")] };
  }
}

// One preview is under way at a time. Steps that are refused give way to `fallback`.
export async function refresh(fallback = null) {
  if (state.busy) return void (state.again = true);
  state.busy = true;
  state.draw(false);
  let answer;
  do {
    state.again = false;
    answer = await ask("preview");
  } while (state.again);
  if (!answer.errors) state.view = answer;
  else if (fallback) kept.steps = fallback;
  Object.assign(state, { busy: false, errors: answer.errors ?? [] });
  state.draw();
}

export function setSteps(steps) {
  const before = kept.steps;
  kept.steps = steps;
  return refresh(steps.length ? before : null);
}

export const take = (...steps) => void setSteps([...kept.steps, ...steps]);
export const put = (key, value) => take({ do: "put", key, value });
export const member = (key, value, on) => take({ do: on ? "include" : "omit", key, value });

export async function write(action, signature) {
  state.busy = true;
  state.draw(false);
  const { errors } = await ask(action, { version: state.view.version, ...signature });
  state.busy = false;
  if (!errors && action === "save") kept.steps = [];
  await refresh();
  if (errors) state.errors = errors;
  state.draw();
  return !errors;
}

export function show(changes) {
  const elsewhere = (key) => key in changes && changes[key] !== kept[key];
  if (elsewhere("study") && kept.steps.length) {
    state.errors = [say("switch")];
    return state.draw();
  }
  const anew = elsewhere("study") || elsewhere("run");
  if (elsewhere("study")) (Object.assign(kept, { zoom: {}, peak: null, run: null }), (state.view = null));
  Object.assign(kept, changes);
  state.tool = "pick";
  typed.clear();
  return anew ? refresh() : state.draw();
}

// The study and run of the page; on any other page, the study last seen or the first that needs review.
export async function begin(reloaded) {
  const answer = await ask("studies", { steps: [] });
  state.studies = answer.studies ?? [];
  state.errors = answer.errors ?? [];
  if (answer.errors) return state.draw();
  const path = decodeURIComponent(location.pathname);
  const [own, last] = [(s) => path.startsWith(`/${s.base}/`), (s) => s.base === kept.study];
  const order = reloaded || kept.steps.length ? [last, own] : [own, last];
  const study = [...order, (s) => s.reviews, Boolean].map((test) => state.studies.find(test)).find(Boolean);
  if (!last(study)) Object.assign(kept, { study: study.base, steps: [], zoom: {}, run: null, peak: null });
  const page = path.match(/\/(?:batches|columns)\/([^/]+)\.html$/);
  if (page && own(study) && !reloaded) kept.run = page[1];
  await refresh();
}
