// Expected retention windows on the reader's own column. The arithmetic is that of predict_times.
"use strict";
for (const form of document.querySelectorAll("form.calculator")) {
  const standard = JSON.parse(form.dataset.standard);
  const status = form.querySelector("[role=status]");
  const rows = [...form.querySelector("tbody").rows];

  // The name of the message to show, and the predicted times if there are any.
  const predict = () => {
    const anchors = [...form.elements.time]
      .map((input, i) => ({ compound: Number(form.elements.compound[i].value), typed: input.value.normalize("NFKC").trim() }))
      .filter(({ typed }) => typed)
      .map(({ compound, typed }) => ({ compound, x: standard.times[compound], time: Number(typed.replace(/[,。]/, ".")) }));
    if (!anchors.length) return ["empty"];
    if (anchors.some(({ time }) => !(time > 0 && isFinite(time)))) return ["invalid"];
    const [first, second] = anchors;
    if (!second) return ["one", standard.relative[first.compound].map((ratio) => ratio * first.time)];
    const slope = (second.time - first.time) / (second.x - first.x);
    if (!(slope > 0 && isFinite(slope))) return ["order"];
    return ["two", standard.times.map((x) => first.time + slope * (x - first.x))];
  };

  const show = () => {
    const [message, predicted] = predict();
    status.textContent = status.dataset[message];
    rows.forEach((row, i) => [0, -1, 1].forEach((side, cell) => {
      row.cells[2 + cell].textContent = predicted ? (predicted[i] + side * standard.windows[i]).toFixed(3) : "";
    }));
  };

  form.addEventListener("input", show);
  form.addEventListener("submit", (event) => event.preventDefault());
  show();
}
