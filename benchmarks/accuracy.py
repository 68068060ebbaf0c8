"""Matching error, integration error and identification rates on the real data.

The data are read from the folder named by FPATLAS_REAL_DATA (default ../shared).
"""

import csv
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from fpatlas import methods, readers
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.studies import evaluate
from fpatlas.processing.integration import integrate
from fpatlas.readers.source import Source
from fpatlas.study.collection import find_studies
from fpatlas.study.kinds import load
from fpatlas.workers import Workers

REAL_DATA = Path(os.environ.get("FPATLAS_REAL_DATA", Path(__file__).parents[2] / "shared"))
SOUND_ANDI = {
    "HP-CH.CDF": 1,
    "SOLV001.CDF": 1,
    "CLASS10.CDF": 1e6,
    "DIONEX.CDF": 1e6,
    "WAT_490.CDF": 1e6,
    "agilent-hplc.cdf": 1,
}
"""Files whose vendor's areas are a sound truth, with the factor from the trace's unit to the table's."""


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def matching_error() -> tuple[int, int]:
    """Identified bumblebee peaks outside their substance's matched peak (paired one to one), and in all."""
    study = evaluate(load(find_studies(REAL_DATA / "studies" / "bumblebee").folders[0], Workers()), Workers())
    assert isinstance(study, Chromatography)
    batches = {batch.name: batch for batch in study.batches}
    identified = _rows(REAL_DATA / "answers" / "bumblebee-identities.csv")
    substances = sorted({row["substance"] for row in identified})
    counts = np.zeros((len(substances), len(study.labels)), int)
    for row in identified:
        batch = batches[row["batch"]]
        peak = batch.peak[np.abs(batch.matched.peaks.time - float(row["time"])).argmin()]
        counts[substances.index(row["substance"]), peak] += 1
    return len(identified) - int(counts[linear_sum_assignment(-counts)].sum()), len(identified)


def integration_error(name: str) -> tuple[int, float, float]:
    """Of the vendor's peaks with 1 % of the area: their number, largest time error and median area error."""
    channel = readers.read(Source(REAL_DATA / "formats" / "andi" / name, name))[0].channels[0]
    assert channel.trace is not None and channel.peaks is not None
    ours, theirs = (
        integrate(channel.trace).peaks,
        channel.peaks.take(channel.peaks.area >= 0.01 * channel.peaks.area.sum()),
    )
    nearest = np.abs(ours.time[None, :] - theirs.time[:, None]).argmin(axis=1)
    errors = np.abs(ours.area[nearest] * SOUND_ANDI[name] / theirs.area - 1)
    return len(theirs), float(np.abs(ours.time[nearest] - theirs.time).max()), 100 * float(np.median(errors))


def _mixtures(count: int, seed: int) -> Iterator[np.ndarray]:
    """Five C18 columns by 22 compounds, retained beyond 2.2 min and 0.04 min apart on every column."""
    rows = _rows(REAL_DATA / "answers" / "retention-on-six-columns.csv")
    times = np.array(
        [[float(v) for key, v in row.items() if key not in ("compound", "Raptor Biphenyl")] for row in rows]
    )
    times, rng = times[(times > 2.2).all(axis=1)], np.random.default_rng(seed)
    while count:
        chosen: list[np.ndarray] = []
        for compound in rng.permutation(times):
            if len(chosen) < 22 and all((np.abs(compound - other) >= 0.04).all() for other in chosen):
                chosen.append(compound)
        if len(chosen) == 22:
            count -= 1
            yield rng.permutation(chosen).T


def identification_rates(
    mixtures: int = 200, seed: int = 2024, window: float = 0.2
) -> dict[str, tuple[float, float]]:
    """Percent of 11 compounds, among 11 unnamed, named rightly and wrongly on a column left out.

    The anchors are the best pair on the other four columns, and are not counted.
    """
    tally: Counter[tuple[str, str]] = Counter()
    total = 0
    for table in _mixtures(mixtures, seed):
        for left_out, own in enumerate(table):
            others = np.delete(table, left_out, axis=0)
            standard = methods.establish_standard(others[:, :11], peaks=others)
            times_only = methods.establish_standard(others[:, :11])
            pair = next(
                score.anchors for score in methods.rank_anchors(times_only, 2, window) if score.coverage >= 50
            )
            peaks, truth = np.sort(own), np.argsort(np.argsort(own))[:11]
            anchors = {anchor: int(truth[anchor]) for anchor in pair}
            predicted = methods.predict_times(standard, {anchor: own[anchor] for anchor in pair})
            found = {
                "lctrs": methods.identify_nearest(predicted, peaks, window),
                "refined": methods.identify_refined(standard, anchors, peaks, window).peak,
                "refined, unnamed peaks unknown": methods.identify_refined(
                    times_only, anchors, peaks, window
                ).peak,
            }
            scored = ~np.isin(np.arange(11), pair)
            total += int(scored.sum())
            for method, peak in found.items():
                tally[method, "right"] += int((scored & (peak == truth)).sum())
                tally[method, "wrong"] += int((scored & (peak != truth) & (peak >= 0)).sum())
    return {
        method: (100 * tally[method, "right"] / total, 100 * tally[method, "wrong"] / total)
        for method in found
    }


def report() -> Iterator[str]:
    if not REAL_DATA.is_dir():
        yield "Accuracy: not measured, since FPATLAS_REAL_DATA names no folder."
        return
    wrong, total = matching_error()
    yield f"Matching, bumblebee: {wrong} of {total} peaks misplaced ({100 * wrong / total:.2f} %)"
    for name in SOUND_ANDI:
        count, time, area = integration_error(name)
        yield f"Integration, {name}: {count} peaks, all within {time:.3f} min, median area error {area:.1f} %"
    for method, (right, misnamed) in identification_rates().items():
        yield f"Identification, {method}: {right:.1f} % right, {misnamed:.1f} % wrong"
