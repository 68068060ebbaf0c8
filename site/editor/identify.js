// A run that belongs to no study: naming its peaks against a digital standard, and searching the atlas with it.
import { chart } from "./chart.js";
import { alert, badge, button, fields, h, label, note, row, say, select, start, table, tick } from "./dom.js";
import { contributing } from "./contributing.js";
import { chooser } from "./dropping.js";
import { request, saveAs, upload } from "./requests.js";
import { busyWith, kept, state } from "./session.js";

const isSure = ({ status }) => status === "anchor" || (status === "identified" && !answer.is_doubtful);
const asked = { run: "", received: "", standard: "", channel: "", refined: false, anchors: {} };
const names = { run: "", received: "" }; // Of the files that were dropped.
let [answer, found] = [null, null];
let wanted = null; // The compound whose peak the next click marks.

const update = (changes) =>
  busyWith(true, async () => {
    Object.assign(asked, changes);
    const latest = await request("identify", { workspace: start.workspace, ...asked });
    if (latest.errors) return latest;
    answer = latest;
    wanted = answer.best_anchors?.find((name) => !(name in asked.anchors)) ?? null;
    if (Object.keys(asked.anchors).length > 1) wanted = null;
    return latest;
  });

const search = () =>
  busyWith(true, async () => {
    const latest = await request("search", { workspace: start.workspace, ...asked });
    found = latest.errors ? null : latest;
    return latest;
  });

// A standard is told from a run by its ending.
export async function receiveForIdentifying(files) {
  const isStandard = ([path]) => /^[^/]+\.json$/i.test(path);
  const parts = { received: files.filter(isStandard), run: files.filter((file) => !isStandard(file)) };
  const changes = { anchors: {} };
  for (const [part, own] of Object.entries(parts).filter(([, some]) => some.length)) {
    const keep = (sent) => (
      sent.errors || ((changes[part] = sent.key), (names[part] = own[0][0].split("/")[0])),
      sent
    );
    if (!(await busyWith(true, () => upload(own, () => {}).then(keep)))) return;
  }
  found = null;
  delete kept.zoom.identify;
  await update(changes);
}

function sources() {
  const standards = (answer?.standards ?? []).map((name) => [name, name]);
  const first = ["", asked.received ? names.received : say("choose")];
  const choose = (standard) => standard && update({ standard, received: "", anchors: {} });
  const setChannel = ([channel]) => void update({ channel, anchors: {} });
  return [
    row(
      h("b", {}, say("run")),
      names.run,
      chooser(say("choose_file"), receiveForIdentifying, { name: "identify-run" }),
      chooser(say("choose_folder"), receiveForIdentifying, { folder: true }),
      label(
        say("channel"),
        fields("identify-channel", [asked.channel], setChannel, {
          size: 10,
          placeholder: say("automatic"),
        }),
      ),
      h("span", { class: "gap" }),
      start.workspace && button(say("search_atlas"), search, { name: "search", disabled: !asked.run }),
    ),
    row(
      h("b", {}, say("basis_standard")),
      standards.length
        ? select("identify-standard", [first, ...standards], asked.received ? "" : asked.standard, choose)
        : names.received,
      chooser(say("choose_file"), receiveForIdentifying, { name: "identify-received", accept: ".json" }),
    ),
  ];
}

function matches() {
  const line = ({ rank, study, page, herb, cosine, matched_peaks: peaks, verdict, why }) => [
    `${rank}`,
    h(
      "a",
      { href: `/${page.split("/").map(encodeURIComponent).join("/")}`, onclick: () => (kept.open = false) },
      study,
    ),
    herb,
    cosine,
    `${peaks}`,
    [badge(verdict), " ", h("small", {}, why.join(" "))],
  ];
  const heads = ["rank", "study", "herb", "cosine", "matched_peaks", "verdict"].map((key) => say(key));
  return [
    alert("", found.problems),
    alert("", found.notes, "info"),
    found.rows.length > 0 && table(heads, found.rows.map(line)),
  ];
}

function trace(pane) {
  const named = answer.rows.filter((own) => own.found);
  const marked = (peak) => {
    const own = named.filter((one) => Math.abs(one.found - peak.time) < 0.002);
    const isAnchor = Object.values(asked.anchors).includes(peak.time);
    const areSure = own.every(isSure);
    const numbers = own.map((one) => answer.rows.indexOf(one) + 1).join(" + ");
    const text = (isAnchor ? own[0]?.compound : numbers) + (areSure ? "" : " ?");
    return { ...peak, text, notable: true, class: isAnchor ? "chosen" : areSure ? "" : "doubt" };
  };
  const clicked = (_, peak) =>
    wanted && peak && update({ anchors: { ...asked.anchors, [wanted]: peak.time } });
  const options = {
    ...answer.run,
    id: "identify",
    title: names.run,
    peaks: answer.run.peaks.map(marked),
    clicked,
  };
  const { picture, controls } = chart({ ...options, height: 260 }, pane);
  const compounds = answer.compounds.map(([name, time]) => [name, `${name} (${time.toFixed(1)} min)`]);
  const choose = (name) => ((wanted = name), state.draw());
  const without = (name) => Object.fromEntries(Object.entries(asked.anchors).filter(([own]) => own !== name));
  const anchor = ([name, time]) =>
    button(`${name} ${time.toFixed(2)} min ×`, () => update({ anchors: without(name) }), {
      title: say("remove_row"),
    });
  return [
    row(
      Object.keys(asked.anchors).length < 2 &&
        label(
          h("b", {}, say("click_anchor")),
          select("anchor", [[null, say("choose")], ...compounds], wanted, choose),
        ),
      Object.entries(asked.anchors).map(anchor),
      label(
        tick("refined", asked.refined, (refined) => update({ refined })),
        say("refined"),
      ),
      h("span", { class: "gap" }),
      controls,
    ),
    picture,
  ];
}

function namedPeaks() {
  const fixed = (text, digits) => text && Number(text.replace(/^'/, "")).toFixed(digits);
  const line = (own, i) => [
    `${i + 1}. ${own.compound}`,
    fixed(own.predicted, 2),
    fixed(own.found, 2),
    fixed(own.spectral_match, 3),
    badge({ text: say(`status_${own.status}`), tone: isSure(own) ? "good" : "warn" }),
  ];
  const heads = ["compound", "predicted", "found", "spectral_match", "outcome"].map((key) => say(key));
  const save = () => saveAs(`${names.run}.csv`, new Blob(["\ufeff", answer.csv], { type: "text/csv" }));
  return [table(heads, answer.rows.map(line)), row(button(say("save_table"), save, { name: "save-table" }))];
}

export function identify(_, pane) {
  if (!answer) {
    answer = { standards: [], problems: [], notes: [], rows: [] };
    setTimeout(() => update({}));
  }
  return [
    !answer.run && note(say("identify_help")),
    sources(),
    found && matches(),
    alert("", answer.problems),
    answer.run && trace(pane),
    alert("", answer.notes, answer.is_doubtful ? "warn" : "info"),
    answer.rows.length > 0 && [namedPeaks(), contributing(asked, answer)],
  ];
}
