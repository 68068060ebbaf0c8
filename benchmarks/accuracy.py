"""Matching error and integration error on the real data.

The data are read from the folder named by FPATLAS_REAL_DATA (default ../shared).
"""

import csv
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from fpatlas import readers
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


def integration_error(name: str) -> tuple[int, float, float, float]:
    """Of the vendor's peaks with 1 % of the area: their number, the largest time error, and two median area
    errors.

    The first counts a shoulder that we resolve, and the vendor does not, to its peak; the second does not.
    """
    channel = readers.read(Source(REAL_DATA / "formats" / "andi" / name, name))[0].channels[0]
    assert channel.trace is not None and channel.peaks is not None
    found, theirs = integrate(channel.trace), channel.peaks
    ours, major = found.peaks, theirs.area >= 0.01 * theirs.area.sum()
    apart = np.abs(ours.time[None, :] - theirs.time[:, None])
    nearest, owner = apart.argmin(axis=1), apart.argmin(axis=0)
    fused = found.rows["group"] == found.rows["group"][nearest[owner]]
    whole, alone = np.bincount(owner, ours.area * fused, len(theirs)), ours.area[nearest]
    errors = [
        100 * float(np.median(np.abs(a * SOUND_ANDI[name] / theirs.area - 1)[major])) for a in (whole, alone)
    ]
    return int(major.sum()), float(apart.min(axis=1)[major].max()), errors[0], errors[1]


def report() -> Iterator[str]:
    if not REAL_DATA.is_dir():
        yield "Accuracy: not measured, since FPATLAS_REAL_DATA names no folder."
        return
    wrong, total = matching_error()
    yield f"Matching, bumblebee: {wrong} of {total} peaks misplaced ({100 * wrong / total:.2f} %)"
    for name in SOUND_ANDI:
        count, time, area, alone = integration_error(name)
        errors = f"median area error {area:.1f} %, or {alone:.1f} % without the shoulders"
        yield f"Integration, {name}: {count} peaks, all within {time:.3f} min, {errors}"
