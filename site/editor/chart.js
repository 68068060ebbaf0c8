// A trace or a list of peaks, to zoom on, click and drag across. With `mirror`, a second one hangs below it.
import { button, h, say, svg } from "./dom.js";
import { kept, state } from "./session.js";

const [LEFT, RIGHT, TOP, FOOT] = [68, 12, 34, 34]; // Margins around the plot, in pixels.
const AROUND = 150; // The height of the controls above and below a chart.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7f7f7f"];
const CLICK_PX = 4; // A shorter drag is a click.
const NEAR_PX = 10;
const LETTER_PX = 7;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const round = (value) => Number(value.toFixed(3));

// About `count` round values.
function ticks(low, high, count) {
  if (!(high > low)) return [];
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) =>
    Number(((first + i) * step).toPrecision(10)),
  );
}

// The numbers of a line's points from `low` to `high`.
function within(line, low, high) {
  const found = [];
  line?.x.forEach((x, i) => x >= low && x <= high && line.y[i] !== null && found.push(i));
  return found;
}

// Maps the visible part of a line, or else the sizes of peaks, onto the pixels from `base` to `tip`.
// The function that it returns has `valueAt`, its inverse.
function scale({ line, peaks, overlay = [] }, { low, high, gain }, base, tip) {
  const visible = (own, values = own.y) => within(own, low, high).map((i) => values[i]);
  const sizes = peaks.filter((peak) => peak.time >= low && peak.time <= high).map((peak) => peak.size ?? 1);
  const values = line ? [line, ...overlay].flatMap((own) => visible(own)) : [0, ...sizes];
  const most = values.reduce((a, b) => Math.max(a, b), -Infinity);
  const least = (line?.baseline ? visible(line, line.baseline) : values).reduce(
    (a, b) => Math.min(a, b),
    Infinity,
  );
  const pixelsPerUnit = (gain * (tip - base)) / (most - least || 1);
  const ends = [Math.min(base, tip) - 4, Math.max(base, tip) + 4];
  const toPixels = (value) => clamp(base + (value - least) * pixelsPerUnit, ...ends) || base;
  return Object.assign(toPixels, { valueAt: (y) => least + (y - base) / pixelsPerUnit });
}

function valueAxis(Y, base, title, width) {
  const mark = (value) => [
    svg("line", { class: "grid", x1: LEFT, x2: width - RIGHT, y1: Y(value), y2: Y(value) }),
    svg(
      "text",
      { class: "y-tick", x: LEFT - 5, y: Y(value) + 4 },
      Math.abs(value) < 1e6 ? `${value}` : value.toExponential(),
    ),
  ];
  return [
    ticks(Y.valueAt(base + 3), Y.valueAt(TOP), (base - TOP) / 32).map(mark),
    svg("line", { class: "axis", x1: LEFT, x2: LEFT, y1: TOP - 10, y2: base + 4 }),
    svg("text", { transform: `translate(13 ${(base + TOP) / 2}) rotate(-90)` }, title),
  ];
}

// The value of a line at any time.
function valueOf(line, time, values = line.y) {
  let [before, after] = [0, line.x.length - 1];
  while (after - before > 1) {
    const middle = (before + after) >> 1;
    if (line.x[middle] < time) before = middle;
    else after = middle;
  }
  const share = clamp((time - line.x[before]) / (line.x[after] - line.x[before]), 0, 1);
  return values[before] + share * (values[after] - values[before]);
}

// The other runs come without their baselines, and are put on this one's.
const onBaseline = (line) => (other) =>
  line?.baseline
    ? { ...other, y: other.y.map((y, i) => y + valueOf(line, other.x[i], line.baseline)) }
    : other;

const path = (X, Y, times, values, points) =>
  points.map((i) => `${X(times[i]).toFixed(1)},${Y(values[i]).toFixed(1)}`).join(" ");

