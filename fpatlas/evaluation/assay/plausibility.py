"""Contents that no sample can have, or that point to a mistaken unit."""

from dataclasses import replace

from fpatlas.evaluation.assay.contents import WHOLE, Content
from fpatlas.study.settings.limits import ContentLimit
from fpatlas.wording import Message

LIGHT = 5.0
"""mg. Few assays weigh less, so such a number may be in grams."""

_UNWEIGHABLE = 1.0  # mg. No assay weighs out less.
_PURE_SUBSTANCE = 1.1  # The largest possible mass fraction. A pure substance may measure a little over 100 %.
_TIMES_THE_MINIMUM = 100  # No herb exceeds its monograph's minimum by this factor. A wrong unit gives 1000.


def with_plausibility(content: Content, limit: ContentLimit | None, unit_assumed: bool) -> Content:
    """``unit_assumed`` says that the study does not state the unit of its standards."""
    report = content.parts[0][0].preparation.report
    if not report or not content.value > 0:
        return content
    lightest = min(reading.preparation.entry.mass or LIGHT for reading in content.parts[0])
    told = {"name": content.name, "run": content.batch, "mass": lightest, "times": _TIMES_THE_MINIMUM}
    # A limit such as 98.0 to 102.0 % judges a pure substance by itself.
    is_pure = limit is not None and (limit.max or 0) > WHOLE[report]
    if max(content.replicates) > WHOLE[report] * (_PURE_SUBSTANCE if is_pure else 1):
        return replace(content, implausible=Message("doubt.impossible", told))
    if lightest < _UNWEIGHABLE:
        return replace(content, implausible=Message("doubt.too_light", told))
    far_above = (
        limit is not None and bool(limit.min) and content.value > _TIMES_THE_MINIMUM * (limit.min or 0)
    )
    if far_above and (unit_assumed or lightest < LIGHT):
        return replace(content, implausible=Message("doubt.far_above", told))
    return content
