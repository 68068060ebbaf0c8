// The parts of a chart: its scales and axis, and the traces and peaks on it.
import { svg } from "./dom.js";

export const [LEFT, RIGHT, TOP, FOOT] = [68, 12, 34, 34]; // Margins around the plot, in pixels.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7f7f7f"];
const LETTER_PX = 7;
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// About `count` round values.
export function ticks(low, high, count) {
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
export function scale({ line, peaks, overlay = [] }, { low, high, gain }, base, tip) {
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

export function valueAxis(Y, base, title, width) {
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
export function valueOf(line, time, values = line.y) {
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
export const onBaseline = (line) => (other) =>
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

export function layer(data, zoom, X, Y, side) {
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
