"""How well the weighings or injections of one batch agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.verdict import Review
from fpatlas.methods._similarity import similarity_matrices
from fpatlas.methods._statistics import LIMIT_TOLERANCE, rsd
from fpatlas.study.settings.assay import Replicates
from fpatlas.wording import Message


@dataclass(frozen=True)
class Agreement:
    """``cosine`` is the lowest between any two replicates, and ``rsd`` that of their totals, in percent.

    Of three or more, ``odd`` is the one that lies furthest from their median.
    """

    batch: str
    replicates: list[str]
    cosine: float
    rsd: float
    odd: str = ""


def agreement(batch: str, replicates: Sequence[str], rows: Array) -> Agreement:
    """``rows`` are the replicates' fingerprints, corrected for mass. NaN is a value that a run lacks."""
    if len(rows) < 2:
        return Agreement(batch, list(replicates), np.nan, np.nan)
    # A total over a longer spectrum is not a larger amount, and negative stretches must not cancel.
    shared = rows[:, np.isfinite(rows).all(axis=0)]
    distances = np.linalg.norm(shared - np.median(shared, axis=0), axis=1)
    return Agreement(
        batch,
        list(replicates),
        float(similarity_matrices(rows)[0].min()),
        float(rsd(np.abs(shared).sum(axis=1))),
        replicates[distances.argmax()] if len(rows) > 2 else "",
    )


def disagreement(found: Agreement, limits: Replicates) -> list[Review]:
    """A review if the replicates disagree. Their mean would then describe none of them."""
    causes = []
    if found.cosine < limits.cosine - LIMIT_TOLERANCE:
        causes.append(Message("assay.unlike_pattern", {"cosine": found.cosine, "least": limits.cosine}))
    if found.rsd > limits.rsd + LIMIT_TOLERANCE:
        causes.append(Message("assay.unlike_amount", {"rsd": found.rsd, "most": limits.rsd}))
    if not causes:
        return []
    key = "review.odd_replicate" if found.odd else "review.replicates"
    return [
        Review("replicates", Message(key, {"name": found.batch, "causes": causes, "odd": found.odd}), True)
    ]
