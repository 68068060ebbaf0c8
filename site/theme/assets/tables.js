// Sorting by any column, and filters above the tables that ask for them.
"use strict";
(() => {
  const { make, fold, words } = fpatlas;
  const natural = new Intl.Collator(undefined, { numeric: true }).compare;
  const textOf = (row, column) => row.cells[column].textContent.trim();
  const numberOf = (text) => parseFloat(text.replace("−", "-").replace(/[,<±\s]/g, ""));

  // A long table shows only its first rows, as they are now sorted and filtered.
  function holdBack(table) {
    if (!table.dataset.first) return;
    let shown = 0;
    for (const row of [...table.tBodies[0].rows]) row.classList.toggle("later", !row.hidden && ++shown > table.dataset.first);
  }

  function sort(table, head) {
    const column = head.cellIndex;
    const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const numeric = !head.classList.contains("t");
    const keyed = [...table.tBodies[0].rows].map((row) => {
      const text = textOf(row, column);
      return { row, text, number: numberOf(text), blank: numeric ? isNaN(numberOf(text)) : !text };
    });
    keyed.sort((a, b) => a.blank - b.blank || sign * (numeric ? a.number - b.number : natural(a.text, b.text)));
    table.querySelectorAll("[aria-sort]").forEach((other) => other.removeAttribute("aria-sort"));
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    table.tBodies[0].append(...keyed.map(({ row }) => row));
    holdBack(table);
  }

  function addFilters(table) {
    const rows = [...table.tBodies[0].rows];
    const bar = make("div", { className: "filters" });
    const count = make("span", { className: "note" });
    const tests = [];
    const add = (label, control, test) => {
      bar.append(make("label", {}, label, control));
      tests.push((row) => !control.value || test(row, control.value));
    };
    add(words.filter, make("input", { type: "text", size: 12 }), (row, value) => (
      [...row.cells].some((cell) => fold(cell.textContent).includes(fold(value)))
    ));
    for (const head of table.querySelectorAll("[data-filter]")) {
      const of = (row) => textOf(row, head.cellIndex);
      const choices = [...new Set(rows.map(of))].filter(Boolean).sort(natural);
      if (head.dataset.filter === "date") {
        add(words.from, make("input", { type: "date" }), (row, value) => of(row) >= value);
        add(words.to, make("input", { type: "date" }), (row, value) => of(row) && of(row) <= value);
      } else if (choices.length > 1) {
        const options = choices.map((choice) => make("option", { value: choice }, choice));
        add(head.textContent, make("select", {}, make("option", { value: "" }, words.all), ...options), (row, value) => of(row) === value);
      }
    }
    bar.addEventListener("input", () => {
      rows.forEach((row) => (row.hidden = !tests.every((test) => test(row))));
      holdBack(table);
      count.textContent = words.shown.replace("{n}", rows.filter((row) => !row.hidden).length).replace("{total}", rows.length);
    });
    bar.append(count);
    table.parentElement.before(bar);
  }

  for (const table of document.querySelectorAll("table:not([data-unsorted])")) {
    for (const head of table.tHead.rows[0].cells) {
      Object.assign(head, { tabIndex: 0, title: words.sort });
      head.addEventListener("click", (event) => event.target.closest("a") || sort(table, head));
      head.addEventListener("keydown", (event) => event.key === "Enter" && event.target === head && sort(table, head));
    }
    if ("filters" in table.dataset && table.tBodies[0].rows.length > 3) addFilters(table);
  }
})();
