"""System suitability, from its runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.assay.compounds import Compound, named_peak
from fpatlas.evaluation.assay.standard_peaks import cheapest, expected_cost
from fpatlas.evaluation.chromatography.runs import StudyRuns
from fpatlas.evaluation.verdict import Check, Review
from fpatlas.methods._statistics import rsd
from fpatlas.processing.integration import resolutions
from fpatlas.study.folder import Folder
from fpatlas.wording import Message

_NEGLIGIBLE = 0.01  # Of the peak's area: a neighbour that could not change it by more.


@dataclass(frozen=True)
class Suitability:
    """The arrays have a value per run. Each check holds the worst of them; ``missing`` runs lack the peak."""

    peak: str
    runs: list[str]
    time: Array
    area: Array
    plates: Array
    resolution: Array
    tailing: Array
    checks: list[Check]
    missing: list[str]

    @property
    def limited(self) -> list[Check]:
        return [check for check in self.checks if check.low is not None or check.high is not None]

    @property
    def failed(self) -> list[Message]:
        unmet = [Message(f"assay.unmet_{check.figure}") for check in self.limited if not check.passed]
        return [Message("assay.unmet_peak", {"runs": self.missing})] if self.missing else unmet

    def reviews(self, batch: str) -> list[Review]:
        """A system that is not suitable can no more reject a batch than release one."""
        values = {"name": batch, "causes": self.failed}
        return [Review("suitability", Message("review.suitability", values), True)] if self.failed else []


def suitability(
    folder: Folder, study: StudyRuns, compounds: Sequence[Compound], internal: Compound | None
) -> Suitability | None:
    settings = study.settings.suitability
    runs = [(sample, matched) for sample, _, matched in study.runs if sample.entry.role == "suitability"]
    if not runs:
        if folder.settings.suitability.model_fields_set - {"peak"}:
            raise InputError.at(folder.settings_file, "assay.no_suitability_runs")
        if any((settings.plates, settings.resolution, settings.tailing, settings.rsd)):
            folder.notes.append(Message("warn.no_suitability_runs"))
        return None
    name, time = _peak(folder, study, compounds)
    figures = np.full((len(runs), 5), np.nan)
    for row, (sample, run) in zip(figures, runs, strict=True):
        peaks, aligned = run.peaks, replace(run.peaks, time=run.warp(run.peaks.time))
        peak = cheapest(expected_cost(aligned, time, sample.run.matched))
        if peak is not None:
            plates = peaks.plates[peak]
            row[:] = peaks.time[peak], peaks.area[peak], plates, _resolution(peaks, peak), peaks.tailing[peak]
        if internal:
            added = cheapest(expected_cost(aligned, internal.time, sample.run.matched))
            row[1] /= np.nan if added is None or added == peak else peaks.area[added]
    times, area, plates, resolution, tailing = figures.T
    low, high = settings.tailing or (None, None)
    middle = 1.0 if low is None or high is None else (low + high) / 2
    checks = [
        Check("plates", plates.min(), settings.plates, None),
        Check("resolution", resolution.min(), settings.resolution, None),
        Check("tailing", tailing[np.abs(tailing - middle).argmax()], low, high),
        Check("rsd", float(rsd(area)) if np.isfinite(area).all() else np.nan, None, settings.rsd),
    ]
    if np.isposinf(resolution).all():
        folder.notes.extend([Message("warn.no_neighbour", {"name": name})] if settings.resolution else [])
        del checks[1]
    checks = [replace(check, rounding=study.settings.limits.rounding) for check in checks]
    labels = [sample.entry.label for sample, _ in runs]
    missing = [label for label, own in zip(labels, times, strict=True) if np.isnan(own)]
    found = Suitability(name, labels, times, area, plates, resolution, tailing, checks, missing)
    if unknown := [
        Message(f"assay.unmet_{c.figure}") for c in found.limited if np.isnan(c.value) and not missing
    ]:
        folder.notes.append(Message("warn.suitability_unknown", {"figures": unknown}))
    return found


def _peak(folder: Folder, study: StudyRuns, compounds: Sequence[Compound]) -> tuple[str, float]:
    """Its name and time. By default it is the marker if that is calibrated, or else the first."""
    wanted, reference = study.settings.suitability.peak, study.reference
    timed = [compound for compound in compounds if np.isfinite(compound.time)]
    if wanted is None and timed:
        wanted = max(timed, key=lambda compound: compound.peak == reference.marker).name
    for compound in timed:
        if isinstance(wanted, str) and compound.name.casefold() == wanted.casefold():
            return compound.name, compound.time
    peak = reference.marker if wanted is None else named_peak(reference, wanted)
    if peak is not None and peak >= 0:
        return reference.names.get(peak, f"{reference.time[peak]:.2f} min"), float(reference.time[peak])
    if isinstance(wanted, float):
        return f"{wanted:.2f} min", wanted
    raise InputError.at(
        folder.settings_file, "check.unknown_peak", setting="[suitability] peak", name=wanted or ""
    )


def _resolution(peaks: PeakTable, peak: int) -> float:
    """From the nearer of its neighbours: infinite if it has none, and NaN if their widths are unknown."""
    kept = np.flatnonzero(peaks.area >= _NEGLIGIBLE * peaks.area[peak])
    stated = np.where(np.diff(kept) == 1, peaks.resolution[kept[1:]], np.nan)
    between = np.where(np.isfinite(stated), stated, resolutions(peaks.take(kept)))
    at = int(np.searchsorted(kept, peak))
    return float(between[max(at - 1, 0) : at + 1].min(initial=np.inf))
