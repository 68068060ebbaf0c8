"""The figures of a chromatography study that are followed over time."""

from collections.abc import Sequence

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.evaluation.history import Figure, left_out_cosines
from fpatlas.evaluation.verdict import BatchResult, attempt, pm_of
from fpatlas.methods._grades import grade
from fpatlas.study.settings import Limits


def followed(
    reference: Reference,
    limits: Limits,
    batches: Sequence[BatchResult],
    amounts: Array,
    limited: dict[int, tuple[float, float]],
) -> list[Figure]:
    """``amounts`` is batches by the study's peaks."""
    if not any(batch.entry.date for batch in batches):
        return []
    basis, common = reference.amounts, reference.common
    contents = [pm_of(attempt(grade, row[common], reference.fingerprint[common])) for row in basis]
    names = [member.name for member in reference.members]
    cosines = left_out_cosines(basis[:, reference.compared], reference.method)
    similarities = dict(zip(names, cosines, strict=True))
    return [
        ("cosine", "", [batch.cosine for batch in batches], similarities, (limits.similarity, None)),
        ("pm", "", [batch.pm for batch in batches], contents, limits.pm),
        ("total_area", "", amounts.sum(axis=1), basis.sum(axis=1), limits.total_area),
        *(
            ("area", name, amounts[:, at], basis[:, at], limited.get(at))
            for at, name in reference.names.items()
        ),
    ]
