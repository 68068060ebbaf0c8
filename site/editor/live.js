// Follows the server's builds and reloads the page where the reader is. Warns before unsaved steps are left.
import { start, typed } from "./dom.js";
import { begin, kept, state } from "./session.js";

const POLL_MS = 600;
const IDLE_MS = 2500; // The page is not reloaded while the user is at work on it.
const folds = () => [...document.querySelectorAll("details")];
let touched = 0;

// Within the atlas, the steps go along to the next page.
function warnBeforeLeaving() {
  let followedLink = 0;
  addEventListener("click", (event) => {
    const link = event.composedPath().find((element) => element.href);
    if (link?.origin === location.origin && !link.pathname.startsWith("/.editor")) followedLink = Date.now();
  });
  addEventListener("beforeunload", (event) => {
    const isWithinAtlas = Date.now() - followedLink < 1000;
    if (typed.size || (kept.steps.length && !isWithinAtlas)) event.preventDefault();
  });
}

// Tells whether the page was reloaded by `reload`.
function returnToPlace() {
  const place = kept.place?.path === location.pathname && kept.place;
  delete kept.place;
  if (!place) return false;
  folds().forEach((fold, i) => (fold.open = place.folds[i] ?? fold.open));
  const scroll = () => scrollTo({ top: place.top, behavior: "instant" });
  scroll();
  addEventListener("load", scroll);
  return true;
}

function reload() {
  kept.place = { path: location.pathname, top: scrollY, folds: folds().map((fold) => fold.open) };
  location.reload();
}

// A sheet that covers the page hides that it is out of date, so the reload waits until the page is seen.
function isAtWork(root) {
  const isCovered = kept.open && kept.tab !== "review";
  const isTyping = typed.size || root.activeElement?.matches("input:not([type=checkbox])");
  return (
    isCovered || isTyping || kept.steps.length || state.busy || (kept.open && Date.now() - touched < IDLE_MS)
  );
}

export function follow(root, changed) {
  for (const type of ["pointerdown", "pointerup", "keydown", "wheel"]) {
    root.addEventListener(type, () => (touched = Date.now()), { passive: true });
  }
  warnBeforeLeaving();
  begin(returnToPlace());

  let turn;
  (async function poll() {
    const status = await fetch("/.editor/status").then(
      (response) => response.json(),
      () => ({ ...start, state: "offline", messages: [], held: {}, turn }),
    );
    if (status.workspace !== start.workspace) {
      changed({ state: "elsewhere", messages: [], held: {} });
    } else {
      const isNewer = ["edition", "launch", "language"].some((key) => status[key] !== start[key]);
      if (isNewer && !isAtWork(root)) return reload();
      if (turn !== undefined && status.turn !== turn) {
        state.edition = status.edition;
        begin(true);
      }
      turn = status.turn;
      const isSeenOutdated = isNewer && status.state === "current" && !kept.open;
      changed(isSeenOutdated ? { ...status, state: "outdated" } : status);
    }
    setTimeout(poll, POLL_MS);
  })();
}
