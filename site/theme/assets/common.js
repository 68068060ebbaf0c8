// What the other scripts share. Every page also works without any of them.
"use strict";
window.fpatlas = {
  root: document.body.dataset.root,
  words: JSON.parse(document.body.dataset.words),
  loading: {},

  // A page opened from disk cannot fetch data, but it can load a script.
  load(source) {
    return (this.loading[source] ??= new Promise((resolve, reject) => {
      document.head.append(this.make("script", { src: source, onload: resolve, onerror: reject }));
    }));
  },

  make(tag, properties = {}, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  },

  // Without case, accents or full-width forms.
  fold: (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase(),
};

// Paper shows everything that is folded away on screen.
addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((details) => (details.open = true));
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
});

// An address of a section that has a page of its own goes on to that page.
(() => {
  function forward() {
    const target = document.getElementById(location.hash.slice(1));
    const address = target?.dataset.moved ?? (target?.matches("a.moved") && target.href);
    if (address) location.replace(address);
  }
  addEventListener("hashchange", forward);
  addEventListener("load", forward);
})();

// On a phone the contents are a strip; it starts at the page in hand.
if (matchMedia("(max-width: 900px)").matches) {
  const here = document.querySelector(".contents [aria-current]");
  if (here) here.parentElement.scrollLeft = here.offsetLeft - innerWidth / 3;
}
