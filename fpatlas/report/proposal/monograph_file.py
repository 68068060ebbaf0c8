"""A proposed specification as a monograph file, with the evidence for each number as a comment."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import tomlkit

from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.proposal.contents import ProposedContent
from fpatlas.evaluation.proposal.peaks import ProposedPeak
from fpatlas.evaluation.proposal.results import Proposal
from fpatlas.evaluation.proposal.rules import USUAL_TOLERANCE
from fpatlas.methods._ranges import Range
from fpatlas.methods._statistics import rsd
from fpatlas.report import numbers
from fpatlas.report.figures.canvas import without_controls
from fpatlas.report.proposal.paragraph import Paragraph, trial_sentences
from fpatlas.study.monograph.file import FORMAT
from fpatlas.study.settings.record import CompoundNames
from fpatlas.wording import LANGUAGES, Words


def known_compounds(study: Chromatography) -> dict[str, CompoundNames]:
    """The other names that the study's monograph gives."""
    return dict(study.folder.monograph.stated.compounds) if study.folder.monograph else {}


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_line(key, inner) for key, inner in value.items()) + " }"
    return str(tomlkit.item(value).as_string())


def _line(key: str, value: object) -> str:
    return f"{tomlkit.key(key).as_string()} = {_toml(value)}"


def _comment(text: str, indent: str = "") -> list[str]:
    width = 108 if len(text.encode()) < 1.5 * len(text) else 60  # Chinese characters are twice as wide.
    return [f"{indent}# {line}" for line in textwrap.wrap(without_controls(text), width)]


