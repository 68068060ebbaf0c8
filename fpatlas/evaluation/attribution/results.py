"""Which herb of a formula each peak comes from, by ingredient runs and negative controls."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.attribution.alignment import ROLES, aligned_controls
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.reference import MatchedRun
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.naming import natural
from fpatlas.wording import Message

_LEAST_SHARE = 0.05  # A run has a peak if its scaled area is at least this share of the formula's.
# A peak measures its herb's amount only if this share of the reference batches has it.
_LEAST_FREQUENCY = 0.75
# A herb is reported if its peaks differ from the reference by this factor, even without a consistency test.
_DEVIATING_FACTOR = 2.0


@dataclass(frozen=True)
class ControlRun:
    """An ingredient run or a negative control.

    ``shares`` are its areas, scaled to the formula's concentration, over those of the formula's peaks.
    """

    label: str
    role: str
    herb: str
    measured: MeasuredRun
    matched: MatchedRun
    shares: Array


@dataclass(frozen=True)
class PeakOrigin:
    """``status`` is exclusive, shared or unassigned.

    It is ``confirmed`` if it rests on both an ingredient run and a negative control, or on several
    ingredients. It is ``doubtful`` if a match that it rests on is.
    """

    peak: int
    herbs: list[str]
    status: str
    confirmed: bool
    doubtful: bool


@dataclass(frozen=True)
class HerbAtFault:
    """Of the herb's ``count`` exclusive peaks, ``peaks`` differ in this batch.

    ``level`` is the median of all of them over the reference batches', and ``peaks_level`` that of ``peaks``.
    """

    batch: str
    herb: str
    peaks: list[int]
    count: int
    level: float
    peaks_level: float


@dataclass(frozen=True)
class Attribution:
    """``levels`` are by herb: each batch's median area of its exclusive peaks, over the reference's."""

    herbs: list[str]
    runs: list[ControlRun]
    peaks: list[PeakOrigin]
    levels: dict[str, Array]
    faults: list[HerbAtFault]

    def without(self, role: str) -> list[str]:
        """The herbs that have no run of this role."""
        return [herb for herb in self.herbs if not any((r.role, r.herb) == (role, herb) for r in self.runs)]


def attribute(study: Chromatography) -> Attribution | None:
    """None for a study without such runs."""
    runs = list(_control_runs(study))
    if not runs:
        return None
    herbs = sorted({run.herb for run in runs}, key=natural)
    in_ingredient, in_negative = (_peaks_seen(runs, role) for role in ROLES)
    doubted = {int(slot) for run in runs for slot in run.matched.slot[run.matched.doubtful]}
    doubted |= {slot for run in runs for one in run.matched.sums for slot in one.columns}
    peaks = [
        PeakOrigin(peak, *_origin(peak, herbs, in_ingredient, in_negative), doubtful=peak in doubted)
        for peak in range(len(study.reference.time))
        if peak != study.reference.internal
    ]
    return Attribution(herbs, runs, peaks, *_levels_and_faults(study, herbs, peaks))


def _control_runs(study: Chromatography) -> Iterator[ControlRun]:
    reference, spellings = study.reference, dict[str, str]()
    formula = reference.areas.sum(axis=0) / reference.frequency
    for sample, measured, matched in aligned_controls(study):
        entry = sample.entry
        if entry.role == "negative" and not entry.group:
            study.folder.notes.append(Message("attribution.no_herb", {"name": sample.label}))
            continue
        areas = np.nan_to_num(matched.row("area", len(formula)))
        areas[np.arange(len(areas)) == reference.internal] = 0
        if not areas.any():
            study.folder.notes.append(Message("attribution.nothing_matched", {"name": sample.label}))
            continue
        herb = entry.group or entry.name
        herb = spellings.setdefault("".join(herb.casefold().split()), herb)
        shares = _concentration_factor(areas, formula) * areas / formula
        yield ControlRun(sample.label, entry.role, herb, measured, matched, shares)


def _concentration_factor(areas: Array, formula: Array) -> float:
    """The factor that scales a run to the formula: the weighted median of the ratios of their areas.

    The weights are the square roots of the areas. Very small peaks thus count little, and one large peak to
    which other herbs contribute does not dominate.
    """
    ratios, weights = formula[areas > 0] / areas[areas > 0], np.sqrt(areas[areas > 0])
    order = np.argsort(ratios, kind="stable")
    return float(ratios[order][np.searchsorted(weights[order].cumsum(), weights.sum() / 2)])


def _peaks_seen(runs: Sequence[ControlRun], role: str) -> dict[str, Array]:
    """By herb, which of the formula's peaks its runs of this role have."""
    shares: dict[str, list[Array]] = {}
    for run in runs:
        if run.role == role:
            shares.setdefault(run.herb, []).append(run.shares)
    return {herb: np.median(rows, axis=0) >= _LEAST_SHARE for herb, rows in shares.items()}


def _origin(
    peak: int, herbs: Sequence[str], in_ingredient: Mapping[str, Array], in_negative: Mapping[str, Array]
) -> tuple[list[str], str, bool]:
    """The herbs, the status, and whether it is confirmed."""
    having = [herb for herb in herbs if herb in in_ingredient and in_ingredient[herb][peak]]
    needed = [herb for herb in herbs if herb in in_negative and not in_negative[herb][peak]]
    if len(both := [herb for herb in having if herb in needed]) == 1:
        return both, "exclusive", True
    if len(having) > 1 or (having and having[0] in in_negative):
        return having, "shared", True
    if having:
        # If it goes with another herb's negative control, the two kinds of run contradict each other.
        return ([], "unassigned", False) if needed else (having, "exclusive", False)
    if len(needed) == 1 and needed[0] not in in_ingredient:
        return needed, "exclusive", False
    return [], "unassigned", False


def _levels_and_faults(
    study: Chromatography, herbs: Sequence[str], origins: Sequence[PeakOrigin]
) -> tuple[dict[str, Array], list[HerbAtFault]]:
    """Each herb's level in each batch, and the herbs that deviate.

    A peak deviates if the consistency test finds it significant, or if its whole herb is far from the
    reference.
    """
    reference, tested = study.reference, study.consistency.result
    is_usual = reference.frequency >= _LEAST_FREQUENCY * len(reference.members)
    significant = np.zeros((len(study.batches), len(reference.time)), bool)
    if not isinstance(tested, Message):
        significant[:, reference.common] = tested.significant
    levels, faults = {}, []
    for herb in herbs:
        exclusive = (one.peak for one in origins if one.status == "exclusive" and one.herbs == [herb])
        peaks = np.array([peak for peak in exclusive if is_usual[peak]], int)
        if not len(peaks):
            continue
        ratios = study.amounts[:, peaks] / np.median(reference.amounts[:, peaks], axis=0)
        levels[herb] = np.median(ratios, axis=1)
        at_fault = significant[:, peaks] | (_is_far(ratios) & _is_far(levels[herb])[:, None])
        faults += [
            HerbAtFault(batch.name, herb, peaks[own].tolist(), len(peaks), level, np.median(row[own]))
            for batch, own, row, level in zip(study.batches, at_fault, ratios, levels[herb], strict=True)
            if own.any()
        ]
    return levels, sorted(faults, key=lambda fault: (natural(fault.batch), -len(fault.peaks) / fault.count))


def _is_far(ratios: Array) -> Array:
    return np.asarray((ratios > _DEVIATING_FACTOR) | (ratios < 1 / _DEVIATING_FACTOR))
