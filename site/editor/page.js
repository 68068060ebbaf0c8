// What the editor adds to the atlas's own page: links to settings, figure downloads and a provisional notice.
import { h, say } from "./dom.js";
import { linkPlacesIn } from "./places.js";
import { download, pagesBuilt } from "./requests.js";
import { busyWith, kept, show, state } from "./session.js";

export const FIGURE_FORMATS = ["png", "tiff", "pdf"];
const main = document.querySelector("main") ?? document.body;

export const exported = (content) =>
  busyWith(say("exporting"), async () => {
    if (content.what === "figures") await pagesBuilt();
    const answer = await download({ study: kept.study ?? "", ...content });
    if (!answer.errors) state.remarks = [say("exported", answer), ...answer.warnings];
    return answer;
  });

export function enhancePage() {
  linkPlacesIn(main);
  for (const link of main.querySelectorAll('figcaption a.download[href$=".svg"]')) {
    const figures = [decodeURIComponent(link.pathname.slice(1))];
    const offer = (format) => {
      const onclick = (event) => (event.preventDefault(), exported({ what: "figures", format, figures }));
      return [" ", h("a", { class: "download", href: "#", onclick }, format.toUpperCase())];
    };
    link.after(...FIGURE_FORMATS.flatMap(offer));
  }
}

const toGuide = (event) => (event.preventDefault(), show({ open: true, tab: "guide" }));
const banner = h(
  "p",
  { class: "warning", role: "status", id: "fpatlas-provisional" },
  h("b", {}, say("provisional")),
  ` ${say("provisional_why")} `,
  h("a", { href: "#", onclick: toGuide }, say("provisional_link")),
);

// The page shows the study as saved, so unsaved steps leave the notice as it is.
export function markProvisional() {
  if (!state.view || kept.steps.length) return;
  const isOfStudy = decodeURIComponent(location.pathname).startsWith(`/${kept.study}/`);
  const heading = main.querySelector("h1");
  if (isOfStudy && state.view.provisional) (heading?.closest("header") ?? heading)?.after(banner);
  else banner.remove();
}
