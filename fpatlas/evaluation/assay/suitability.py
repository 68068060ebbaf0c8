"""The system suitability of each sequence, from its own runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.assay.names import in_sequence
from fpatlas.evaluation.sequences.measured import MeasuredSequence, StudySequences
from fpatlas.evaluation.sequences.standard_peaks import REACH
from fpatlas.evaluation.sequences.targets import Target
from fpatlas.evaluation.sequences.without_standard import target_at
from fpatlas.evaluation.verdict import Check, Review
from fpatlas.methods._statistics import rsd
from fpatlas.processing.integration import resolutions
from fpatlas.study.loading import Sample
from fpatlas.study.settings import assay
from fpatlas.wording import Message

_NEGLIGIBLE = 0.01  # A peak with less than this share of the tested peak's area is ignored.

Shown = dict[str, tuple[PeakTable, int]]
"""By label, the peaks of each run that shows a compound, and which of them it is."""


@dataclass(frozen=True)
class PeakFigures:
    """The arrays have a value per run; NaN where it lacks the peak."""

    peak: str
    runs: list[str]
    time: Array
    area: Array
    plates: Array
    resolution: Array
    tailing: Array


@dataclass(frozen=True)
class Suitability:
    """Each check holds the worst value of its peak or pair. ``untestable`` says what was lacking."""

    sequence: str
    peaks: list[PeakFigures]
    checks: list[Check]
    untestable: list[Message]

    @property
    def runs(self) -> list[str]:
        return list(dict.fromkeys(run for figures in self.peaks for run in figures.runs))

    @property
    def limited(self) -> list[Check]:
        return [check for check in self.checks if check.limited]

    @property
    def failed(self) -> list[Message]:
        return self.untestable or [_figure_of(check) for check in self.limited if not check.passed]

    def reviews(self, batch: str) -> list[Review]:
        """If the system is not suitable, its batches need review, whether they meet their limits or not."""
        values = {"name": batch, "causes": self.failed}
        return [Review("suitability", Message("review.suitability", values), True)] if self.failed else []


def _figure_of(check: Check) -> Message:
    return Message("assay.figure_of", {"figure": Message(f"assay.unmet_{check.figure}"), "name": check.name})


def _has_limits(settings: assay.Suitability) -> bool:
    return any(value for key, value in settings if key != "peak")


def suitability_tests(study: StudySequences) -> list[Suitability]:
    """For each sequence that has suitability runs, or has batches and limits that call for such runs."""
    folder, settings = study.folder, study.settings.suitability
    from_monograph = folder.monograph is not None and _has_limits(settings)
    required = _has_limits(folder.settings.suitability) and not from_monograph
    if required and not any(sample.entry.role == "suitability" for sample in study.samples):
        raise InputError.at(folder.settings_file, "assay.no_suitability_runs")
    tests = []
    for sequence in study.sequences:
        if sequence.sequence.with_role("suitability"):
            tests.append(_test(sequence, stand_ins=False))
        elif not sequence.sequence.with_role("batch") or not _has_limits(settings):
            continue
        elif from_monograph:
            tests.append(_test(sequence, stand_ins=True))
        elif required:
            tests.append(Suitability(sequence.name, [], [], [Message("assay.unmet_runs")]))
        else:
            folder.notes.append(in_sequence(sequence.name, Message("warn.no_suitability_runs")))
    return tests


def _test(sequence: MeasuredSequence, stand_ins: bool) -> Suitability:
    """The test of one sequence.

    ``stand_ins`` means that it has no suitability runs. Its standards are then used, or else its samples.
    """
    settings, notes = sequence.study.settings.suitability, sequence.study.folder.notes
    wanted: list[tuple[str | float, assay.PeakLimits]] = [(one.peak, one) for one in settings.peaks]
    main_is_limited = any(getattr(settings, key) for key in assay.PeakLimits.model_fields)
    has_main = main_is_limited or settings.peak is not None or not (settings.peaks or settings.pairs)
    if has_main:
        wanted.insert(0, (_default_peak(sequence) if settings.peak is None else settings.peak, settings))
    names = [peak for peak, _ in wanted] + [peak for pair in settings.pairs for peak in pair.peaks]
    targets = {peak: _target(sequence, peak) for peak in names}

    roles = [("standard", "calibration"), ("batch",)] if stand_ins else [("suitability",)]
    groups = [sequence.sequence.with_role(*own) for own in roles]
    shown_in = [_shown(sequence, samples, list(targets.values())) for samples in groups]
    figures, checks, untestable = [], list[Check](), []
    for number, (peak, limits) in enumerate(wanted):
        name = targets[peak].name
        shown = next((own[name] for own in shown_in if own[name]), {})
        # Every suitability run must show the main peak. Another peak may be in one solution alone.
        in_every_run = has_main and number == 0 and not stand_ins
        labels = [sample.label for sample in groups[0]] if in_every_run else list(shown)
        if missing := [label for label in labels if label not in shown]:
            untestable.append(Message("assay.unmet_peak", {"runs": missing}))
        if not labels:
            untestable.append(Message("assay.unmet_absent", {"names": [name]}))
            continue
        figures.append(_figures(name, labels, shown, _internal_areas(sequence, groups, labels)))
        own_checks = _checks(figures[-1], limits, sequence)
        checks += [check for check in own_checks if not (stand_ins and check.figure == "rsd")]
        notes.extend([Message("warn.no_repeated_runs")] if stand_ins and limits.rsd else [])
    for pair in settings.pairs:
        first, second = (targets[peak].name for peak in pair.peaks)
        values = next(filter(None, (_pair_resolutions(own[first], own[second]) for own in shown_in)), [])
        if not values:
            untestable.append(Message("assay.unmet_absent", {"names": [first, second]}))
        worst = float(np.min(values)) if values else np.nan
        checks.append(Check("resolution", worst, pair.resolution, None, f"{first} / {second}"))

    checks = [replace(check, rounding=sequence.study.settings.limits.rounding) for check in checks]
    unknown = [_figure_of(check) for check in checks if check.limited and np.isnan(check.value)]
    if unknown and not untestable:
        notes.append(in_sequence(sequence.name, Message("warn.suitability_unknown", {"figures": unknown})))
    return Suitability(sequence.name, figures, checks, untestable)


def _default_peak(sequence: MeasuredSequence) -> str | float:
    """The marker if it is calibrated or if nothing is, and otherwise the first compound that is."""
    reference = sequence.study.reference
    marker = reference.names.get(reference.marker)
    calibrated = [name for name in sequence.standards().found if name != sequence.study.internal.name]
    if calibrated and marker not in calibrated:
        return calibrated[0]
    return marker or (float(reference.time[reference.marker]) if reference.marker >= 0 else "")


def _target(sequence: MeasuredSequence, wanted: str | float) -> Target:
    """The compound that a setting means. A retention time means the nearest standard's, if one is near."""
    study = sequence.study
    if isinstance(wanted, str):
        if target := sequence.target(wanted, study.channel_of(wanted)):
            return target
        for peak, name in study.reference.names.items():
            if name.casefold() == wanted.casefold():
                return target_at(name, float(study.reference.time[peak]))
        if study.amounts and wanted.casefold() in map(str.casefold, study.amounts.compounds):
            return Target(wanted, np.nan)
        raise InputError.at(
            study.folder.settings_file, "check.unknown_peak", setting="[suitability]", name=wanted
        )
    standards = sequence.standards().targets.values()
    nearest = min(standards, key=lambda target: abs(target.time - wanted), default=None)
    if nearest and abs(nearest.time - wanted) <= np.fmax(nearest.width, REACH / 5 * wanted):
        return nearest
    return target_at(f"{wanted:.2f} min", wanted)