// What is shaded has the peak's area. A peak whose shape is not known gets a line.
function peakShape(peak, line, zoom, X, Y, apex) {
  const { outline } = peak;
  if (!outline) {
    const base = line?.baseline ? valueOf(line, peak.time, line.baseline) : 0;
    return svg("line", {
      class: line ? "mark" : "stick",
      x1: X(peak.time),
      x2: X(peak.time),
      y1: Y(base),
      y2: apex,
    });
  }
  const points = outline.x.map((_, i) => i);
  const times = outline.x.map((time) => clamp(time, zoom.low, zoom.high));
  const edges = [
    path(X, Y, times, outline.upper, points),
    path(X, Y, times, outline.lower, points.toReversed()),
  ];
  return svg("polygon", { points: edges.join(" ") });
}

function layer(data, zoom, X, Y, side) {
  const { line, peaks, overlay = [] } = data;
  const curve = (own, values, more) =>
    svg("polyline", { points: path(X, Y, own.x, values, within(own, zoom.low, zoom.high)), ...more });
  const isVisible = (peak) => peak.time >= zoom.low && peak.time <= zoom.high;
  const reachesIn = ({ outline }) => outline && outline.x.at(-1) >= zoom.low && outline.x[0] <= zoom.high;
  const visible = peaks.filter(isVisible);
  const apex = (peak) => Y(line ? valueOf(line, peak.time) : (peak.size ?? 1));
  const shapes = peaks.map((peak, i) => {
    const more = { class: `peak ${peak.class ?? ""} ${i % 2 ? "odd" : ""}`, "data-time": peak.time };
    return (
      (isVisible(peak) || reachesIn(peak)) && svg("g", more, peakShape(peak, line, zoom, X, Y, apex(peak)))
    );
  });
  const others = overlay.map((other, i) => {
    const drawn = curve(other, other.y, { class: "other", stroke: COLOURS[i % COLOURS.length] });
    drawn.append(svg("title", {}, other.name));
    return drawn;
  });
  // Selected and named peaks are labelled first, then the larger; a label that would touch another is left out.
  const taken = [];
  const rank = (peak) => (peak.class?.includes("chosen") ? 2 : peak.notable ? 1 : 0);
  const labels = visible
    .toSorted((a, b) => rank(b) - rank(a) || b.size - a.size)
    .map((peak) => {
      const half =
        (LETTER_PX * [...(peak.text ?? "")].reduce((n, letter) => n + (letter > "\u2e7f" ? 2 : 1), 0)) / 2 +
        2;
      const [x, y] = [X(peak.time), apex(peak) + (side > 0 ? -6 : 14)];
      if (
        !peak.text ||
        taken.some((box) => Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < 14)
      )
        return null;
      taken.push({ x, y, half });
      return svg("text", { x, y, class: `label ${peak.class ?? ""}` }, peak.text);
    });
  return [
    shapes,
    others,
    line?.baseline && curve(line, line.baseline, { class: "baseline" }),
    line && curve(line, line.y, { class: "trace" }),
    labels,
  ];
}

