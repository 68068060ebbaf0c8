"""A batch's fused peaks and, with a diode array, the purity of its peaks."""

from functools import partial

import numpy as np

from fpatlas.data import Trace
from fpatlas.evaluation.chromatography.batch import Replicate
from fpatlas.evaluation.chromatography.measured_run import PURE
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.report import numbers
from fpatlas.report.blocks import Block
from fpatlas.report.chromatography import peaks
from fpatlas.report.figures.close_ups import Fused, fused_peaks, spectra_across
from fpatlas.report.writer import Writer

_MOST_PANELS = 6
_WORTH_SHOWING = 0.01  # Of the run's area.


def own_label(study: Chromatography, peak: int) -> str:
    """A new peak's number depends on the batches before it, and a batch's figure must not."""
    return study.labels[peak] if peak < len(study.reference.time) else "X"


def fused_figure(w: Writer, study: Chromatography, run: Replicate, name: str) -> list[Block]:
    """The clusters with the most area, where a doubtful or a named peak counts several times."""
    measured, own = run.measured, run.matched.peaks
    if measured.trace is None or (signal := measured.signal) is None:
        return []
    at = {time: index for index, time in enumerate(own.time.tolist())}
    clusters: dict[int, list[tuple[int, Trace]]] = {}
    for time, cluster, curve in measured.components:
        if time in at:
            clusters.setdefault(cluster, []).append((at[time], curve))
    weight = (
        own.area * np.where(own.doubtful, 3, 1) * np.where(np.isin(run.peak, [*study.reference.names]), 10, 1)
    )
    sizes = {n: weight[[i for i, _ in parts]].sum() for n, parts in clusters.items() if len(parts) > 1}
    largest = [
        n for n in sorted(sizes, key=lambda n: -sizes[n]) if sizes[n] >= _WORTH_SHOWING * own.area.sum()
    ]
    shown = []
    for parts in (clusters[number] for number in sorted(largest[:_MOST_PANELS])):
        ends = min(curve.time[0] for _, curve in parts), max(curve.time[-1] for _, curve in parts)
        first, last = np.searchsorted(measured.trace.time, ends)
        inside = slice(max(first - 1, 0), last + 1)
        labelled = [(curve, own_label(study, run.peak[i]), bool(own.doubtful[i])) for i, curve in parts]
        shown.append(Fused(Trace(measured.trace.time[inside], signal[inside].copy()), labelled))
    if not shown:
        return []
    draw = partial(fused_peaks, clusters=shown, y_label=peaks.signal_label(w, study, False))
    return [
        w.figure(
            name.replace("batches/", "fused/", 1), w("caption.fused", name=run.sample.label), draw, "peaks"
        )
    ]


def purity_figure(w: Writer, study: Chromatography, run: Replicate, name: str) -> list[Block]:
    """Named peaks first, then the largest, an impure one counting several times."""
    measured, own = run.measured, run.matched.peaks
    if measured.across is None or measured.wavelengths is None or not len(own):
        return []
    weight = own.area * np.where(own.purity < PURE, 3, 1)
    chosen = np.sort(np.lexsort((-weight, ~np.isin(run.peak, [*study.reference.names])))[:_MOST_PANELS])
    titles = [
        w(
            "peaks.purity_of",
            label=own_label(study, run.peak[i]),
            purity=numbers.fixed(own.purity[i], 3, [PURE]),
        )
        for i in chosen
    ]
    spectra = measured.across[np.searchsorted(measured.peaks.time, own.time[chosen])]
    draw = partial(spectra_across, wavelengths=measured.wavelengths, spectra=spectra, titles=titles)
    return [
        w.figure(
            name.replace("batches/", "purity/", 1),
            w("caption.purity", name=run.sample.label, pure=PURE),
            draw,
            "peaks",
        )
    ]