def _shown(sequence: MeasuredSequence, samples: Sequence[Sample], targets: list[Target]) -> dict[str, Shown]:
    """The runs that show each compound. A run with a negligible peak does not count if another has more."""
    found: dict[str, Shown] = {target.name: {} for target in targets}
    for channel in dict.fromkeys(sequence.study.channel_of(target.name) for target in targets):
        own = [t for t in targets if sequence.study.channel_of(t.name) == channel and np.isfinite(t.time)]
        located, runs = sequence.locate(samples, own, channel), sequence.runs(samples, channel)
        for target in own:
            peaks = {r.label: (r.peaks, p) for r in runs for p in located[r.label][target.name].peaks[:1]}
            least = _NEGLIGIBLE * max((table.area[peak] for table, peak in peaks.values()), default=0)
            found[target.name] = {label: one for label, one in peaks.items() if one[0].area[one[1]] >= least}
    return found


def _internal_areas(sequence: MeasuredSequence, groups: Sequence[list[Sample]], labels: list[str]) -> Array:
    """The internal standard's area in each of these runs: 1 if there is none, NaN where it is missing."""
    if not (name := sequence.study.internal.name):
        return np.ones(len(labels))
    target = _target(sequence, name)
    shown = {
        label: one for own in groups for label, one in _shown(sequence, own, [target])[target.name].items()
    }
    return np.array([shown[label][0].area[shown[label][1]] if label in shown else np.nan for label in labels])


