"""The limits on contents, and the reviews that a batch's contents call for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.errors import InputError
from fpatlas.evaluation.assay.contents import Content
from fpatlas.evaluation.assay.doubts import Doubt
from fpatlas.evaluation.assay.names import known_name
from fpatlas.evaluation.shared_reference import FORMAT
from fpatlas.evaluation.verdict import Check, Review
from fpatlas.study.concentration_units import same_unit
from fpatlas.study.documents import read_json
from fpatlas.study.folder import Folder
from fpatlas.study.settings import Settings
from fpatlas.study.settings.assay import Assay, Replicates
from fpatlas.study.settings.limits import ContentLimit
from fpatlas.wording import Message

# If one replicate meets a limit and another does not, the allowed RSD is multiplied by this.
_RSD_FACTOR_ACROSS_LIMIT = 0.5


@dataclass(frozen=True)
class Specification:
    """The limits on contents, by the name of the compound or sum.

    ``untested`` are a shared reference's limits for which this study has no calibration. ``sums`` has the
    compounds of each sum, and ``times`` the factor that multiplies it.
    """

    limits: dict[str, ContentLimit]
    sums: dict[str, list[str]]
    times: dict[str, float]
    untested: list[str]


def specification(folder: Folder, settings: Settings, measured: Sequence[str], unit: str) -> Specification:
    """``measured`` are the compounds that have a content, which is in ``unit``."""
    is_own = "contents" in folder.settings.limits.model_fields_set
    known = {name.casefold() for name in measured}
    limits: dict[str, ContentLimit] = {}
    sums: dict[str, list[str]] = {}
    times: dict[str, float] = {}
    untested: list[str] = []
    for name, limit in settings.limits.contents.items():
        parts = limit.sum or [name]
        if not is_own and not all(part.casefold() in known for part in parts):
            untested += [name] if limit.limited else []
            continue
        if not measured:
            raise InputError.at(folder.settings_file, "assay.limits_need_calibration")
        parts = [known_name(folder, part, measured, "[limits] contents") for part in parts]
        if limit.sum and name.casefold() in known:
            raise InputError.at(folder.settings_file, "assay.sum_name", name=name)
        if (converted := limit.in_unit(unit)) is None:
            raise InputError.at(
                folder.settings_file, "check.limit_by_mass", name=name, unit=limit.unit, own=unit
            )
        limit = converted
        sums |= {name: parts} if limit.sum else {}
        times |= {name: limit.times} if limit.sum else {}
        limits |= {name if limit.sum else parts[0]: limit} if limit.limited else {}
    if limits and not is_own and not same_unit(theirs := _inherited_unit(folder), unit):
        raise InputError.at(folder.settings_file, "assay.limits_unit", theirs=theirs, own=unit)
    return Specification(limits, sums, times, untested)


def _inherited_unit(folder: Folder) -> str:
    source = folder.reference_source()
    assert source is not None
    stated = read_json(replace(source, notes=[]), FORMAT)["settings"].get("assay", {})
    return str(stated.get("report") or stated.get("unit") or Assay().unit)


def content_check(content: Content, limit: ContentLimit, rounding: str, unit: str) -> Check:
    return Check("content", content.value, limit.min, limit.max, content.name, rounding, unit, content.mark)


def is_open(check: Check, content: Content, counts: Callable[[Doubt], bool] = lambda _: True) -> bool:
    """Could the true content lie on either side of the limit? By default every doubt counts."""
    least, most = (replace(check, value=bound) for bound in content.bounds(counts))
    surely_out = not replace(most, high=None).passed or not replace(least, low=None).passed
    return bool(np.isnan(check.value)) or not (surely_out or (least.passed and most.passed))


def content_reviews(
    contents: Mapping[str, Content], checks: Sequence[Check], replicates: Replicates, others_met: bool
) -> list[Review]:
    """The reviews for a batch's contents. A batch that certainly fails any limit still fails."""
    limited = {check.name: check for check in checks}
    undecided = [check for check in checks if is_open(check, contents[check.name])]
    either_way = others_met and all(check.passed or check in undecided for check in checks)
    reviews = [
        review
        for check in undecided
        for review in _reviews_of_undecided(check, contents[check.name], either_way)
    ]
    for content in contents.values():
        check = limited.get(content.name)
        if content.implausible and check not in undecided:
            reviews.append(Review("content_doubtful", _cannot_be_judged(content, content.implausible)))
        if message := _replicate_disagreement(content, check, replicates, bool(checks)):
            reviews.append(Review("replicates", message, others_met))
    return reviews


def _cannot_be_judged(content: Content, cause: Message) -> Message:
    return Message("review.content_doubtful", {"batch": content.batch, "name": content.name, "cause": cause})


def _reviews_of_undecided(check: Check, content: Content, either_way: bool) -> list[Review]:
    """A review for each kind of doubt that alone makes the limit undecidable.

    If no single kind does, all of them are reported.
    """
    by_kind = {doubt.message.key: doubt for doubt in reversed(content.doubts)}

    def undecided_by_itself(kind: str) -> bool:
        return is_open(check, content, lambda doubt: doubt.message.key == kind)

    if is_open(check, content, lambda _: False):
        deciding = list({doubt.message.key: doubt for doubt in content.marking_doubts}.values())
    else:
        deciding = [doubt for kind, doubt in by_kind.items() if undecided_by_itself(kind)] or list(
            by_kind.values()
        )
    if deciding:
        return [
            Review(doubt.reason, _cannot_be_judged(content, doubt.message), either_way, doubt.time)
            for doubt in deciding
        ]
    key = "review.content_above" if "above_range" in content.marks else "review.content_below"
    return [Review("content_range", Message(key, {"batch": content.batch, "name": content.name}), either_way)]


def _replicate_disagreement(
    content: Content, check: Check | None, allowed: Replicates, study_has_limits: bool
) -> Message | None:
    told = {"batch": content.batch, "name": content.name}
    straddles = bool(check and len({replace(check, value=value).passed for value in content.replicates}) > 1)
    # Very low contents scatter widely, so below the calibrated range they matter only against a limit.
    quantified = any(reading.in_range or reading.mark == "above_range" for reading in content.readings)
    most = allowed.contents * (_RSD_FACTOR_ACROSS_LIMIT if straddles else 1)
    if content.rsd > most and (straddles or (quantified and len(content.parts) == 1)):
        return Message("review.content_replicates", told | {"rsd": content.rsd, "most": most})
    is_result = check is not None or not study_has_limits
    if allowed.relative_deviation and is_result and (quantified or straddles):
        deviation = Check("relative_deviation", content.relative_deviation, None, allowed.relative_deviation)
        if np.isfinite(deviation.value) and not deviation.passed:
            return Message(
                "review.content_deviation", told | {"value": deviation.value, "most": deviation.high}
            )
    return None
