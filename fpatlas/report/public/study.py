"""A study's results to what a public atlas holds of it.

Nothing is taken from the private report. Every page, file and line of the summary is named here.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.json_file import json_bytes
from fpatlas.evaluation.public_reference import Content, anonymous, require_only_known_text
from fpatlas.evaluation.records import StudyRecords, reference_records
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.studies import Results
from fpatlas.report.atlas.about import read_about
from fpatlas.report.atlas.portrait import portray_reference
from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Page, Report, Text
from fpatlas.report.monograph_page import monograph_report
from fpatlas.report.public.free_text import BatchNames
from fpatlas.report.public.reference_page import look_alikes_section, reference_section
from fpatlas.report.sections import provenance
from fpatlas.report.sections.records import add_monograph, own_line, record_section
from fpatlas.report.sections.requirements import required_peaks_section, requirements, requirements_section
from fpatlas.report.study import blank_summary, describe
from fpatlas.report.translation import note_other_names, translate
from fpatlas.report.writer import Writer
from fpatlas.study.citation import Citation
from fpatlas.study.columns import StandardStudy
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Study
from fpatlas.study.monograph.file import Monograph
from fpatlas.study.monograph.scope import cautions_about
from fpatlas.study.settings import Settings
from fpatlas.study.settings.record import HashedRecord
from fpatlas.wording import Message, Words
from fpatlas.workers import one_thread

_OF_A_STANDARD = (
    "summary", "compounds", "calculator", "recommendations", "contributions", "rankings",
    "compound-spectra", "factors", "anchors", "sweep", "comparison", "conditions", "record",
)  # fmt: skip
_TEXTS_OF_A_RECORD = ("authors", "licence", "withdrawn")
_TEXTS_OF_A_STUDY = ("title", "source", "conditions")


class _PublicStudy(NamedTuple):
    """All with the batches' names withheld."""

    settings: Settings
    monograph: Monograph | None
    records: StudyRecords


def describe_public(
    study: Study | StandardStudy, results: Results, base: str, words: Words
) -> tuple[Report, Summary]:
    """The summary's ``warnings`` are for the console, and are taken out before it is published."""
    if isinstance(results, StandardResult):
        report, summary = _standard(results, base, words)
    else:
        assert isinstance(study, Study)
        with one_thread():
            report, summary = _reference(Writer(words, base), study, results)
    summary.warnings = provenance.warning_lines(words, study.folder)
    return report, summary


def _standard(result: StandardResult, base: str, words: Words) -> tuple[Report, Summary]:
    """A standard has no batches, but its files, warnings and further columns may name the sample."""
    folder = replace(result.study.folder, notes=[])
    plain = {column.name: replace(column, details={}) for column in result.study.columns}
    result = replace(
        result,
        study=replace(result.study, folder=folder, columns=list(plain.values())),
        columns=[
            replace(one, peaks=replace(one.peaks, column=plain[one.peaks.column.name]))
            for one in result.columns
        ],
    )
    report, summary = describe(result, folder, base, words, {})
    page = report.pages[0]
    report.pages[0] = replace(page, sections=[one for one in page.sections if one.anchor in _OF_A_STANDARD])
    summary.settings = {}
    return report, summary


def _reference(w: Writer, study: Study, results: Chromatography | Infrared) -> tuple[Report, Summary]:
    folder, records = study.folder, reference_records(results)
    batches = {sample.name for sample in study.samples if sample.entry.role == "batch"}
    if records.published:
        batches |= {member["name"] for member in records.content["batches"] if member["name"][:1] != "#"}
    names = BatchNames(batches, folder.settings.herb or folder.name)
    for fixed in _unchangeable(folder, records):
        if found := names.numbers_in(fixed):
            raise InputError.at(folder.name, "public.named_for_batch", text=fixed, name=found[0])
    monograph = folder.monograph and _public_monograph(folder.monograph, names)
    settings = _with_names_withheld(results.settings, names)
    summary = blank_summary(folder, settings, w.base, {})
    about, pictures = read_about(folder, w.base, w.words.language)
    summary.about = about and replace(about, text=names.withheld(about.text))
    if records.published:
        public = _PublicStudy(settings, monograph, _public_records(records, names))
        report = _reference_report(w, results, public, records.content, summary)
    else:
        assert monograph
        summary.title = monograph.title
        report = monograph_report(w, folder, monograph, summary)
    report.files.update(pictures)
    note_other_names(folder, summary)
    summary.chinese, summary.private_names = names.withheld(summary.chinese), sorted(batches)
    translate(report, summary, w.words)
    if names.found:
        folder.notes.append(Message("public.withheld", {"names": sorted(names.found)}))
    if (
        records.published
        and not settings.reference.pinned
        and any(one.in_reference for one in results.batches)
    ):
        folder.notes.append(Message("public.not_pinned", {"n": len(records.content["batches"])}))
    return report, summary