@dataclass(frozen=True)
class MonographText:
    study: Chromatography
    proposal: Proposal
    compounds: Mapping[str, CompoundNames]
    words: Words

    def __str__(self) -> str:
        parts = (
            self._head(),
            self._conditions(),
            self._peaks(),
            self._assay(),
            self._limits(),
            self._names(),
        )
        return "\n\n".join("\n".join(lines) for lines in map(list, parts) if lines) + "\n"

    def paragraph(self, language: str) -> str:
        return str(Paragraph(self.study, self.proposal, self.compounds, Words(language)))

    def peak_name(self, number: int) -> str:
        """The name of the characteristic peak with this number. No two are the same."""
        names = self.study.reference.names
        name = self.words("proposal.peak_name", n=number)
        while name.casefold() in map(str.casefold, names.values()):
            name += "′"
        return names.get(self.proposal.peaks[number - 1].peak, name)

    def _head(self) -> Iterator[str]:
        words, study, own = self.words, self.study, self.study.folder.settings
        yield from _comment(
            words.sentences(words("proposal.file_head"), *trial_sentences(self.proposal, words))
        )
        for caution in self.proposal.cautions:
            yield from _comment(words.say(caution))
        for language in LANGUAGES:
            yield "#"
            yield from _comment(self.paragraph(language))
        herb, count = own.herb or study.folder.name, len(study.reference.members)
        is_simulated = own.simulated or bool(study.origin and study.origin.simulated)
        yield _line("format", FORMAT)
        yield _line("kind", "chromatography")
        yield _line("herb", herb)
        yield _line("title", words("proposal.title", name=herb))
        yield _line("source", words("proposal.source", n=count, name=own.title or study.folder.name))
        if is_simulated:
            yield _line("simulated", True)
        yield "\n[record]"
        yield from (
            _line(key, value) for key in ("authors", "licence") if (value := getattr(own.record, key))
        )
        yield _line("evidence", "simulated" if is_simulated else own.record.evidence or "measured")

    def _conditions(self) -> Iterator[str]:
        conditions = dict(self.study.folder.settings.conditions)
        if wavelength := self.study.reference.wavelength:
            conditions.setdefault("detection", f"{wavelength:g} nm")
        if conditions:
            yield "[conditions]"
            yield from (_line(key, value) for key, value in conditions.items())

    def _peaks(self) -> Iterator[str]:
        yield "[peaks]"
        yield _line("marker", self.peak_name(self.proposal.marker_number))
        yield "\n[characteristic]"
        yield f"tolerance = {USUAL_TOLERANCE:g}"
        yield "peaks = ["
        for number, one in enumerate(self.proposal.peaks, 1):
            keys = [_line("name", self.peak_name(number)), f"relative_retention = {one.retention.stated:.2f}"]
            if one.retention.tolerance != USUAL_TOLERANCE:
                keys.append(f"tolerance = {one.retention.tolerance:g}")
            keys.append("standard = true" if one.is_marker else f"min_area = {one.min_area:g}")
            yield from _comment(self.peak_evidence(number, one), "    ")
            yield f"    {{ {', '.join(keys)} }},"
        yield "]"

    def peak_evidence(self, number: int, one: ProposedPeak) -> str:
        words, time = self.words, self.study.reference.time[one.peak]
        if one.is_marker:
            return words("proposal.marker_evidence", peak=number, time=time)
        evidence = words(
            "proposal.peak_evidence",
            peak=number,
            time=time,
            low=one.retentions.min(),
            high=one.retentions.max(),
            rsd=float(rsd(one.retentions)),
            least=one.areas.min(),
            most=one.areas.max(),
        )
        neighbour = one.neighbours.max()
        return words.sentences(evidence, words("proposal.neighbour", area=neighbour) if neighbour else "")

    def _assay(self) -> Iterator[str]:
        """The volume of the sample solution is left for each laboratory to state."""
        if not self.proposal.contents:
            return
        assay = self.study.settings.assay
        yield "[assay]"
        yield _line("report", assay.report)
        if assay.fit == "log":
            yield _line("fit", assay.fit)
        if assay.wavelengths:
            yield _line("wavelengths", dict(assay.wavelengths))
        stated = {
            name: one.model_dump(exclude_none=True) for name, one in assay.factors.items() if one.factor
        }
        times = {name: self.study.reference.time[peak] for peak, name in self.study.reference.names.items()}
        for name, factor in stated.items():
            if name in times and factor["against"] in times:
                factor.setdefault(
                    "relative_retention", round(float(times[name] / times[factor["against"]]), 3)
                )
        if stated:
            yield _line("factors", stated)

    def _limits(self) -> Iterator[str]:
        yield "[limits]"
        yield from _comment(self.similarity_evidence())
        yield f"similarity = {self.proposal.similarity.text}"
        if self.study.settings.limits.rounding != "none":
            yield _line("rounding", self.study.settings.limits.rounding)
        if self.proposal.contents:
            yield "\n[limits.contents]"
        for content in self.proposal.contents:
            assert self.study.assay is not None
            specified, (least, most) = self.study.assay.specification, content.limits()
            keys = [f"min = {least.text}", *([f"max = {most.text}"] if most else [])]
            keys.append(_line("unit", self.study.assay.content_unit))
            if content.name in specified.sums:
                keys.append(_line("sum", specified.sums[content.name]))
                keys += [_line("times", times)] if (times := specified.times[content.name]) != 1 else []
            yield from _comment(self.content_evidence(content))
            yield f"{_toml(content.name)} = {{ {', '.join(keys)} }}"

    def similarity_evidence(self) -> str:
        cosines = self.proposal.cosines
        low, high = (
            numbers.fixed(value, numbers.similarity_digits(cosines)) for value in np.sort(cosines)[[0, -1]]
        )
        return self.words("proposal.similarity_evidence", low=low, high=high)

    def content_evidence(self, content: ProposedContent) -> str:
        found, digits = content.ranges, numbers.digits_for(content.values, 3)

        def span(low: float, high: float) -> str:
            return self.words(
                "proposal.span", low=numbers.fixed(low, digits), high=numbers.fixed(high, digits)
            )

        def counted(one: Range) -> str:
            return self.words(
                "proposal.holds", span=span(one.low, one.high), inside=one.inside, n=found.count
            )

        return self.words(
            "proposal.content_evidence",
            name=content.name,
            measured=span(found.lowest, found.highest),
            unit=self.study.settings.assay.report,
            by_sd=counted(found.by_sd),
            by_percent=counted(found.by_percent),
            logarithmic=counted(found.logarithmic),
        )

    def _names(self) -> Iterator[str]:
        used = [self.peak_name(number + 1) for number in range(len(self.proposal.peaks))]
        used += [content.name for content in self.proposal.contents]
        known = {name: self.compounds[name] for name in used if name in self.compounds}
        if lines := [
            _line(name, one.model_dump(exclude_defaults=True)) for name, one in known.items() if one.all
        ]:
            yield "[compounds]"
            yield from lines
