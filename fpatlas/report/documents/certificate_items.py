"""The rows of a certificate: each item with its limit, its result and its own conclusion."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from fpatlas.evaluation.characteristic.judging import PeakOutcome
from fpatlas.evaluation.chromatography.batch import Batch
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.decisions import awaits_decision, outcome
from fpatlas.evaluation.verdict import Check
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge
from fpatlas.report.documents.tested import Tested
from fpatlas.report.sections import verdicts
from fpatlas.report.sections.specification import characteristic_requirements
from fpatlas.report.writer import Writer
from fpatlas.study.monograph.file import Departure, Monograph
from fpatlas.study.monograph.scope import departure_called
from fpatlas.study.settings.kinds import decimals_of, is_strict

_GROUP_OF_FIGURE = {
    "content": "assay",
    "characteristic": "characteristic",
    "area_ratio": "characteristic",
    "height_ratio": "characteristic",
    "identity": "identity",
}
_Requirement = tuple[tuple[str, ...], tuple[str, ...]]
"""A setting's section and key, and the peaks that it is about."""


@dataclass(frozen=True)
class Item:
    """``group`` is the heading that it stands under, such as 【含量测定】.

    ``parts`` are the rows that may stand for it where there is room: one for each characteristic peak.
    """

    group: str
    name: str
    limit: str
    result: str
    met: bool
    conclusion: Badge
    parts: Sequence["Item"] = ()


def items_of(w: Writer, tested: Tested, settled: bool, several: bool) -> Iterator[Item]:
    """Unless the certificate's conclusion is ``settled``, no item is said to conform either."""
    batch, monograph = tested.batch, tested.results.folder.monograph
    waiting = awaits_decision(batch)

    def conclusion(passed: bool) -> Badge:
        if not passed:
            return (
                Badge(w("certificate.item_unmet"), "warn") if waiting else w.badge("does_not_conform", "bad")
            )
        if outcome(batch) == "rejected":
            return Badge(w("certificate.item_within"), "plain")
        is_final = settled and not waiting and not tested.is_provisional
        return w.badge("conforms", "good") if is_final else Badge(w("certificate.item_met"), "warn")

    for check in batch.limits:
        usual = "fingerprint" if isinstance(batch, Batch) else "infrared"
        group = w(f"certificate.group_{_GROUP_OF_FIGURE.get(check.figure, usual)}")
        group = w("certificate.group_of", group=group, title=tested.title) if several else group
        parts = []
        if check.figure == "characteristic" and isinstance(batch, Batch) and batch.characteristic:
            asked = dict(characteristic_requirements(w, tested.results.settings))
            for peak in batch.characteristic.peaks:
                name = peak.wanted.specified.name
                limit = asked.get(name, w("specification.in_material"))
                met = peak.outcome == "passes"
                parts.append(
                    Item(
                        group, _called(w, monograph, name), limit, _peak_result(w, peak), met, conclusion(met)
                    )
                )
        name, limit, result = _name(w, monograph, check), _limit(w, check), _result(w, check)
        yield Item(group, name, limit, result, check.passed, conclusion(check.passed), parts)


def _called(w: Writer, monograph: Monograph | None, name: str) -> str:
    """In Chinese, a compound goes by the monograph's Chinese name for it."""
    known = monograph.stated.compounds.get(name) if monograph and w.words.language == "zh" else None
    return (known.chinese if known else "") or name


def _name(w: Writer, monograph: Monograph | None, check: Check) -> str:
    if check.figure == "content":
        return _called(w, monograph, check.name)
    if check.figure in ("cosine", "characteristic"):
        return w(f"certificate.item_{check.figure}")
    called = " / ".join(_called(w, monograph, name) for name in check.name.split(" / "))
    return verdicts.check_label(w, replace(check, name=called))