def _unchangeable(folder: Folder, records: StudyRecords) -> Iterator[str]:
    """The texts that an address, a citation or a hash rests on."""
    yield from (folder.name, folder.settings.herb)
    if records.published:
        yield from (
            records.own.record.id,
            records.content["origin"]["herb"],
            *records.content.get("names", {}).values(),
        )
    if folder.monograph:
        stated = folder.monograph.stated
        yield from (stated.record.id, stated.herb, *stated.conditions, *stated.conditions.values())


def _public_monograph(monograph: Monograph, names: BatchNames) -> Monograph:
    """As it is stated. What this study's runs could not test is no part of it."""
    texts = {"title": monograph.title, "source": monograph.stated.source}
    texts = {key: names.withheld(text) for key, text in texts.items() if text}
    stated = monograph.stated.model_copy(
        update=texts | {"record": _public_record(monograph.stated.record, names)}
    )
    chinese = {"chinese": names.withheld(stated.chinese)} if stated.chinese else {}
    original = monograph.original | texts | chinese
    return replace(monograph, stated=stated, original=original, overridden=(), untested=())


def _public_record(record: HashedRecord, names: BatchNames) -> HashedRecord:
    return record.model_copy(update={key: names.withheld(getattr(record, key)) for key in _TEXTS_OF_A_RECORD})


def _with_names_withheld(settings: Settings, names: BatchNames) -> Settings:
    return settings.model_copy(
        update={key: names.withheld(getattr(settings, key)) for key in _TEXTS_OF_A_STUDY}
    )


def _public_records(records: StudyRecords, names: BatchNames) -> StudyRecords:
    content = anonymous(records.content)
    require_only_known_text(content)
    origin, record = content["origin"], _public_record(records.own.record, names)
    content["origin"] = origin | {key: names.withheld(origin[key]) for key in _TEXTS_OF_A_STUDY}
    content["record"] = record.model_dump()
    title = names.withheld(records.own.title)
    own = Citation(kind="reference", title=title, record=record, sha256=records.own.sha256)
    return StudyRecords(content, own, basis=[])


def _reference_report(
    w: Writer, results: Chromatography | Infrared, study: _PublicStudy, full: Content, summary: Summary
) -> Report:
    settings, monograph, public = study
    folder, path = results.folder, f"{w.base}/reference.json"
    report, count = Report([], {path: json_bytes(public.content)}), len(public.content["batches"])
    summary.kind, summary.state = public.content["kind"], w("state.reference", n=count)
    summary.simulated = public.content["origin"]["simulated"] or summary.simulated
    if public.own.record.withdrawn:
        summary.state, summary.tone = w("state.withdrawn"), "bad"
    summary.records = [own_line(w, folder, public, path)]
    cautions = list(public.own.cautions())
    if monograph:
        add_monograph(w, folder, monograph, report, summary)
        cautions += cautions_about(monograph)
    plate = portray_reference(w, results, report, summary)
    report.plates.clear()  # Here it is on the study's own page.
    for band in summary.peaks if isinstance(results, Infrared) else ():
        band.target = w.anchor("reference")
    summary.limits = requirements(w, settings, compared=True)
    summary.conditions = [
        row for row in [(w("head.source"), settings.source), *settings.conditions.items()] if row[1]
    ]
    sections = [
        w.section(
            "summary",
            w.paragraph(w.rich("public.lead", n=count), style="lead"),
            *(Text([w.words.say(caution)], "warning") for caution in cautions),
        ),
        reference_section(w, results, plate),
        look_alikes_section(w, results, full),
        required_peaks_section(w, settings),
        requirements_section(w, settings, compared=True),
        provenance.conditions_section(w, settings),
        record_section(w, summary.records, monograph),
    ]
    report.pages.append(Page(summary.path, summary.title, [section for section in sections if section]))
    return report