def _figures(name: str, labels: list[str], shown: Shown, internal: Array) -> PeakFigures:
    rows = np.full((len(labels), 5), np.nan)
    for row, label in zip(rows, labels, strict=True):
        if label in shown:
            peaks, at = shown[label]
            row[:] = (
                peaks.time[at],
                peaks.area[at],
                peaks.plates[at],
                _resolution(peaks, at),
                peaks.tailing[at],
            )
    time, area, plates, resolution, tailing = rows.T
    return PeakFigures(name, labels, time, area / internal, plates, resolution, tailing)


def _checks(found: PeakFigures, limits: assay.PeakLimits, sequence: MeasuredSequence) -> list[Check]:
    low, high = limits.tailing or (None, None)
    middle = 1.0 if low is None or high is None else (low + high) / 2
    spread = float(rsd(found.area)) if np.isfinite(found.area).all() else np.nan
    checks = [
        Check("plates", found.plates.min(), limits.plates, None, found.peak),
        Check("resolution", found.resolution.min(), limits.resolution, None, found.peak),
        Check("tailing", found.tailing[np.abs(found.tailing - middle).argmax()], low, high, found.peak),
        Check("rsd", spread, None, limits.rsd, found.peak),
    ]
    if np.isposinf(found.resolution).all():
        if limits.resolution:
            sequence.study.folder.notes.append(Message("warn.no_neighbour", {"name": found.peak}))
        del checks[1]
    return checks


def _resolution(peaks: PeakTable, peak: int) -> float:
    """The resolution from the nearer neighbour: infinite if there is none, NaN if widths are unknown."""
    kept = np.flatnonzero(peaks.area >= _NEGLIGIBLE * peaks.area[peak])
    at = int(np.searchsorted(kept, peak))
    neighbours = [int(other) for other in kept[max(at - 1, 0) : at + 2] if other != peak]
    return float(np.min([_between(peaks, peak, other) for other in neighbours], initial=np.inf))


def _between(peaks: PeakTable, one: int, other: int) -> float:
    """The resolution of two peaks. A vendor's table states it for each peak and the one before it."""
    first, second = sorted((one, other))
    if second == first + 1 and np.isfinite(peaks.resolution[second]):
        return float(peaks.resolution[second])
    return float(resolutions(peaks.take([first, second]))[0])


def _pair_resolutions(first: Mapping[str, tuple[PeakTable, int]], second: Shown) -> list[float]:
    """The resolution in each run that shows both compounds. It is 0 if they share a peak."""
    return [
        _between(peaks, peak, int(np.abs(peaks.time - second[label][0].time[second[label][1]]).argmin()))
        for label, (peaks, peak) in first.items()
        if label in second
    ]
