"""The limits on contents, and the reviews that a batch's contents call for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.errors import InputError
from fpatlas.evaluation.assay.compounds import known_name
from fpatlas.evaluation.assay.contents import Content
from fpatlas.evaluation.shared_reference import FORMAT
from fpatlas.evaluation.verdict import Check, Review
from fpatlas.study.concentration_units import same_unit
from fpatlas.study.documents import read_json
from fpatlas.study.folder import Folder
from fpatlas.study.settings import Settings
from fpatlas.study.settings.assay import Assay
from fpatlas.study.settings.limits import ContentLimit
from fpatlas.wording import Message

_STRADDLING = 0.5  # Replicates on either side of a limit must agree this much more closely than others.


@dataclass(frozen=True)
class Specification:
    """By name, in the compounds' own spelling. ``untested`` are inherited limits with no calibration."""

    limits: dict[str, ContentLimit]
    sums: dict[str, list[str]]
    untested: list[str]


def specification(folder: Folder, settings: Settings, measured: Sequence[str], unit: str) -> Specification:
    """``measured`` are the compounds that have a content, which is in ``unit``."""
    is_own = "contents" in folder.settings.limits.model_fields_set
    known = {name.casefold() for name in measured}
    limits: dict[str, ContentLimit] = {}
    sums: dict[str, list[str]] = {}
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
        limits |= {name if limit.sum else parts[0]: limit} if limit.limited else {}
    if limits and not is_own and not same_unit(theirs := _inherited_unit(folder), unit):
        raise InputError.at(folder.settings_file, "assay.limits_unit", theirs=theirs, own=unit)
    return Specification(limits, sums, untested)


def _inherited_unit(folder: Folder) -> str:
    source = folder.reference_source()
    assert source is not None
    stated = read_json(replace(source, notes=[]), FORMAT)["settings"].get("assay", {})
    return str(stated.get("report") or stated.get("unit") or Assay().unit)


def content_check(content: Content, limit: ContentLimit, rounding: str, unit: str) -> Check:
    return Check("content", content.value, limit.min, limit.max, content.name, rounding, unit, content.mark)


def is_open(check: Check, content: Content) -> bool:
    """Could the true content lie on either side of the limit?"""
    least, most = (replace(check, value=bound) for bound in content.bounds)
    surely_out = not replace(most, high=None).passed or not replace(least, low=None).passed
    return bool(np.isnan(check.value)) or not (surely_out or (least.passed and most.passed))


def content_reviews(
    contents: Mapping[str, Content], checks: Sequence[Check], most_rsd: float, others_met: bool
) -> list[Review]:
    """A review takes the place of a failure only if nothing that is certain fails the batch."""
    undecided = [check for check in checks if is_open(check, contents[check.name])]
    either_way = others_met and all(check.passed or check in undecided for check in checks)
    reviews = []
    for check in undecided:
        content = contents[check.name]
        values = {"batch": content.batch, "name": content.name}
        if doubts := content.doubts:
            message = Message("review.content_doubtful", values | {"cause": doubts[0]})
            reviews.append(Review("content_doubtful", message, either_way))
        else:
            way = "above" if "above_range" in content.marks else "below"
            reviews.append(Review("content_range", Message(f"review.content_{way}", values), either_way))
    limited = {check.name: check for check in checks}
    for content in contents.values():
        own = limited.get(content.name)
        straddles = own and len({replace(own, value=value).passed for value in content.replicates}) > 1
        most = most_rsd * (_STRADDLING if straddles else 1)
        # Traces scatter widely, so a content that no replicate quantifies matters only against a limit.
        if content.rsd > most and (
            straddles or (len(content.parts) == 1 and content.marks & {"", "above_range"})
        ):
            told = {"batch": content.batch, "name": content.name, "rsd": content.rsd, "most": most}
            reviews.append(Review("replicates", Message("review.content_replicates", told), others_met))
    return reviews
