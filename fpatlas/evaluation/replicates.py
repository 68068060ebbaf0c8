"""How well the weighings or injections of one batch agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.verdict import Review
from fpatlas.methods._similarity import similarity_matrices
from fpatlas.study.settings.assay import Replicates
from fpatlas.wording import Message


@dataclass(frozen=True)
class Agreement:
    """``cosine`` is the lowest between any two replicates, and ``rsd`` that of their totals, in percent."""

    batch: str
    replicates: list[str]
    cosine: float
    rsd: float


def agreement(batch: str, replicates: Sequence[str], rows: Array) -> Agreement:
    """``rows`` are the replicates' fingerprints, corrected for mass."""
    if len(rows) < 2:
        return Agreement(batch, list(replicates), np.nan, np.nan)
    totals = np.nansum(rows, axis=1)
    rsd = 100 * totals.std(ddof=1) / abs(totals.mean()) if totals.mean() else np.nan
    return Agreement(batch, list(replicates), float(similarity_matrices(rows)[0].min()), float(rsd))


def disagreement(found: Agreement, limits: Replicates) -> list[Review]:
    """The mean of replicates that disagree describes neither, so no verdict can rest on it."""
    if not (found.cosine < limits.cosine or found.rsd > limits.rsd):
        return []
    values = {"name": found.batch, "cosine": found.cosine, "rsd": found.rsd}
    limited = {"least": limits.cosine, "most": limits.rsd}
    return [Review("replicates", Message("review.replicates", values | limited), either_way=True)]
