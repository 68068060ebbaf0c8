// Finds herbs, studies, batches, compounds and columns by any part of their names, and pages by their text.
"use strict";
(() => {
  const { make, fold, root, words } = fpatlas;
  const form = document.querySelector("form[role=search]");
  const input = form.querySelector("input");
  const list = form.querySelector("ul");
  const MOST = 30;
  let entries;

  async function ready() {
    await fpatlas.load(root + "assets/search-index.js");
    return (entries ??= fpatlasIndex.map(([name, also, what, path]) => (
      { name, what, path, own: fold(name), all: fold(name + " " + also), context: fold(what) }
    )));
  }

  function link({ name, what, path }) {
    const href = root + path.split("#").map((part) => part.split("/").map(encodeURIComponent).join("/")).join("#");
    return make("li", {}, make("a", { href }, name, make("small", {}, what)));
  }

  async function search() {
    const all = await ready();
    const query = fold(input.value).trim();
    const terms = query.split(/\s+/);
    const rank = (entry) => (entry.own === query ? 0 : entry.own.startsWith(query) ? 1 : entry.own.includes(query) ? 2 : 3);
    // One word must be in the name; the others may say which herb or study is meant.
    const found = all.filter((entry) => terms.some((term) => entry.all.includes(term))
      && terms.every((term) => entry.all.includes(term) || entry.context.includes(term)));
    list.replaceChildren(...found.sort((a, b) => rank(a) - rank(b)).slice(0, MOST).map(link));
    if (!found.length) list.append(make("li", { className: "note" }, words.nothing));
    if (found.length > MOST) list.append(make("li", { className: "note" }, words.more.replace("{n}", found.length - MOST)));
    list.hidden = !query;
  }

  form.hidden = false;
  input.addEventListener("focus", search);
  input.addEventListener("input", search);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    list.querySelector("a")?.click();
  });
  form.addEventListener("keydown", (event) => {
    const stops = [input, ...list.querySelectorAll("a")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && !event.isComposing) {
      event.preventDefault();
      stops[stops.indexOf(document.activeElement) + step]?.focus();
    }
    if (event.key === "Escape") list.hidden = true;
  });
  document.addEventListener("click", (event) => {
    if (event.target !== input) list.hidden = true;
  });
})();
