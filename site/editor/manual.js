// The link to the manual, which opens beside the editor in the editor's language.
import { h, say, start } from "./dom.js";

export function manualLink(text = say("manual")) {
  const href = `/.editor/manual/${start.language === "zh" ? "zh/" : ""}index.html`;
  const labels = { title: say("manual"), "aria-label": say("manual") };
  return h("a", { href, target: "_blank", name: "manual", style: "color: inherit; padding: 3px 6px", ...labels }, text);
}
