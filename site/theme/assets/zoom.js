// Swaps a figure for a plot that can be zoomed. Plotly and the traces load only when asked for.
"use strict";
(() => {
  const { make, root, words } = fpatlas;
  const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b8860b", "#56b4e9", "#5d3a9b"];
  const MOST = 80;
  // Plotly reads a few HTML tags in its labels.
  const literal = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

  function decoded({ steps, unit }) {
    let level = 0;
    return steps.map((step) => (step === null ? null : (level += step) * unit));
  }

  function trace(curve, axis, look) {
    const y = decoded(curve);
    const points = axis ? { x: axis, y } : {
      x: curve.x.flatMap((x) => [x, x, null]),
      y: y.flatMap((area) => [0, area, null]),
    };
    return { ...points, name: literal(curve.name), mode: "lines", hoverlabel: { namelength: -1 }, ...look };
  }

  function draw(plot, picked, alone) {
    const data = fpatlasTraces;
    const axis = data.axis && decoded(data.axis);
    const [reference, ...batches] = data.curves;
    const chosen = batches.find((curve) => curve.name === picked);
    const every = Math.ceil(batches.length / MOST);
    const crowd = alone && chosen ? [] : batches.filter((curve, i) => curve !== chosen && i % every === 0);
    const traces = crowd.map((curve, i) => trace(curve, axis, {
      line: { width: 1, color: chosen ? "#d5d9de" : COLOURS[i % COLOURS.length] },
    }));
    traces.push(trace(reference, axis, { line: { width: 1.6, color: "#1c2430" }, legendrank: 1 }));
    if (chosen) traces.push(trace(chosen, axis, { line: { width: 1.8, color: COLOURS[1] }, legendrank: 2 }));
    const layout = {
      height: 460,
      margin: { l: 64, r: 8, t: 28, b: 44 },
      hovermode: "closest",
      showlegend: plot.clientWidth > 560,
      uirevision: "kept",
      xaxis: { title: { text: literal(data.x) }, autorange: data.reverse ? "reversed" : true, zeroline: false },
      yaxis: { title: { text: literal(data.y) }, exponentformat: "power" },
    };
    const buttons = [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d"]];
    return Plotly.react(plot, traces, layout, { responsive: true, displaylogo: false, modeBarButtons: buttons });
  }

  async function open(figure) {
    await Promise.all([fpatlas.load(root + "assets/plotly.min.js"), fpatlas.load(figure.dataset.traces)]);
    const own = figure.dataset.batch;
    const names = fpatlasTraces.curves.slice(1).map((curve) => curve.name);
    const options = names.map((name) => make("option", { value: name, selected: name === own }, name));
    const select = make("select", {}, make("option", { value: "" }, words.all), ...options);
    const plot = make("div");
    const hint = make("span", { className: "note" }, words.zoom_help, names.length > MOST ? " " + words.sampled : "");
    const view = make("div", { className: "zoom" }, make("div", { className: "filters" }, make("label", {}, words.pick, select), hint), plot);
    figure.querySelector(".picture").after(view);
    select.addEventListener("change", () => draw(plot, select.value, own !== undefined));
    await draw(plot, select.value, own !== undefined);
  }

  for (const figure of document.querySelectorAll("figure[data-traces]")) {
    const button = make("button", { type: "button", className: "zoom-button" }, words.zoom);
    let opened;
    button.addEventListener("click", async () => {
      const zoomed = figure.classList.toggle("zoomed");
      button.textContent = words.loading;
      try {
        await (opened ??= open(figure));
        button.textContent = zoomed ? words.unzoom : words.zoom;
      } catch {
        figure.classList.remove("zoomed");
        button.textContent = words.not_loaded;
      }
    });
    figure.prepend(button);
  }
})();
