// A trace or a list of peaks, to zoom on, click and drag across. With `mirror`, a second one hangs below it.
import { button, h, say, svg } from "./dom.js";
import {
  clamp,
  FOOT,
  layer,
  LEFT,
  onBaseline,
  RIGHT,
  scale,
  ticks,
  TOP,
  valueAxis,
  valueOf,
} from "./drawing.js";
import { kept, state } from "./session.js";

const AROUND = 150; // The height of the controls above and below a chart.
const CLICK_PX = 4; // A shorter drag is a click.
const NEAR_PX = 10;
const round = (value) => Number(value.toFixed(3));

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
