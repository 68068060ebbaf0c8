"""Real right and wrong material: how much of each conforms, without and with known look-alikes.

Each herb of a panel in turn is the reference. Some of its samples are fixed as reference batches, some of
every other group become look-alikes, and all the rest are judged.
"""

import csv
import json
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.accuracy import REAL_DATA
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.studies import evaluate
from fpatlas.study.collection import find_studies
from fpatlas.study.kinds import load
from fpatlas.wording import Message
from fpatlas.workers import Workers


@dataclass(frozen=True)
class Panel:
    """``pinned`` counts the samples in a reference. The spectra of one jar are one sample."""

    folder: str
    herbs: tuple[str, ...]
    pinned: int
    draws: int


PANELS = {
    "ginseng": Panel("panels/ginseng", ("PG", "PQ", "PN", "RG"), 7, 6),
    "mayonnaise": Panel("panels/mayonnaise", ("soybean",), 7, 12),
    "coffee": Panel("studies/coffee", ("Arabica", "Robusta"), 10, 6),
    "floral scent": Panel("panels/floral-scent", ("HOOK", "KAAL"), 10, 2),
}


@dataclass(frozen=True)
class Outcome:
    """One held-out sample. ``consistent`` is None where the consistency test was not made."""

    good: bool
    conforms: bool
    reasons: str
    consistent: bool | None


def trial(panel: Panel, herb: str, look_alikes: int, seed: int, group: str | None = None) -> list[Outcome]:
    """With so many ``look_alikes`` of each other kind. ``group`` gives them all one name, or "" none."""
    source, rng = REAL_DATA / panel.folder, np.random.default_rng(seed)
    with (source / "batches.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))

    def drawn(kind: str, count: int) -> set[str]:
        samples = sorted({row.get("jar", row["batch"]) for row in rows if row["group"] == kind})
        chosen = set(rng.permutation(samples)[: min(count, len(samples) - 1)])
        return {row["batch"] for row in rows if row.get("jar", row["batch"]) in chosen}

    truth, members = {row["batch"]: row["group"] for row in rows}, drawn(herb, panel.pinned)
    known = {name for kind in sorted(set(truth.values()) - {herb}) for name in drawn(kind, look_alikes)}
    with tempfile.TemporaryDirectory() as scratch:
        study = shutil.copytree(source, Path(scratch) / "study", copy_function=shutil.copyfile)
        study.chmod(0o755)
        with (study / "batches.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(
                [("batch", "role", "group")]
                + [(name, "batch", kind) for name, kind in truth.items() if name not in known]
                + [(name, "look-alike", truth[name] if group is None else group) for name in sorted(known)]
            )
        with (study / "study.toml").open("a", encoding="utf-8") as file:
            file.write(f"\n[reference]\nbatches = {json.dumps(sorted(members))}\n")
        results = evaluate(load(find_studies(study).folders[0], Workers()), Workers())
    assert isinstance(results, Chromatography | Infrared)
    consistent = [None] * len(results.batches)
    if isinstance(results, Chromatography) and not isinstance(results.consistency.result, Message):
        consistent = results.consistency.result.consistent.tolist()
    return [
        Outcome(truth[batch.name] == herb, batch.conforms, batch.reasons, is_consistent)
        for batch, is_consistent in zip(results.batches, consistent, strict=True)
        if not batch.in_reference
    ]


def outcomes(
    panel: Panel, look_alikes: int, group: str | None = None, first_seed: int = 500
) -> list[Outcome]:
    seeds = range(first_seed, first_seed + panel.draws)
    return [
        one for herb in panel.herbs for seed in seeds for one in trial(panel, herb, look_alikes, seed, group)
    ]


def rates(found: list[Outcome]) -> tuple[float, float]:
    """The percentages of wrong samples that conform, and of good ones that do not."""
    wrong = np.mean([one.conforms for one in found if not one.good])
    stopped = np.mean([not one.conforms for one in found if one.good])
    return 100 * float(wrong), 100 * float(stopped)


def _line(title: str, found: list[Outcome]) -> str:
    wrong, stopped = rates(found)
    good = [one for one in found if one.good]
    reasons = Counter(reason for one in good for reason in one.reasons.split(";") if reason)
    return (
        f"{title}: {wrong:.1f} % of {len(found) - len(good)} wrong conform, {stopped:.1f} % of {len(good)}"
        f" good are stopped {dict(reasons.most_common())}"
    )


def report() -> Iterator[str]:
    if not REAL_DATA.is_dir():
        yield "Panels: not measured, since FPATLAS_REAL_DATA names no folder."
        return
    for name, panel in PANELS.items():
        alone = outcomes(panel, 0)
        yield _line(f"{name}, no look-alikes", alone)
        if tested := [not one.consistent for one in alone if one.good and one.consistent is not None]:
            yield f"{name}: {100 * np.mean(tested):.1f} % of the good are inconsistent"
        for count in (1, 4):
            yield _line(f"{name}, {count} of each look-alike", outcomes(panel, count))
        yield _line(f"{name}, 4 of each under one name", outcomes(panel, 4, "other"))
