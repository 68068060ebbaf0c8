"""``python -m simulation.measuring_figures`` draws the figures of docs/methods/measuring.md.

All of them show one simulated chromatogram, as the integrator itself sees it.
"""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fpatlas.data import Array, Trace
from fpatlas.processing.edits import Edits
from fpatlas.processing.integration import DEFAULTS, Integration, integrate
from fpatlas.processing.shape import ACROSS, lone_profiles
from fpatlas.processing.widths import POINTS, prominent_peaks
from simulation.signals import peak_shapes

FOLDER = Path(__file__).parents[1] / "docs" / "methods" / "figures"
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#777777"

TIME = np.linspace(0, 30, 4500)
TRUE_BASELINE = 0.008 * TIME**2 + 7 * np.exp(-(((TIME - 21) / 4.5) ** 2))
TRUE_AREAS = {3: 420, 5: 650, 7.2: 300, 9: 800, 12: 900, 12.27: 150, 12.54: 1100, 15: 700, 15.2: 280}
TRUE_AREAS |= {17.5: 350, 19: 160, 20.3: 520, 22: 240, 23.4: 610, 25.5: 190, 27.5: 480}
GROUPS = (11.5, 15.9)


def simulated_trace() -> Trace:
    times, areas = np.array([*TRUE_AREAS]), np.array([*TRUE_AREAS.values()])
    peaks = peak_shapes(TIME, times, 0.05 + 0.0015 * times) @ areas
    dip = 6 * np.exp(-(((TIME - 1.8) / 0.08) ** 2))
    return Trace(TIME, TRUE_BASELINE + peaks - dip + np.random.default_rng(0).normal(0, 0.04, len(TIME)))


def _axes(x_label: str = "Time (min)", y_label: str = "Signal (mAU)") -> Axes:
    axes = Figure(figsize=(8, 3), layout="constrained").add_subplot(xlabel=x_label, ylabel=y_label)
    axes.set_title("Simulated data", loc="right", fontsize="small", color=GREY)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def widths(found: Integration) -> Axes:
    axes, axis = _axes(y_label="Width at half height (min)"), found.detection.axis
    time, width, weight = prominent_peaks(found.trace, DEFAULTS.widths).T
    axes.scatter(time, width, 500 * weight, BLUE, label="Prominent peaks, sized by weight")
    axes.plot(axis.time, POINTS * axis.step, color=ORANGE, label="Peak width of the run")
    axes.set_ylim(0, 0.3)
    return axes


def baseline(found: Integration) -> Axes:
    axes, seen = _axes(), found.detection
    axes.plot(TIME, found.trace.signal, color="black", linewidth=0.6, label="Trace")
    free = seen.axis.time[seen.free], (seen.smooth + seen.baseline)[seen.free]
    axes.plot(*free, "o", color=BLUE, markersize=3, label="Baseline points")
    axes.plot(TIME, found.baseline, color=ORANGE, label="Baseline")
    axes.plot(TIME, TRUE_BASELINE, ":", color=GREEN, label="True baseline")
    axes.set_ylim(-7, 30)
    return axes


def detection(found: Integration) -> Axes:
    axes, seen = _axes(y_label="Above the baseline (mAU)"), found.detection
    time, apexes, bends = seen.axis.time, seen.regions[:, 1], seen.curvature_maxima
    axes.plot(time, seen.smooth, color="black", label="Smoothed signal")
    axes.plot(time, seen.curvature, "--", color=BLUE, linewidth=0.9, label="Curvature")
    axes.plot(time[apexes], seen.smooth[apexes] + 7, "v", color=ORANGE, label="Maxima")
    axes.plot(time[bends], seen.curvature[bends], "o", color=BLUE, label="Maxima of curvature")
    axes.vlines(time[seen.regions[:, ::2]].ravel(), -10, 10, color=GREEN, label="Limits")
    axes.set_xlim(*GROUPS)
    return axes


def shape(found: Integration) -> Axes:
    axes = _axes("Distance from the apex (peak widths)", "Share of the height")
    axes.plot(ACROSS, lone_profiles(found.detection, DEFAULTS.shape).T, color=GREY, linewidth=2.5)[
        0
    ].set_label("Lone peaks")
    axes.plot(ACROSS, found.model.shape.profile, color=ORANGE, label="Their median")
    for skew, style, label in ((4, "--", "With a tail"), (-4, ":", "With a front")):
        axes.plot(ACROSS, found.model.shape.at(ACROSS, np.array([skew]))[0], style, color=BLUE, label=label)
    axes.set_xlim(-3, 3)
    return axes


def _true_area(time: float) -> float:
    return TRUE_AREAS[min(TRUE_AREAS, key=lambda true: abs(true - time))]


def deconvolution(found: Integration) -> Axes:
    axes, peaks = _axes(y_label="Above the baseline (mAU)"), found.peaks
    signal: Array = found.trace.signal - found.baseline
    axes.plot(TIME, signal, color="black", label="Signal; labels give the area found (and true)")
    for peak, (time, area) in enumerate(zip(peaks.time, peaks.area, strict=True)):
        if (part := found.component(peak)) and GROUPS[0] < time < GROUPS[1]:
            axes.fill_between(part.time, part.signal, color=(BLUE, ORANGE)[peak % 2], alpha=0.4, linewidth=0)
            is_shoulder = peaks.drop_area[peak] == 0 and time > GROUPS[1] - 1
            at = (time + 0.2 * is_shoulder, np.interp(time, TIME, signal) + 10)
            axes.annotate(f"{area:.0f}\n({_true_area(time)})", at, ha="center", fontsize="small")
    axes.set(xlim=GROUPS, ylim=(0, 135))
    return axes


def edit(found: Integration) -> Axes:
    ends = np.array([14.7, 15.45])
    line = Trace(ends, np.interp(ends, TIME, found.trace.signal))
    edited, axes = integrate(found.trace, edits=Edits(baselines=[line])), _axes()
    inside, area = (ends[0] <= TIME) & (ends[1] >= TIME), edited.peaks.area[edited.peaks.start == ends[0]][0]
    axes.plot(TIME, found.trace.signal, color="black", label="Trace")
    axes.fill_between(
        TIME,
        edited.baseline,
        found.trace.signal,
        inside,
        color=BLUE,
        alpha=0.4,
        label=f"Area: {area:.0f} mAU s",
    )
    axes.plot(line.time, line.signal, "o-", color=ORANGE, label="baseline = [[14.7, 15.45]]")
    axes.set(xlim=(14.3, 15.9), ylim=(0, 80))
    return axes


def main() -> None:
    found = integrate(simulated_trace())
    FOLDER.mkdir(exist_ok=True)
    for draw in (widths, baseline, detection, shape, deconvolution, edit):
        figure = draw(found).figure
        assert isinstance(figure, Figure)
        figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize="small")
        figure.savefig(FOLDER / f"measuring-{draw.__name__}.png", dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    main()
