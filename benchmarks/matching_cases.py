"""Simulated peak lists that are hard to match. Each case counts its errors against the known compounds.

The runs last 30 min, and their peaks are about 0.15 min wide at half height.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.herbs import Extract, random_herb, width_at
from fpatlas.data import Array
from fpatlas.processing.consensus import build_consensus
from fpatlas.processing.matching import Match, match
from fpatlas.processing.matching_parameters import (
    ALIGNMENT,
    MATCHING,
    AlignmentParameters,
    MatchingParameters,
)
from fpatlas.processing.sums import find_sums
from fpatlas.processing.template import PeakList, Template
from simulation.signals import uv_spectra

Rng = np.random.Generator
SEEDS = range(3)


@dataclass(frozen=True)
class Parameters:
    alignment: AlignmentParameters
    matching: MatchingParameters


DEFAULTS = Parameters(AlignmentParameters(), MatchingParameters())


@contextmanager
def using(parameters: Parameters) -> Iterator[None]:
    """The product has one set of parameters, which is changed in place here."""
    vars(ALIGNMENT).update(vars(parameters.alignment))
    vars(MATCHING).update(vars(parameters.matching))
    try:
        yield
    finally:
        vars(ALIGNMENT).update(vars(DEFAULTS.alignment))
        vars(MATCHING).update(vars(DEFAULTS.matching))


def listed(extract: Extract, widths: bool = True) -> PeakList:
    """Compounds without area are left out."""
    order = _present(extract)
    return PeakList(extract.time[order], extract.area[order], extract.width[order] * (widths or np.nan))


def _present(extract: Extract) -> Array:
    order = np.argsort(extract.time, kind="stable")
    return order[extract.area[order] > 0]


def moved(extract: Extract, shift: Array | float) -> Extract:
    return replace(extract, time=extract.time + shift)


def crowded_herb(rng: Rng, count: int = 60) -> Extract:
    """Neighbours are from one width apart."""
    gaps = 0.15 + rng.exponential(25 / count - 0.15, count)
    return Extract(2.5 + 25 * np.cumsum(gaps) / gaps.sum(), rng.lognormal(5, 1.3, count), np.ones(count))


@dataclass(frozen=True)
class Reference:
    """``column`` is the template's column for each of the herb's compounds."""

    template: Template
    column: Array
    widths: bool

    @classmethod
    def of(cls, runs: Sequence[Extract], widths: bool = True) -> "Reference":
        consensus = build_consensus([listed(run, widths) for run in runs])
        column = np.full(len(runs[0].time), -1)
        column[_present(runs[0])] = consensus.matches[0].column
        return cls(consensus.template, column, widths)

    def match(self, run: Extract) -> Match:
        return match(listed(run, self.widths), self.template)

    def errors(self, run: Extract, certain: bool = True) -> int:
        """The herb's compounds that are not matched rightly. The run has them first, in the herb's order."""
        found, compound = self.match(run), _present(run)
        own = compound < len(self.column)
        is_wrong = (found.column[own] != self.column[compound[own]]) | (found.doubtful[own] & certain)
        return int(is_wrong.sum())

    def is_taken_for(self, run: Extract, compound: int) -> bool:
        found = self.match(run)
        return bool(((found.column == self.column[compound]) & ~found.doubtful).any())


def reference_of(herb: Extract, rng: Rng, runs: int = 5, widths: bool = True) -> Reference:
    return Reference.of([herb.batch(rng, 0.2) for _ in range(runs)], widths)


def aged_column(rng: Rng) -> int:
    herb = random_herb(rng)
    reference, wave = reference_of(herb, rng), 0.06 * herb.time * np.sin(herb.time / 11)
    return sum(reference.errors(run.batch(rng, 0.2)) for run in (herb.aged(0.08), moved(herb, -wave)))


def four_peaks_late(rng: Rng) -> int:
    herb = random_herb(rng, 4)
    reference = reference_of(herb, rng)
    return sum(reference.errors(moved(herb, late).batch(rng)) for late in (0.4, 0.8))


def gradient_delay(rng: Rng) -> int:
    herb = crowded_herb(rng)
    run = moved(herb, np.interp(herb.time, [1.5, 6], [0, 1]))
    return reference_of(herb, rng).errors(run.batch(rng, 0.2))


def other_column(rng: Rng) -> int:
    """Each compound shifts by itself, and the areas vary."""
    herb = crowded_herb(rng)
    run = moved(herb.aged(0.03), rng.normal(0, 0.05, len(herb.time)))
    return reference_of(herb, rng).errors(run.batch(rng, 0.3), certain=False)


def late_relative(rng: Rng) -> int:
    """Another species with half the compounds, in other amounts, in a list without widths."""
    herb = crowded_herb(rng)
    shared = herb * (rng.random(60) < 0.5) * rng.lognormal(0, 1.5, 60)
    run = moved(shared + crowded_herb(rng, 30), 0.45)
    return reference_of(herb, rng, widths=False).errors(run.batch(rng))


def late_reference_runs(rng: Rng) -> int:
    """Counts the surplus columns, where three runs are late and every run lacks a third of the peaks."""
    herb = crowded_herb(rng, 40)
    runs = [
        moved(herb, 0.45 * (number > 3)).batch(rng, 1.0) * (rng.random(40) < 2 / 3) for number in range(7)
    ]
    compounds = np.any([run.area for run in runs], axis=0).sum()
    return int(abs(len(Reference.of(runs, widths=False).template.time) - compounds))


def one_reference_run(rng: Rng) -> int:
    herb = random_herb(rng, 12)
    run = moved(herb, rng.normal(0, 0.03, 12)) * rng.lognormal(0, 0.2, 12)
    return reference_of(herb, rng, runs=1).errors(run)


def scattered_times(rng: Rng) -> int:
    """In a list without widths, every run's times scatter by 0.04 min. Two or four runs are the reference."""
    herb = crowded_herb(rng, 30)
    runs = [moved(herb, rng.normal(0, 0.04, 30)).batch(rng) for _ in range(6)]
    return sum(Reference.of(runs[:count], widths=False).errors(runs[-1]) for count in (2, 4))


