// Files and folders that are dropped or chosen, as pairs of a path and a File.
import { button, h } from "./dom.js";

// What Windows, macOS and Office leave in folders.
const LITTER = /^(\..*|~\$.*|.*~|thumbs\.db|desktop\.ini|__macosx|__pycache__)$/i;
const withoutLitter = (files) => files.filter(([path]) => !path.split("/").some((part) => LITTER.test(part)));

async function filesIn(entry) {
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))]];
  const reader = entry.createReader();
  const found = [];
  // A folder is listed a hundred entries at a time.
  for (let part; (part = await new Promise((...ends) => reader.readEntries(...ends))).length;) {
    for (const child of part) found.push(...(await filesIn(child)));
  }
  return found;
}

async function droppedFiles(transfer) {
  const items = [...transfer.items].filter((item) => item.kind === "file");
  const reading = items.map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    return entry ? filesIn(entry) : [[file.name, file]];
  });
  return withoutLitter((await Promise.all(reading)).flat());
}

// While files are held over the window, `element` has the class "dropping".
export function acceptDrops(element, received) {
  const holdsFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    element.classList.add("dropping");
  });
  addEventListener("dragleave", (event) => event.relatedTarget || element.classList.remove("dropping"));
  addEventListener("drop", async (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    element.classList.remove("dropping");
    const files = await droppedFiles(event.dataTransfer);
    if (files.length) received(files);
  });
}

// A button that opens the system's dialogue. Its input is not in the page, which may be redrawn meanwhile.
export function chooser(text, received, { folder = false, accept, ...more } = {}) {
  function choose() {
    const input = h("input", { type: "file", multiple: true, webkitdirectory: folder, accept });
    input.onchange = () => {
      const files = [...input.files].map((file) => [file.webkitRelativePath || file.name, file]);
      if (files.length) received(withoutLitter(files));
    };
    input.click();
  }
  return button(text, choose, more);
}
