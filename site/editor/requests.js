// Requests to the server. Each gives its answer, or else `errors`: the lines to show.
import { h, say, start } from "./dom.js";

const address = new URL(location);
if (address.searchParams.has("token")) {
  localStorage.fpatlasToken = address.searchParams.get("token");
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}

export const newKey = () => crypto.getRandomValues(new Uint32Array(3)).join("-");

const post = (action, body) =>
  fetch(`/.editor/${action}`, {
    method: "POST",
    headers: { "X-Fpatlas-Token": localStorage.fpatlasToken ?? "" },
    body,
  });

const offline = () => ({ errors: [say("offline")] });

export const request = (action, content = {}) =>
  post(action, JSON.stringify(content))
    .then((response) => response.json())
    .catch(offline);

export async function pagesBuilt() {
  const isBuilding = () =>
    fetch("/.editor/status").then(
      async (response) => ["building", "copying"].includes((await response.json()).state),
      () => false,
    );
  while (await isBuilding()) await new Promise((resolve) => setTimeout(resolve, 500));
}

export function saveAs(name, blob) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// The browser saves the file that the server makes. The answer has its name and any warnings.
export async function download(content, action = "export") {
  try {
    const response = await post(action, JSON.stringify({ workspace: start.workspace, ...content }));
    if (!response.ok) return await response.json();
    const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
    saveAs(name, await response.blob());
    return { name, warnings: JSON.parse(response.headers.get("X-Fpatlas-Warnings")) };
  } catch {
    return offline();
  }
}

// `files` are pairs of a path and a File. They wait on the server under `key`, which the answer has.
export async function upload(files, progress, key = newKey()) {
  for (const [number, [name, file]] of files.entries()) {
    progress(say("uploading", { n: number + 1, of: files.length }));
    const answer = await post(`upload?${new URLSearchParams({ key, name })}`, file)
      .then((response) => response.json())
      .catch(() => ({ errors: [say("not_uploaded", { name })] }));
    if (answer.errors) return answer;
  }
  return { key };
}
