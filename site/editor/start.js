// The start page: recent studies, a new study, the examples, the language and the way out.
import {
  alert,
  button,
  fields,
  h,
  heading,
  label,
  note,
  redrawing,
  row,
  say,
  select,
  shown,
  start,
} from "./dom.js";
import { acceptDrops, chooser } from "./dropping.js";
import { identify, receiveForIdentifying } from "./identify.js";
import { manualLink } from "./manual.js";
import { request, upload } from "./requests.js";
import { busyWith, state } from "./session.js";

const LANGUAGES = { en: "English", zh: "中文" };
const frame = h("div", { class: "editor start", "data-drop": say("drop_here") });
const [header, notice, main] = [h("header"), h("div", { class: "notice" }), h("main")];
const pane = h("section", { class: "pane" });
const nameInput = h("input", { name: "study-name", required: true, maxlength: 60, autocomplete: "off" });
const page = {
  overview: null,
  browsing: null,
  files: [],
  monograph: null,
  identifying: false,
  closed: false,
};

const ask = (action, content, then) =>
  busyWith(true, async () => {
    const answer = await request(action, content);
    if (!answer.errors) then(answer);
    return answer;
  });
const enter = (action, content) =>
  ask(action, content, ({ address }) => {
    if (action === "new") sessionStorage.fpatlasNewStudy = "yes";
    location.assign(address);
  });
const browse = (folder) => ask("browse", { folder }, (answer) => (page.browsing = answer));
const change = (changes) => (Object.assign(page, changes), state.draw());

// A later file of the same path takes the earlier one's place. A folder gives the study its name.
function received(files) {
  if (page.identifying) return receiveForIdentifying(files);
  const tops = new Set(files.map(([path]) => path.split("/")[0]));
  if (!nameInput.value && tops.size === 1 && files.length > 1 && !/\.d$/i.test([...tops][0])) {
    nameInput.value = [...tops][0].replace(/\.rslt$/i, "");
  }
  change({ files: [...new Map([...page.files, ...files])] });
}

async function create(event) {
  event.preventDefault();
  if (state.busy) return;
  const progress = (text) => ((state.busy = text), state.draw(false));
  let sent;
  if (!(await busyWith(true, async () => (sent = await upload(page.files, progress))))) return;
  await enter("new", { name: nameInput.value.trim(), upload: sent.key, monograph: page.monograph });
}

function newStudy({ monographs, home }) {
  const tops = [...new Set(page.files.map(([path]) => path.split("/")[0]))];
  const names = tops.slice(0, 8).join(", ") + (tops.length > 8 ? ", …" : "");
  const choices = [[null, say("unmatched")], ...monographs];
  const zone = h(
    "div",
    { class: "drop-zone" },
    h(
      "p",
      {},
      tops.length ? h("b", {}, say("files_chosen", { n: page.files.length, names })) : say("drop_runs"),
    ),
    row(
      chooser(say("add_files"), received, { name: "add-files" }),
      chooser(say("add_folder"), received, { name: "add-folder", folder: true }),
      tops.length > 0 && button(say("clear"), () => change({ files: [] })),
    ),
    note(say("drop_basis")),
  );
  const form = h(
    "form",
    { onsubmit: create },
    zone,
    label(say("study_name"), nameInput),
    label(
      say("basis_monograph"),
      select("monograph", choices, page.monograph, (monograph) => change({ monograph })),
    ),
    row(h("button", { class: "main", name: "create" }, say("create"))),
    note(say("kept_in", { folder: home })),
  );
  return h("section", {}, heading("new_study"), form);
}

function folderBrowser({ folder, parent, folders, drives }) {
  const into = ([text, path]) => button(text, () => browse(path));
  return [
    row(
      fields("folder", [folder], ([path]) => void browse(path), { "aria-label": say("folder") }),
      drives.map((drive) => into([drive, drive])),
    ),
    h("div", { class: "choices" }, parent && into([`↑ ${say("parent_folder")}`, parent]), folders.map(into)),
    row(
      button(say("open_this_folder"), () => enter("open", { folder }), {
        class: "main",
        name: "open-folder",
      }),
      button(say("cancel"), () => change({ browsing: null })),
    ),
  ];
}

function recent({ studies }) {
  if (page.browsing) return h("section", {}, heading("open_folder"), folderBrowser(page.browsing));
  const choice = ({ name, folder, time }) =>
    button(
      [h("b", {}, name), h("small", {}, time), h("small", { class: "path" }, folder)],
      () => enter("open", { folder }),
      { name: `study-${name}` },
    );
  return h(
    "section",
    {},
    heading("recent_studies"),
    studies.length ? h("div", { class: "choices" }, studies.map(choice)) : note(say("no_studies")),
    row(
      button(`${say("open_folder")}…`, () => browse(""), { name: "browse" }),
      button(`${say("identify_run")}…`, () => change({ identifying: true }), { name: "identify" }),
    ),
  );
}

function examples({ examples: found }) {
  const choice = ([name, title]) =>
    button(title, () => enter("example", { name }), { name: `example-${name}` });
  const choices = h("div", { class: "examples" }, found.map(choice));
  return found.length > 0 && h("section", {}, heading("examples"), note(say("examples_help")), choices);
}

function drawHeader() {
  const language = ([code, name]) =>
    button(name, () => ask("language", { language: code }, () => location.reload()), {
      name: `language-${code}`,
      "aria-pressed": `${code === start.language}`,
    });
  const close = () => ask("close", {}, () => (page.closed = true));
  const controls = [
    manualLink(),
    h("span", { class: "group" }, Object.entries(LANGUAGES).map(language)),
    button(say("close_program"), close, { name: "close" }),
  ];
  const busy =
    state.busy && h("span", { class: "status" }, state.busy === true ? say("working") : state.busy);
  const parts = [
    h("h1", {}, "fpatlas"),
    say("tagline"),
    h("span", { class: "gap" }),
    busy,
    !page.closed && controls,
  ];
  header.replaceChildren(...shown(parts));
}

function drawMain() {
  if (page.closed) return main.replaceChildren(h("section", {}, h("p", {}, say("closed"))));
  if (page.identifying) {
    main.replaceChildren(pane);
    const back = row(button(`← ${say("start")}`, () => change({ identifying: false })));
    return pane.replaceChildren(...shown([back, identify(null, pane)]));
  }
  const { overview } = page;
  if (overview) main.replaceChildren(h("div", {}, recent(overview), examples(overview)), newStudy(overview));
}

state.draw = (whole = true) => {
  frame.classList.toggle("busy", Boolean(state.busy));
  notice.replaceChildren(...shown([alert("", state.errors), alert("", state.remarks, "info")]));
  drawHeader();
  if (whole) redrawing(document, drawMain);
};

frame.append(header, notice, main);
document.body.append(frame);
acceptDrops(frame, received);
ask("overview", {}, (answer) => (page.overview = answer));
