"""Draws the figures of docs/methods/matching.md from simulated peak lists.

python -m simulation.matching_figures
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.herbs import Extract, random_herb
from benchmarks.matching_cases import listed, moved
from fpatlas.processing.consensus import build_consensus
from fpatlas.processing.matching import match
from fpatlas.processing.matching_parameters import MATCHING
from fpatlas.processing.pairing import candidates, tolerance
from fpatlas.processing.template import PeakList, Template

FOLDER = Path(__file__).parents[1] / "docs" / "methods" / "figures"
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#999999"


@contextmanager
def figure(name: str, title: str, y_label: str) -> Iterator[Axes]:
    drawn = Figure(figsize=(8, 3.2), layout="constrained")
    axes = drawn.add_subplot(xlabel="Retention time (min)", ylabel=y_label)
    axes.set_title(f"{title} (simulated data)", loc="left", fontsize=10)
    yield axes
    drawn.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    drawn.savefig(FOLDER / f"matching-{name}.png", dpi=100, metadata={"Software": None})


def draw_reference(runs: list[PeakList], template: Template) -> None:
    with figure("reference", "The reference runs about each peak's mean time", "Deviation (min)") as axes:
        for number, run in enumerate(runs):
            time, first = template.time[match(run, template).column], "_" * (number > 0)
            axes.plot(time, run.time - time, "x", color=GREY, ms=4, label=first + "As measured")
            aligned = match(run, template).warp(run.time)
            axes.plot(time, aligned - time, ".", color=BLUE, zorder=3, label=first + "Aligned")


def draw_alignment(name: str, title: str, run: PeakList, template: Template) -> None:
    pairs, found = candidates(run, template, template.scales.reach), match(run, template)
    is_matched = found.column[pairs.row] == pairs.column
    with figure(name, title, "Shift to the reference (min)") as axes:
        axes.plot(run.time[pairs.row], pairs.shift, ".", color=GREY, label="Possible pairs")
        axes.plot(run.time[pairs.row[is_matched]], pairs.shift[is_matched], "o", color=BLUE, label="Matched")
        verdict = "Accepted shift" if found.evidence else "No shift is accepted"
        axes.plot(run.time, found.warp(run.time) - run.time, color=ORANGE, label=verdict)


def draw_tolerance(run: PeakList, template: Template) -> None:
    found, limit = match(run, template), tolerance(template.time_sd**2, template.known_width, None)
    with figure("tolerance", "Each peak against its predicted time", "Later than predicted (min)") as axes:
        for times, alpha, label in ((MATCHING.uncertain, 0.1, "Uncertain"), (1, 0.25, "Certain")):
            band = times * limit
            axes.fill_between(template.time, -band, band, color=BLUE, alpha=alpha, lw=0, label=label)
        time, is_matched = found.warp(run.time), found.column >= 0
        axes.plot(time[is_matched], found.off[is_matched], "o", color=BLUE, label="Matched")
        nearest = template.time[np.abs(time[:, None] - template.time).argmin(axis=1)]
        axes.plot(time[~is_matched], (time - nearest)[~is_matched], "s", color=ORANGE, label="Not matched")


def draw_sum() -> None:
    time = np.linspace(11.4, 12.7, 300)
    pair, fused = Extract.of({11.9: 900, 12.1: 800}), Extract.of({11.99: 1700}, broad=2.2)
    with figure("sum", "One peak that stands for two", "Signal") as axes:
        axes.plot(time, pair.shapes(time).sum(axis=1), color=BLUE, label="Reference: areas 900 and 800")
        axes.plot(time, fused.shapes(time).sum(axis=1), "--", color=ORANGE, label="Batch: area 1700")


def main() -> None:
    rng = np.random.default_rng(0)
    herb = random_herb(rng)
    runs = [listed(herb.batch(rng, 0.2)) for _ in range(6)]
    template, aged = build_consensus(runs).template, herb.aged(0.06).batch(rng, 0.2)
    draw_reference(runs, template)
    draw_alignment("aligned", "The same herb on an aged column", listed(aged), template)
    draw_alignment("unrelated", "An unrelated herb", listed(random_herb(rng)), template)
    widths = 0.75 * (np.arange(24) == 8) + 1.4 * (np.arange(24) == 16)
    draw_tolerance(listed(moved(aged, widths * aged.width)), template)
    draw_sum()


if __name__ == "__main__":
    main()
