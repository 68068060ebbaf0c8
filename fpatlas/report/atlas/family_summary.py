"""What a formula's page needs to know of each study's peak families. It is cached with the study's files."""

from typing import TYPE_CHECKING

import numpy as np
from pydantic import BaseModel

from fpatlas.data import Array
from fpatlas.wording import Message

if TYPE_CHECKING:
    from fpatlas.evaluation.chromatography.results import Chromatography

Known = list[float | None]


class FamilySummary(BaseModel):
    """``mean``, ``sd`` and ``rsd`` have the six moment figures, and ``spread`` the four of the area RSDs.

    Each is a pair: before merging, and after.
    """

    mean: tuple[Known, Known]
    sd: tuple[Known, Known]
    rsd: tuple[Known, Known]
    spread: tuple[Known, Known]
    probability: Known


def family_summary(study: "Chromatography") -> FamilySummary | None:
    # Here, so that reading the cache does not import scipy.
    from fpatlas.methods._statistics import column_mean, column_sd, rsd

    found = study.families
    if isinstance(found, Message):
        return None
    return FamilySummary(
        mean=(_known(column_mean(found.before)), _known(column_mean(found.after))),
        sd=(_known(column_sd(found.before)), _known(column_sd(found.after))),
        rsd=(_known(rsd(found.before)), _known(rsd(found.after))),
        spread=(_known(found.spread_before), _known(found.spread_after)),
        probability=_known(np.array([test.probability for test in found.tests])),
    )


def _known(values: Array) -> Known:
    return [float(value) if np.isfinite(value) else None for value in values]
