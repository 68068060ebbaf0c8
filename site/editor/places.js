// Links to the places in the editor that messages name. The server has put each in curly quotes.
import { h, start } from "./dom.js";
import { show } from "./session.js";

const escaped = (text) => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
const PLACE = new RegExp(`(${Object.keys(start.places).map(escaped).join("|")})`);

// Settings that have a better place than their form.
const TAB_OF_SETTING = {
  "reference.batches": "runs",
  "reference.file": "guide",
  "peaks.standard": "guide",
  "peaks.range": "peaks",
  "peaks.exclude": "peaks",
  "peaks.names": "peaks",
  "peaks.marker": "peaks",
  "peaks.anchors": "peaks",
  "peaks.leave_out": "peaks",
  "proposal.peaks": "propose",
  "proposal.marker": "propose",
  "data.ignore": "files",
  "data.channel": "files",
};
const TAB_OF_SECTION = { limits: "limits", assay: "assay" };

export function goTo({ tab, key }) {
  const better = tab ?? TAB_OF_SETTING[key.join(".")];
  const guide = better === "guide" ? { guide: 2 } : {};
  show({
    open: true,
    tab: better ?? TAB_OF_SECTION[key[0]] ?? "settings",
    sought: better ? null : key,
    ...guide,
  });
}

// A message's text, with its places as links.
export const linked = (text) =>
  text.split(PLACE).map((part, i) => {
    if (i % 2 === 0) return part;
    const onclick = (event) => (event.preventDefault(), goTo(start.places[part]));
    return h("a", { href: "#", class: "place", onclick }, part);
  });

export function linkPlacesIn(element) {
  const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
  const nodes = [];
  while (walker.nextNode()) nodes.push(walker.currentNode);
  for (const node of nodes) {
    const isProse = PLACE.test(node.data) && !node.parentElement.closest("a, svg, script, option, button");
    if (isProse) node.replaceWith(...linked(node.data));
  }
}
