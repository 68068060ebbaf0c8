"""What a decision is about: one batch's own data and its result, in a form that can be compared later."""

import hashlib
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Run
from fpatlas.evaluation.chromatography.batch import Batch
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.limit_checks import compares_with_reference
from fpatlas.evaluation.verdict import BatchResult
from fpatlas.study.decision_file import StoredFigure, StoredResult
from fpatlas.study.joining import Sample

SAME_WITHIN = 1e-4
"""Figures that agree to this share of their size are the same result. Computers differ by far less."""

_SAME_NEAR_ZERO = 1e-9


def data_checksum(runs: Sequence[Sample]) -> str:
    """Of the numbers as they were read, and not of the files, since one file may hold other batches too."""
    checksums = []
    for sample in runs:
        entry, digest = sample.entry, hashlib.sha256()
        stated = (entry.mass, entry.volume, entry.dilution, entry.moisture, entry.injection_volume)
        for values in ([np.nan if value is None else value for value in stated], *_measurements(sample.run)):
            digest.update(_portable_bytes(values))
        checksums.append(digest.hexdigest())
    return hashlib.sha256("".join(sorted(checksums)).encode()).hexdigest()


def _measurements(run: Run) -> Iterator[ArrayLike]:
    for channel in run.channels:
        if channel.trace:
            yield from (channel.trace.time, channel.trace.signal)
        if channel.peaks:
            # A table of several batches gains rows, empty for this one, when another batch brings new peaks.
            present = channel.peaks.area > 0
            yield channel.peaks.area[present]
            if run.timed:
                yield channel.peaks.time[present]
    if run.dad:
        yield from (run.dad.time, run.dad.wavelengths, run.dad.signal)
    if run.spectrum:
        yield from (run.spectrum.wavenumber, run.spectrum.values)


def _portable_bytes(values: ArrayLike) -> bytes:
    """In single precision, so that the last bits of a change of unit do not count."""
    numbers = np.nan_to_num(np.asarray(values, float), nan=-1.0) + 0.0  # The sum turns -0 into 0.
    return f"{numbers.shape}".encode() + numbers.astype("<f4").tobytes()


def record_of(results: Chromatography | Infrared, batch: BatchResult, runs: Sequence[Sample]) -> StoredResult:
    """``runs`` are the batch's own. A figure that only describes it beside other batches is no part of it."""
    figures = [
        StoredFigure(figure=check.figure, name=check.name, value=_finite(check.value), met=check.passed)
        for check in batch.limits
    ]
    if isinstance(results, Chromatography) and isinstance(batch, Batch):
        figures += [
            StoredFigure(figure=figure, name=name, value=_finite(value))
            for figure, name, value in _further_figures(results, batch)
        ]
    reasons = sorted(filter(None, batch.reasons.split(";")))
    return StoredResult(data=data_checksum(runs), verdict=batch.verdict, reasons=reasons, figures=figures)


def _further_figures(results: Chromatography, batch: Batch) -> Iterator[tuple[str, str, float | None]]:
    """Figures that show a changed integration or calibration, even if no figure with a limit changes."""
    for name, (value, _) in results.assay.shown(batch.name).items() if results.assay else ():
        yield "measured_content", name, value
    for peak in batch.characteristic.peaks if batch.characteristic else ():
        yield "relative_retention", peak.wanted.specified.name, peak.relative_retention
        yield "relative_area", peak.wanted.specified.name, peak.relative_area
    if compares_with_reference(results.settings):
        yield "sum_of_areas", "", batch.matched.peaks.area.sum()


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def is_same_result(then: StoredResult, now: StoredResult) -> bool:
    """The figures' names are not compared, so that a peak can be renamed."""
    if (then.data, then.verdict, sorted(then.reasons)) != (now.data, now.verdict, sorted(now.reasons)):
        return False
    unmatched = list(now.figures)
    for figure in then.figures:
        same = next((other for other in unmatched if _is_same_figure(figure, other)), None)
        if same is None:
            return False
        unmatched.remove(same)
    return not unmatched


def _is_same_figure(one: StoredFigure, other: StoredFigure) -> bool:
    if (one.figure, one.met) != (other.figure, other.met):
        return False
    if one.value is None or other.value is None:
        return one.value is other.value
    return math.isclose(one.value, other.value, rel_tol=SAME_WITHIN, abs_tol=_SAME_NEAR_ZERO)
