// A trace or a list of peaks, to zoom on, click and drag across. With `mirror`, a second one hangs below it.
import { button, h, say, svg } from "./dom.js";
import { kept, state } from "./session.js";

const [SIDE, TOP, FOOT] = [12, 34, 34];
const CLICK_PX = 4; // A shorter drag is a click.
const NEAR_PX = 10;
const LETTER_PX = 7;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const round = (value) => Number(value.toFixed(3));

function ticks(low, high, width) {
  const rough = (high - low) / (width / 90);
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
function scale({ line, peaks }, { low, high, gain }, base, tip) {
  const sizes = peaks.filter((peak) => peak.time >= low && peak.time <= high).map((peak) => peak.size ?? 1);
  const values = line ? within(line, low, high).map((i) => line.y[i]) : [0, ...sizes];
  const most = values.reduce((a, b) => Math.max(a, b), -Infinity);
  const floor = line?.baseline ? within(line, low, high).map((i) => line.baseline[i]) : values;
  const least = floor.reduce((a, b) => Math.min(a, b), Infinity);
  const ends = [Math.min(base, tip) - 4, Math.max(base, tip) + 4];
  return (value) =>
    clamp(base + ((value - least) / (most - least || 1)) * gain * (tip - base), ...ends) || base;
}

function layer(data, zoom, X, Y, side) {
  const { line, peaks } = data;
  const path = (points, values) =>
    points.map((i) => `${X(line.x[i]).toFixed(1)},${Y(values[i]).toFixed(1)}`).join(" ");
  const visible = peaks.filter(
    (peak) => (peak.end ?? peak.time) >= zoom.low && (peak.start ?? peak.time) <= zoom.high,
  );
  const apex = (peak) => Y(line ? (line.y[line.x.findIndex((x) => x >= peak.time)] ?? 0) : (peak.size ?? 1));
  const shapes = visible.map((peak, i) => {
    const points = line?.baseline && peak.start !== null ? within(line, peak.start, peak.end) : [];
    const [x, kind] = [X(peak.time), `peak ${peak.class ?? ""} ${i % 2 ? "odd" : ""}`];
    const shape = points.length
      ? svg("polygon", { points: `${path(points, line.y)} ${path(points.toReversed(), line.baseline)}` })
      : svg("line", { class: line ? "mark" : "stick", x1: x, x2: x, y1: Y(0), y2: apex(peak) });
    return svg("g", { class: kind, "data-time": peak.time }, shape);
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
  const points = within(line, zoom.low, zoom.high);
  return [
    shapes,
    line?.baseline && svg("polyline", { class: "baseline", points: path(points, line.baseline) }),
    line && svg("polyline", { class: "trace", points: path(points, line.y) }),
    labels,
  ];
}

// Peaks may have `text`, `class` and `notable`. `handles` are times that can be dragged, each with `moved`.
// `dragged(from, to)` takes the place of zooming. `clicked(time, peak)` gets the peak under the pointer, if any.
export function chart(options, pane) {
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
    clicked,
  } = options;
  const width = pane.clientWidth - 32;
  const height = clamp(pane.clientHeight - 165, 200, 520);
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
  let zoom, X, time;

  function draw() {
    zoom = kept.zoom[id] ?? whole;
    const [left, right] = falling ? [zoom.high, zoom.low] : [zoom.low, zoom.high];
    X = (t) => SIDE + ((t - left) / (right - left)) * (width - 2 * SIDE);
    time = (x) => clamp(left + ((x - SIDE) / (width - 2 * SIDE)) * (right - left), first, last);
    const foot = height - FOOT;
    const middle = mirror ? 0.56 * foot : foot - 6;
    const Y = scale(options, zoom, middle, TOP);
    const upright = (t, more) => svg("line", { x1: X(t), x2: X(t), y1: 0, y2: foot, ...more });
    const outside =
      beyond && line
        ? [
            [first, line.x[0]],
            [line.x.at(-1), last],
          ]
        : [];
    const parts = [
      shaded.map(([a, b]) => {
        const [x1, x2] = [a, b].map((t) => X(clamp(t, zoom.low, zoom.high))).sort((p, q) => p - q);
        return svg("rect", { class: "shaded", x: x1, width: x2 - x1, y: 0, height: foot });
      }),
      ticks(zoom.low, zoom.high, width).map((t) => [
        upright(t, { class: "grid" }),
        svg("text", { class: "tick", x: X(t), y: foot + 14 }, `${t}`),
      ]),
      svg("text", { x: width / 2, y: height - 4 }, say(falling ? "wavenumber_axis" : "time_axis")),
      outside.map(([low, high]) => {
        const part = { ...zoom, low: Math.max(low, zoom.low), high: Math.min(high, zoom.high) };
        return svg("g", { class: "beyond" }, layer({ line: beyond, peaks: [] }, part, X, Y, 1));
      }),
      links.map((link) =>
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
      svg("text", { class: "title", x: width - SIDE, y: 13 }, options.title),
      mirror && svg("text", { class: "title", x: width - SIDE, y: foot - 6 }, say("reference")),
      handles.map(({ at }, i) =>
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
  picture.onpointerdown = (down) => {
    if (down.button) return;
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
