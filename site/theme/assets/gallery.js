// Narrows the gallery of herbs, and the index of compounds, to what is typed and chosen.
"use strict";
(() => {
  const { fold, words } = fpatlas;
  for (const bar of document.querySelectorAll("[data-finds]")) {
    const [input, ...selects] = bar.querySelectorAll("input, select");
    let items;
    function narrow() {
      items ??= [...document.querySelectorAll(bar.dataset.finds)].map((element) => ({
        element,
        names: fold(element.dataset.names ?? element.textContent),
        tags: element.dataset.tags?.split(" "),
      }));
      const terms = fold(input.value).split(/\s+/);
      const chosen = selects.map((select) => select.value).filter(Boolean);
      let shown = 0;
      for (const { element, names, tags } of items) {
        element.hidden = !(terms.every((term) => names.includes(term)) && chosen.every((tag) => tags.includes(tag)));
        shown += !element.hidden;
      }
      const count = words.shown.replace("{n}", shown).replace("{total}", items.length);
      bar.querySelector("[role=status]").textContent = !shown ? words.nothing : shown < items.length ? count : "";
    }
    bar.hidden = false;
    bar.addEventListener("input", narrow);
    // Going back restores what was typed, without an event.
    addEventListener("pageshow", () => [input, ...selects].some((control) => control.value) && narrow());
  }
})();