def stray_peaks(rng: Rng) -> int:
    """One peak of five is most of a width late. That must cast no doubt on the others, or on the run."""
    herb = random_herb(rng, 5)
    reference, errors = reference_of(herb, rng), 0
    for stray in np.eye(5, dtype=bool):
        found = reference.match(moved(herb, 0.8 * stray * herb.width).batch(rng))
        errors += int((found.doubtful != stray).sum()) + (not found.evidence)
    return errors


def displaced_apex(rng: Rng) -> int:
    """One apex has moved by 0.4 widths and must be certain, and one by 0.9 and must still be matched."""
    herb = random_herb(rng)
    reference, one = reference_of(herb, rng), (np.arange(24) == 12) * herb.width
    return reference.errors(moved(herb, 0.4 * one)) + reference.errors(moved(herb, 0.9 * one), certain=False)


def trace_beside_a_main_peak(rng: Rng) -> int:
    """The main peak is a little late, and a trace of something else stands at its time."""
    herb = random_herb(rng)
    main = herb.area == herb.area.max()
    run = moved(herb, 0.5 * main * herb.width) + Extract.of({herb.time[main][0]: herb.area.max() / 30})
    return reference_of(herb, rng).errors(run, certain=False)


def _overloaded(herb: Extract, slope: Array | float) -> Extract:
    """Each peak is late by the root of its area, and pushes the next one along."""
    time = herb.time + slope * np.sqrt(herb.area)
    time[1:] = np.maximum(time[1:], time[:-1] + 0.1)
    return replace(herb, time=time)


def overloaded_column(rng: Rng) -> int:
    herb = random_herb(rng, 16)
    herb.area[8], herb.time[9] = 20 * herb.area.max(), herb.time[8] + 0.3
    slope = 0.6 / np.sqrt(herb.area[8])
    runs = [_overloaded(herb.batch(rng, 0.3) * level, slope) for level in np.geomspace(0.4, 2, 6)]
    reference = Reference.of(runs)
    surplus = len(reference.template.time) - 16
    return abs(surplus) + reference.errors(_overloaded(herb.batch(rng) * 3, slope))


def one_overloaded_compound(rng: Rng) -> int:
    """Only one compound moves with its amount, as a base does, and it is not the largest."""
    herb, is_base = random_herb(rng), np.arange(24) == 12
    herb.area[12] = herb.area.max() / 2
    slope = is_base * 0.12 / np.sqrt(herb.area[12])
    runs = [_overloaded(herb.batch(rng, 0.4) * level**is_base, slope) for level in np.geomspace(0.4, 2, 6)]
    return Reference.of(runs).errors(_overloaded(herb.batch(rng) * 4**is_base, slope))


