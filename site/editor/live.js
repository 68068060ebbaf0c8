// Follows the server's builds, and reloads the page where the reader is.
import { start, typed } from "./dom.js";
import { begin, kept, state } from "./session.js";

const POLL_MS = 600;
const IDLE_MS = 2500; // The page is not reloaded under a hand that is at work.
const folds = () => [...document.querySelectorAll("details")];
let touched = 0;

export function follow(root, changed) {
  for (const type of ["pointerdown", "pointerup", "keydown", "wheel"]) {
    root.addEventListener(type, () => (touched = Date.now()), { passive: true });
  }
  const place = kept.place?.path === location.pathname && kept.place;
  delete kept.place;
  if (place) {
    folds().forEach((fold, i) => (fold.open = place.folds[i] ?? fold.open));
    const scroll = () => scrollTo({ top: place.top, behavior: "instant" });
    scroll();
    addEventListener("load", scroll);
  }
  begin(Boolean(place));

  let turn;
  (async function poll() {
    const status = await fetch("/.editor/status").then(
      (response) => response.json(),
      () => ({ state: "offline", messages: [], edition: start.edition, launch: start.launch, turn }),
    );
    const newer = status.edition !== start.edition || status.launch !== start.launch;
    const atWork =
      kept.steps.length || state.busy || state.pressed || typed.size || Date.now() - touched < IDLE_MS;
    if (newer && !atWork) {
      kept.place = { path: location.pathname, top: scrollY, folds: folds().map((fold) => fold.open) };
      return location.reload();
    }
    if (turn !== undefined && status.turn !== turn) begin(true);
    turn = status.turn;
    changed(newer && status.state === "current" ? { ...status, state: "outdated" } : status);
    setTimeout(poll, POLL_MS);
  })();
}
