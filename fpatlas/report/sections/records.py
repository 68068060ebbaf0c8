"""A study's records: their files, how to cite them, and which of them each verdict rests on."""

from collections.abc import Sequence
from dataclasses import replace

from fpatlas.evaluation.json_file import json_bytes
from fpatlas.evaluation.records import StudyRecords, reference_records, standard_records
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.studies import Results
from fpatlas.report.atlas.record_line import RecordLine
from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Block, Facts, Page, Report, Section, Text
from fpatlas.report.writer import Writer
from fpatlas.study.citation import Citation
from fpatlas.study.folder import Folder
from fpatlas.study.monograph.file import HASH_DIGITS, Monograph
from fpatlas.study.monograph.writing import monograph_bytes


def add_records(w: Writer, results: Results, report: Report, summary: Summary) -> None:
    """Puts the record into the study's file, names it beside the verdicts, and says how to cite it."""
    if isinstance(results, StandardResult):
        folder, path = results.study.folder, f"{w.base}/standard.json"
        records = standard_records(results, report.files[path])
    else:
        folder, path = results.folder, f"{w.base}/reference.json"
        records = reference_records(results, report.files[path])
    report.files[path] = json_bytes(records.content)
    summary.records = [own_line(w, folder, records, path)] if records.published else []
    if folder.monograph:
        add_monograph(w, folder, folder.monograph, report, summary)
    said = [w.note("record.judged_against", record=one.called, sha256=one.sha256) for one in records.basis]
    cautions = [one for cited in records.basis or [records.own] for one in cited.cautions()]
    folder.notes.extend(cautions)
    warnings = [Text([w.words.say(one)], "warning") for one in cautions]
    report.pages[:] = [_beside_verdict(page, warnings, said) for page in report.pages]
    section = record_section(w, summary.records, folder.monograph)
    report.pages[0] = _before_provenance(report.pages[0], section)


def own_line(w: Writer, folder: Folder, records: StudyRecords, path: str) -> RecordLine:
    declared = bool(folder.settings.record.model_fields_set)
    return RecordLine(
        citation=records.own, path=path, how_to_cite=how_to_cite(w, records.own), declared=declared
    )


def add_monograph(w: Writer, folder: Folder, monograph: Monograph, report: Report, summary: Summary) -> None:
    citation, path = monograph.citation, f"{w.base}/monograph.toml"
    stated = citation.record
    # A hash that the file states is kept, so that a changed file can still be told from the record.
    filled = {"id": stated.id or f"{folder.name}/monograph", "sha256": stated.sha256 or citation.sha256}
    citation = citation.model_copy(update={"record": stated.model_copy(update=filled)})
    report.files[path] = monograph_bytes(monograph, citation.record)
    declared = bool(stated.model_fields_set)
    summary.records.append(
        RecordLine(citation=citation, path=path, how_to_cite=how_to_cite(w, citation), declared=declared)
    )
    if monograph.is_unchecked:
        summary.cautions = [w("specification.transcribed", title=monograph.title)]


def how_to_cite(w: Writer, citation: Citation) -> str:
    record = citation.record
    return w.words.sentences(
        w("record.cite_part", text=w("text.comma").join(record.authors).rstrip("."))
        if record.authors
        else "",
        w("record.cite_part", text=citation.title.rstrip(".")),
        w(f"record.cite_{citation.kind}", id=record.id, revision=record.revision),
        w("record.cite_part", text=f"SHA-256 {citation.sha256}"),
        w(f"record.cite_{record.evidence}") if record.evidence in ("transcribed", "simulated") else "",
        w("record.cite_withdrawn") if record.withdrawn else "",
    )


def record_section(w: Writer, lines: Sequence[RecordLine], monograph: Monograph | None = None) -> Section:
    blocks: list[Block] = []
    for line in lines:
        record = line.citation.record
        rows = [
            (w("setting.record_id"), record.id),
            (w("setting.record_revision"), str(record.revision)),
            (w("setting.record_authors"), w("text.comma").join(record.authors) or w("record.not_stated")),
            (w("setting.record_licence"), record.licence or w("record.not_stated")),
            (w("setting.record_evidence"), w(f"choice.{record.evidence or 'record_evidence_unset'}")),
            (w("record.derived_from"), record.derived_from),
        ]
        blocks += [
            w.text("record.cite_as", kind=w(f"record.the_{line.citation.kind}")),
            Text([line.how_to_cite], "command"),
            *(
                [Text([w("record.is_withdrawn", reason=record.withdrawn)], "warning")]
                * bool(record.withdrawn)
            ),
            Facts([row for row in rows if row[1]]),
        ]
    return w.section("record", *blocks, _about_the_check(w, monograph) if monograph else None)


def _about_the_check(w: Writer, monograph: Monograph) -> Text | None:
    if monograph.stated.record.evidence != "transcribed":
        return None
    if monograph.is_unchecked:
        return w.note("record.how_to_check", sha256=monograph.citation.sha256[:HASH_DIGITS])
    check = monograph.check
    return w.note("record.checked", by=w("text.comma").join(filter(None, (check.by, check.date))))


def _beside_verdict(page: Page, warnings: Sequence[Text], notes: Sequence[Text]) -> Page:
    """A warning that the page does not have yet comes straight after its first sentence."""
    answer, *rest = page.sections
    lead, *others = answer.blocks
    unsaid = [line for line in warnings if line not in [one for one in others if isinstance(one, Text)]]
    return replace(page, sections=[replace(answer, blocks=[lead, *unsaid, *others, *notes]), *rest])


def _before_provenance(page: Page, section: Section) -> Page:
    last = [one for one in page.sections if one.anchor == "provenance"]
    return replace(
        page, sections=[*(one for one in page.sections if one.anchor != "provenance"), section, *last]
    )