def _limit(w: Writer, check: Check) -> str:
    """In the Pharmacopoeia's words, where it has them."""
    if check.figure == "characteristic":
        return w("certificate.peaks_required", n=int(check.low or 0))
    ends = [end for end in (check.low, check.high) if end is not None]
    if check.figure == "consistent" or len(ends) == 2 or is_strict(ends[0]):
        return verdicts.check_limit(w, check)
    key = "at_most" if check.low is None else "content_at_least" if check.figure == "content" else "at_least"
    return w(f"certificate.{key}", limit=f"{numbers.plain(ends[0])} {check.unit}".strip())


def _result(w: Writer, check: Check) -> str:
    """Where results are rounded to their limits' digits, the rounded value is the one reported."""
    if check.figure == "characteristic" and math.isfinite(check.value):
        return w("certificate.peaks_met", n=int(check.value))
    if check.rounding != "none" and math.isfinite(check.value) and not check.mark:
        limit = check.nearest_limit
        return f"{numbers.fixed(check.against(limit), decimals_of(limit))} {check.unit}".strip()
    return verdicts.check_result(w, check, numbers.similarity_digits(check.value))


def _peak_result(w: Writer, peak: PeakOutcome) -> str:
    if peak.outcome in ("absent", "not_tested"):
        return w("mark.not_detected" if peak.outcome == "absent" else "certificate.not_tested")
    asked = peak.wanted.specified
    if retention := asked.relative_retention:
        edges = [retention * (1 + side * peak.wanted.tolerance / 100) for side in (1, -1)]
        found = [numbers.fixed(peak.relative_retention, 3, edges)]
    else:
        found = [w("certificate.found_at", time=peak.time)]
    if asked.min_area or asked.max_area:
        area = numbers.fixed(peak.relative_area, 3, (asked.min_area, asked.max_area))
        found.append(w("specification.area", limit=area))
    if asked.min_height:
        height = numbers.fixed(peak.relative_height, 3, [asked.min_height])
        found.append(w("specification.height", limit=height))
    return w("certificate.separator").join(found)


def untested_items(w: Writer, studies: Sequence[Tested], lacks_suitability: bool) -> list[Item]:
    """What a monograph or a shared reference requires, and none of these studies has tested."""
    names = [w.words.say(departure_called(one)) for one in _left_by_every_study(studies)]
    assayed = {c.name.casefold() for one in studies for c in one.batch.limits if c.figure == "content"}
    for results in (one.results for one in studies):
        if isinstance(results, Chromatography) and results.assay:
            lacking = [
                name for name in results.assay.specification.untested if name.casefold() not in assayed
            ]
            names += [w("head.content_of", name=name) for name in lacking]
    names += [w("certificate.suitability")] * lacks_suitability
    group, not_tested = w("certificate.group_untested"), Badge(w("certificate.not_tested"), "warn")
    return [
        Item(group, name, numbers.UNDEFINED, numbers.UNDEFINED, False, not_tested)
        for name in dict.fromkeys(names)
    ]


def _left_by_every_study(studies: Sequence[Tested]) -> Iterator[Departure]:
    """A study tests a monograph's requirement only if it is itself held to that monograph."""
    monographs = [monograph for one in studies if (monograph := one.results.folder.monograph)]
    for monograph in monographs:
        same = [other for other in monographs if other.stated == monograph.stated]
        if same[0] is not monograph:
            continue
        left = [{_requirement(other, departure) for departure in other.untested} for other in same]
        for departure in monograph.untested:
            if all(_requirement(monograph, departure) in one for one in left):
                yield departure


def _requirement(monograph: Monograph, departure: Departure) -> _Requirement:
    """By the monograph's own names, since each study may call a peak by another of its synonyms."""

    def bare(name: str) -> str:
        return "".join(name.casefold().split())

    compounds = monograph.stated.compounds
    own_name = {bare(other): bare(name) for name, known in compounds.items() for other in known.all}
    return departure.path, tuple(own_name.get(bare(name), bare(name)) for name in departure.name.split(" / "))