def impostor(rng: Rng) -> int:
    """A foreign peak stands 1.5 widths from a missing one: in the middle, and last on an aged column."""
    herb, errors = random_herb(rng, 8), 0
    reference = reference_of(herb, rng)
    for compound, aged in ((4, 0.0), (7, 0.06), (0, 0.06)):
        for side in (-1.5, 1.5):
            run = moved(herb, side * (np.arange(8) == compound) * herb.width).aged(aged)
            errors += reference.is_taken_for(run.batch(rng), compound)
    return errors


def other_herb(rng: Rng) -> int:
    """Counts the unrelated herbs that are aligned, though each has a main peak near the reference's."""
    herb = random_herb(rng, 5) + Extract.of({15: 5000})
    reference = reference_of(herb, rng)
    others = [random_herb(rng, 5) + Extract.of({15 + late: 5000}) for late in np.linspace(0.4, 2, 12)]
    return sum(reference.match(other).evidence > 0 for other in others)


def bunched_peaks(rng: Rng) -> int:
    """Counts the unrelated herbs that are aligned, where most peaks of each elute within five minutes."""

    def herb() -> Extract:
        crowded = crowded_herb(rng, 25)
        return replace(crowded, time=5 + crowded.time / 5, broad=crowded.broad / 2) + Extract.of({28: 100})

    reference = reference_of(herb(), rng)
    return sum(reference.match(herb()).evidence > 0 for _ in range(4))


def chance_matches(rng: Rng) -> int:
    """Peaks of an unrelated herb that are matched with certainty, where the reference runs shift much."""
    herb = random_herb(rng)
    reference = Reference.of([herb.batch(rng, 0.2, drift=3) for _ in range(5)])
    found = reference.match(random_herb(rng))
    return int(((found.column >= 0) & ~found.doubtful).sum())


def two_peaks(rng: Rng) -> int:
    """They may be a little late, but cannot show a larger shift."""
    herb = Extract.of({8: 900, 22: 100})
    reference = Reference.of([moved(herb, late).batch(rng, drift=0.1) for late in (-0.02, 0, 0.02)])
    return reference.errors(moved(herb, 0.08)) + reference.is_taken_for(moved(herb, 0.9), 0)


def other_spectrum(rng: Rng) -> int:
    """A compound with another spectrum elutes just where a missing one should."""
    herb = random_herb(rng, 8)
    spectra = uv_spectra(np.arange(200.0, 400, 4), np.linspace(230, 350, 8))
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True)
    template = build_consensus([replace(listed(herb.batch(rng)), spectra=spectra) for _ in range(3)]).template
    found = match(replace(listed(herb.batch(rng)), spectra=spectra[[7, *range(1, 8)]]), template)
    return int(found.column[0] == 0 and not found.doubtful[0]) + int(found.doubtful[1:].sum())


def fused_pair(rng: Rng) -> int:
    """In a list without widths, two peaks that most reference runs have are one peak."""
    rest, time = random_herb(rng, 12), 29.0
    apart = float(width_at(np.array(time)))
    runs = [
        (rest + Extract.of({time: 900, time + apart: 800 * (number > 0)})).batch(rng) for number in range(5)
    ]
    reference, run = (
        Reference.of(runs, widths=False),
        (rest + Extract.of({time + apart / 2: 1700})).batch(rng),
    )
    sums = find_sums(listed(run, False), reference.match(run), reference.template, np.zeros(13, bool), None)
    return int([one.peaks for one in sums if not one.doubtful] != [(12,)])


CASES: dict[str, Callable[[Rng], int]] = {
    case.__name__: case
    for case in (
        aged_column,
        four_peaks_late,
        gradient_delay,
        other_column,
        late_relative,
        late_reference_runs,
        one_reference_run,
        scattered_times,
        stray_peaks,
        displaced_apex,
        trace_beside_a_main_peak,
        overloaded_column,
        one_overloaded_compound,
        impostor,
        other_herb,
        bunched_peaks,
        chance_matches,
        two_peaks,
        other_spectrum,
        fused_pair,
    )
}


def errors(name: str, parameters: Parameters = DEFAULTS) -> int:
    with using(parameters):
        return sum(CASES[name](np.random.default_rng([seed, *name.encode()])) for seed in SEEDS)


def scores(parameters: Parameters) -> dict[str, float]:
    return {name: errors(name, parameters) for name in CASES}
