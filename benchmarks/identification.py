"""How often compounds are named rightly and falsely, on mixtures drawn from real retention times."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from benchmarks.accuracy import REAL_DATA
from fpatlas import methods
from fpatlas.methods._standard import Standard

NAMED, WINDOW = 11, 0.2
_APART = 0.04


@dataclass(frozen=True)
class _Case:
    """A standard made on four columns, and the times on the fifth of its mixture and of every other compound.

    The anchors are the best pair on the four.
    """

    standard: Standard
    times_only: Standard
    pair: tuple[int, ...]
    own: np.ndarray
    strangers: np.ndarray

    @property
    def scored(self) -> np.ndarray:
        return ~np.isin(np.arange(NAMED), self.pair)


@cache
def _times() -> np.ndarray:
    """Compounds retained beyond 2.2 min by five C18 columns."""
    with (REAL_DATA / "answers" / "retention-on-six-columns.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    times = np.array(
        [[float(v) for key, v in row.items() if key not in ("compound", "Raptor Biphenyl")] for row in rows]
    )
    return times[(times > 2.2).all(axis=1)]


def _mixtures(count: int, seed: int) -> Iterator[np.ndarray]:
    """Five columns by 22 compounds, 0.04 min apart on every column."""
    rng = np.random.default_rng(seed)
    while count:
        chosen: list[np.ndarray] = []
        for compound in rng.permutation(_times()):
            if len(chosen) < 2 * NAMED and all(
                (np.abs(compound - other) >= _APART).all() for other in chosen
            ):
                chosen.append(compound)
        if len(chosen) == 2 * NAMED:
            count -= 1
            yield rng.permutation(chosen).T


def _cases(mixtures: int, seed: int, window: float) -> Iterator[_Case]:
    for table in _mixtures(mixtures, seed):
        strangers = _times()[~(_times()[:, :, None] == table[None]).all(axis=1).any(axis=1)]
        for left_out, own in enumerate(table):
            others = np.delete(table, left_out, axis=0)
            times_only = methods.establish_standard(others[:, :NAMED])
            pair = next(s.anchors for s in methods.rank_anchors(times_only, 2, window) if s.coverage >= 50)
            standard = methods.establish_standard(others[:, :NAMED], peaks=list(others))
            yield _Case(standard, times_only, pair, own, strangers[:, left_out])


def _named(case: _Case, peaks: np.ndarray, given: np.ndarray, window: float) -> dict[str, np.ndarray]:
    """By method, the time of each compound's peak, or NaN. ``given`` are the anchors' times."""
    peaks = np.sort(peaks)
    anchors = dict(zip(case.pair, np.searchsorted(peaks, given).tolist(), strict=True))
    predicted = methods.predict_times(case.standard, dict(zip(case.pair, given, strict=True)))
    found = {
        "lctrs": methods.identify_nearest(predicted, peaks, window),
        "refined": methods.identify_refined(case.standard, anchors, peaks, window).peak,
        "refined, unnamed peaks unknown": methods.identify_refined(
            case.times_only, anchors, peaks, window
        ).peak,
    }
    return {method: np.r_[peaks, np.nan][peak] for method, peak in found.items()}


def identification_rates(
    mixtures: int = 200, seed: int = 2024, window: float = WINDOW
) -> dict[str, tuple[float, float]]:
    """Percent of 11 compounds, among 11 unnamed, named rightly and wrongly on a column left out.

    The anchors are not counted.
    """
    tally = defaultdict(list)
    for case in _cases(mixtures, seed, window):
        for method, found in _named(case, case.own, case.own[list(case.pair)], window).items():
            right = found == case.own[:NAMED]
            tally[method].append((right[case.scored], (~right & np.isfinite(found))[case.scored]))
    return {method: tuple(100 * np.mean(rows, axis=(0, 2))) for method, rows in tally.items()}


def _with_strangers(kept: np.ndarray, case: _Case, count: int, rng: np.random.Generator) -> np.ndarray:
    peaks = list(kept)
    for time in rng.permutation(case.strangers):
        if len(peaks) < count and np.abs(np.array(peaks) - time).min() >= _APART:
            peaks.append(time)
    return np.array(peaks)


def false_naming_rates(mixtures: int = 60, seed: int = 2025) -> dict[str, dict[str, float]]:
    """By kind of run and by method, the percent of the compounds at stake that are put on a wrong peak."""
    rng = np.random.default_rng(seed)
    tally: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for case in _cases(mixtures, seed, WINDOW):
        given, ordered = case.own[list(case.pair)], np.sort(case.own)
        absent = rng.permutation(np.flatnonzero(case.scored))[:3]
        runs = {
            f"an unrelated herb of {count} peaks": (
                _with_strangers(given, case, count, rng),
                given,
                case.scored,
            )
            for count in (22, 50)
        }
        runs["three compounds absent"] = np.delete(case.own, absent), given, absent
        for steps in (1, 3):
            mistaken, which = given.copy(), rng.integers(2)
            places = np.searchsorted(ordered, given[which]) + np.array([-steps, steps])
            mistaken[which] = ordered[rng.choice(places[(places >= 0) & (places < len(ordered))])]
            if mistaken[0] < mistaken[1]:
                runs[f"an anchor off by {steps} in the order of peaks"] = case.own, mistaken, case.scored
        for kind, (peaks, anchors, at_stake) in runs.items():
            for method, found in _named(case, peaks, anchors, WINDOW).items():
                false = np.isfinite(found) & ((found != case.own[:NAMED]) | ("unrelated" in kind))
                tally[kind][method] += false[at_stake].tolist()
    return {kind: {m: 100 * float(np.mean(v)) for m, v in rates.items()} for kind, rates in tally.items()}


def report() -> Iterator[str]:
    if not REAL_DATA.is_dir():
        yield "Identification: not measured, since FPATLAS_REAL_DATA names no folder."
        return
    for method, (right, misnamed) in identification_rates().items():
        yield f"Identification, {method}: {right:.1f} % right, {misnamed:.1f} % wrong"
    for kind, rates in false_naming_rates().items():
        yield f"Named falsely with {kind}: " + "; ".join(f"{m} {rate:.1f} %" for m, rate in rates.items())
