// Lists the sections that hold every word typed. Parts of words count, since Chinese has no spaces.
const MOST_RESULTS = 30;
const field = document.querySelector("header input");
const results = document.getElementById("results");

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function matching(words) {
  const inTitle = ({ page, heading }) => words.filter((word) => `${page} ${heading}`.toLowerCase().includes(word)).length;
  const hasAll = ({ page, heading, text }) =>
    words.every((word) => `${page} ${heading} ${text}`.toLowerCase().includes(word));
  return SECTIONS.filter(hasAll).sort((a, b) => inTitle(b) - inTitle(a));
}

function result({ address, page, heading, text }, word) {
  const start = Math.max(0, text.toLowerCase().indexOf(word) - 50);
  const title = page === heading ? page : `${page} › ${heading}`;
  const link = element("a", { href: `${field.dataset.top}/${address}`, onclick: () => search("") }, title);
  return element("li", {}, link, element("p", {}, `${start ? "…" : ""}${text.slice(start, start + 180)}…`));
}

function search(typed) {
  const words = typed.toLowerCase().split(/\s+/).filter(Boolean);
  results.hidden = !words.length;
  document.querySelector("article").hidden = words.length > 0;
  if (!words.length) return;
  const found = matching(words).slice(0, MOST_RESULTS).map((section) => result(section, words[0]));
  results.replaceChildren(...(found.length ? found : [field.dataset.nothing]));
}

field.hidden = false;
field.addEventListener("input", () => search(field.value));