// Peaks may have `text`, `class` and `notable`. `handles` are times that can be dragged, each with `moved`.
// `dragged(from, to)` takes the place of zooming. `clicked(time, peak)` gets the peak under the pointer, if any.
// `drawn(ends)` gets a straight line: each end is a time if it lies on the trace, or else a time and a signal.
export function chart(given, pane) {
  const options = { ...given, overlay: given.overlay?.map(onBaseline(given.line)) };
  const {
    id,
    line,
    peaks,
    beyond,
    mirror,
    links = [],
    shaded = [],
    handles = [],
    falling,
    dragged,
    drawn,
    clicked,
  } = options;
  const width = pane.clientWidth - 32;
  const height = options.height ?? clamp(pane.clientHeight - AROUND - (options.above ?? 0), 200, 620);
  const times = [line, beyond].flatMap((own) => (own ? [own.x[0], own.x.at(-1)] : []));
  if (!line)
    times.push(0, 1.04 * Math.max(...[...peaks, ...(mirror?.peaks ?? [])].map((peak) => peak.time), 1e-3));
  const [first, last] = options.extent ?? [Math.min(...times), Math.max(...times)];
  const whole = { low: first, high: last, gain: 1 };
  const picture = svg("svg", {
    width,
    height,
    class: `chart ${state.tool}`,
    role: "img",
    "aria-label": options.title,
  });
  const band = svg("rect", { class: "band", y: 0, height: height - FOOT });
  const ruler = svg("line", { class: "ruler" });
  const plotWidth = width - LEFT - RIGHT;
  const valueTitle = !line ? say("area_axis") : falling ? say("absorbance_axis") : say("signal_axis");
  let zoom, X, Y, time;

  function draw() {
    zoom = kept.zoom[id] ?? whole;
    const [left, right] = falling ? [zoom.high, zoom.low] : [zoom.low, zoom.high];
    X = (t) => LEFT + ((t - left) / (right - left)) * plotWidth;
    time = (x) => clamp(left + ((x - LEFT) / plotWidth) * (right - left), first, last);
    const foot = height - FOOT;
    const middle = mirror ? 0.56 * foot : foot - 6;
    Y = scale(options, zoom, middle, TOP);
    const upright = (t, more) => svg("line", { x1: X(t), x2: X(t), y1: 0, y2: foot, ...more });
    const outside =
      beyond && line
        ? [
            [first, line.x[0]],
            [line.x.at(-1), last],
          ]
        : [];
    const parts = [
      [...shaded, options.suggested].filter(Boolean).map((stretch) => {
        const [a, b] = stretch;
        const [x1, x2] = [a, b].map((t) => X(clamp(t, zoom.low, zoom.high))).sort((p, q) => p - q);
        return svg("rect", {
          class: stretch === options.suggested ? "suggested" : "shaded",
          x: x1,
          width: x2 - x1,
          y: 0,
          height: foot,
        });
      }),
      ticks(zoom.low, zoom.high, width / 90).map((t) => [
        upright(t, { class: "grid" }),
        svg("text", { class: "tick", x: X(t), y: foot + 14 }, `${t}`),
      ]),
      (line || peaks.some((peak) => peak.area !== "—")) &&
        valueAxis(Y, middle, line && options.unit ? `${valueTitle} (${options.unit})` : valueTitle, width),
      svg("text", { x: width / 2, y: height - 4 }, say(falling ? "wavenumber_axis" : "time_axis")),
      outside.map(([low, high]) => {
        const part = { ...zoom, low: Math.max(low, zoom.low), high: Math.min(high, zoom.high) };
        return svg("g", { class: "beyond" }, layer({ line: beyond, peaks: [] }, part, X, Y, 1));
      }),
      links
        .filter((link) => link.from >= zoom.low && link.from <= zoom.high)
        .map((link) =>
          svg("line", {
            class: `link ${link.class}`,
            x1: X(link.from),
            x2: X(link.to),
            y1: middle + 4,
            y2: middle + 24,
          }),
        ),
      mirror &&
        svg(
          "g",
          { class: "mirror" },
          layer(mirror, zoom, X, scale(mirror, zoom, middle + 26, foot - 20), -1),
        ),
      layer(options, zoom, X, Y, 1),
      svg("text", { class: "title", x: width - RIGHT, y: 13 }, options.title),
      mirror && svg("text", { class: "title", x: width - RIGHT, y: foot - 6 }, say("reference")),
      handles.map(
        ({ at }, i) =>
          at >= zoom.low &&
          at <= zoom.high &&
          svg(
            "g",
            { class: "handle", "data-handle": i },
            upright(at, { y2: middle }),
            svg("rect", { x: X(at) - 5, y: middle / 2 - 14, width: 10, height: 28, rx: 3 }),
          ),
      ),
    ];
    picture.replaceChildren(svg("g", {}, parts));
  }

  function zoomTo(low, high, gain = zoom.gain) {
    const span = clamp(high - low, (last - first) / 2000, last - first);
    const from = clamp(low, first, last - span);
    kept.zoom[id] = { low: from, high: from + span, gain };
    draw();
  }

  function peakAt(x) {
    const nearest = (some) => some.toSorted((a, b) => Math.abs(X(a.time) - x) - Math.abs(X(b.time) - x))[0];
    const under = peaks.filter((peak) => peak.start != null && peak.start <= time(x) && time(x) <= peak.end);
    // Among peaks that are a few pixels apart, the tall one is what the eye aims at.
    const near = peaks.filter((peak) => Math.abs(X(peak.time) - x) <= NEAR_PX);
    const pull = (peak) => (peak.size ?? 1) / (2 + Math.abs(X(peak.time) - x)) ** 2;
    return (
      near.toSorted((a, b) => pull(b) - pull(a))[0] ??
      nearest(under) ??
      nearest(peaks.filter((p) => Math.abs(X(p.time) - x) < 4 * NEAR_PX))
    );
  }

  const across = (event) => event.clientX - picture.getBoundingClientRect().left;

  // An end of a line that is drawn snaps to the trace when it is near.
  function endAt(event) {
    const [at, y] = [round(time(across(event))), event.clientY - picture.getBoundingClientRect().top];
    const onTrace = Y(valueOf(line, at));
    if (Math.abs(y - onTrace) <= NEAR_PX) return { at, y: onTrace, value: at };
    return { at, y, value: [at, Number(Y.valueAt(y).toPrecision(5))] };
  }

  function drawLine(down) {
    const first = endAt(down);
    picture.setPointerCapture(down.pointerId);
    picture.onpointermove = (move) => {
      const { at, y } = endAt(move);
      const ends = { x1: X(first.at), y1: first.y, x2: X(at), y2: y };
      Object.entries(ends).forEach(([name, value]) => ruler.setAttribute(name, value));
      picture.append(ruler);
    };
    picture.onpointerup = (up) => {
      picture.onpointermove = picture.onpointerup = null;
      const ends = [first, endAt(up)].sort((a, b) => a.at - b.at);
      if (X(ends[1].at) - X(ends[0].at) >= CLICK_PX) drawn(ends.map((end) => end.value));
    };
  }

  picture.onpointerdown = (down) => {
    if (down.button) return;
    if (drawn) return drawLine(down);
    const [from, handle] = [across(down), handles[down.target.closest("[data-handle]")?.dataset.handle]];
    picture.setPointerCapture(down.pointerId);
    picture.onpointermove = (move) => {
      band.setAttribute("x", Math.min(from, across(move)));
      band.setAttribute("width", Math.abs(across(move) - from));
      picture.append(band);
    };
    picture.onpointerup = (up) => {
      picture.onpointermove = picture.onpointerup = null;
      const to = across(up);
      const [low, high] = [time(from), time(to)].sort((a, b) => a - b);
      if (Math.abs(to - from) < CLICK_PX) clicked?.(round(time(to)), peakAt(to));
      else if (handle) handle.moved(round(time(X(handle.at) + to - from)));
      else if (dragged) dragged(round(low), round(high));
      else zoomTo(low, high);
    };
  };
  picture.onwheel = (event) => {
    event.preventDefault();
    const [at, factor] = [time(across(event)), event.deltaY > 0 ? 1.3 : 1 / 1.3];
    zoomTo(at + (zoom.low - at) * factor, at + (zoom.high - at) * factor);
  };
  draw();

  const shift = (share) => () => {
    const by = (falling ? -share : share) * (zoom.high - zoom.low);
    zoomTo(zoom.low + by, zoom.high + by);
  };
  const magnify = (factor) => () => zoomTo(zoom.low, zoom.high, clamp(zoom.gain * factor, 1, 4096));
  const control = (sign, key, action) => button(sign, action, { title: say(key), "aria-label": say(key) });
  const controls = h(
    "span",
    { class: "group" },
    control("←", "earlier", shift(-0.6)),
    control("→", "later", shift(0.6)),
    control("↑", "taller", magnify(2)),
    control("↓", "lower", magnify(0.5)),
    button(say("whole"), () => zoomTo(first, last, 1)),
  );
  return { picture, controls, zoomTo, span: last - first };
}
