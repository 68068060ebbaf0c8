"""Any study's results to its report, and to the summary that the pages above it are made from."""

from collections import Counter

from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.decisions import outcome, still_to_decide
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.studies import Results
from fpatlas.naming import file_names
from fpatlas.report.atlas.about import read_about
from fpatlas.report.atlas.family_summary import family_summary
from fpatlas.report.atlas.portrait import portray
from fpatlas.report.atlas.summary import BatchLine, ColumnLine, Summary
from fpatlas.report.blocks import Page, Report, Text
from fpatlas.report.chromatography.study_page import chromatography_report
from fpatlas.report.infrared.pages import infrared_report
from fpatlas.report.monograph_page import monograph_report
from fpatlas.report.sections.decisions import DECIDED, decision_state, worst_tone
from fpatlas.report.sections.grades import grade_number
from fpatlas.report.sections.provenance import settings_in_force, warning_lines
from fpatlas.report.sections.records import add_records
from fpatlas.report.standard.study_page import standard_report
from fpatlas.report.translation import Translation, note_other_names, translate
from fpatlas.report.writer import Writer
from fpatlas.study.folder import Folder
from fpatlas.study.monograph.file import Monograph
from fpatlas.study.monograph.scope import cautions_about
from fpatlas.study.settings import Settings
from fpatlas.wording import Words
from fpatlas.workers import one_thread

_MOST_PROBLEMS = 50


def blank_summary(folder: Folder, settings: Settings, base: str, checksums: dict[str, str]) -> Summary:
    herb, title = settings.herb or folder.name, settings.title or folder.name
    return Summary(
        name=folder.name, base=base, herb=herb, title=title, simulated=settings.simulated, inputs=checksums
    )


def describe(
    results: Results, folder: Folder, base: str, words: Words, checksums: dict[str, str]
) -> tuple[Report, Summary]:
    summary = blank_summary(folder, folder.settings, base, checksums)
    summary.about, pictures = read_about(folder, base, words.language)
    with one_thread():
        if isinstance(results, StandardResult):
            report = _describe_standard(results, summary, words)
        else:
            report = _describe_batches(results, summary, words)
        add_records(Writer(words, base), results, report, summary)
        portray(Writer(words, base), results, report, summary)
    report.files.update(pictures)
    note_other_names(folder, summary)
    translate(report, summary, words)
    summary.warnings = warning_lines(words, folder)
    return report, summary


def describe_monograph(
    monograph: Monograph, folder: Folder, base: str, words: Words, checksums: dict[str, str]
) -> tuple[Report, Summary]:
    """For a study that has a monograph and no runs. That it is transcribed is on its page, and no warning."""
    summary = blank_summary(folder, folder.settings, base, checksums)
    summary.title = folder.settings.title or monograph.title
    summary.about, pictures = read_about(folder, base, words.language)
    report = monograph_report(Writer(words, base), folder, monograph, summary)
    report.files.update(pictures)
    note_other_names(folder, summary)
    translate(report, summary, words)
    folder.notes.extend(note for note in cautions_about(monograph) if note.key.startswith("record."))
    summary.warnings = warning_lines(words, folder)
    return report, summary


def _writer(words: Words, base: str, inside: str, names: list[str]) -> Writer:
    return Writer(
        words,
        base,
        {name: f"{base}/{inside}/{file}.html" for name, file in file_names(names, inside=base).items()},
    )


def _describe_batches(results: Chromatography | Infrared, summary: Summary, words: Words) -> Report:
    batches = results.batches
    w = _writer(words, summary.base, "batches", [batch.name for batch in batches])
    outcomes = Counter[str](outcome(batch) for batch in batches)
    good, waiting = outcomes["conforms"], outcomes["review"]
    summary.state = words("state.conforming", good=good, n=len(batches))
    if waiting:
        summary.state = words("state.with_review", state=summary.state, n=waiting)
    for said in filter(outcomes.__contains__, DECIDED):
        count = words(f"decision.count_{said}", n=outcomes[said])
        summary.state = words("decision.state", state=summary.state, count=count)
    summary.tone = worst_tone(outcomes)
    if len(batches) == 1 and batches[0].in_reference and (good or outcomes["fails"]):
        # It can still miss a limit that does not rest on the reference, such as a content.
        summary.state, summary.tone, summary.alone = (
            words("state.alone"),
            "plain" if good else "bad",
            bool(good),
        )
    summary.reviews = [words.say(message) for batch in batches for message in still_to_decide(batch)]
    summary.kind = "infrared" if isinstance(results, Infrared) else "chromatography"
    summary.settings = settings_in_force(results.settings, summary.kind)
    assay = results.assay if isinstance(results, Chromatography) else None
    summary.batches = [
        BatchLine(
            name=batch.name,
            path=w.pages[batch.name],
            date=str(batch.entry.date or ""),
            group=batch.entry.group,
            conforms=batch.conforms,
            verdict=batch.verdict,
            decision=decision_state(batch),
            outcome=outcome(batch),
            cosine=batch.cosine,
            grade=grade_number(batch),
            contents=assay.shown(batch.name) if assay else {},
        )
        for batch in batches
    ]
    if isinstance(results, Infrared):
        return infrared_report(w, results, summary.title, summary.inputs)
    summary.families = family_summary(results)
    return chromatography_report(w, results, summary.title, summary.inputs)


def _describe_standard(results: StandardResult, summary: Summary, words: Words) -> Report:
    w = _writer(words, summary.base, "columns", [column.peaks.column.name for column in results.columns])
    compounds, columns, said = results.standard.compounds, results.study.columns, results.recommendations
    summary.kind = "standard"
    summary.settings = settings_in_force(results.study.folder.settings, "standard")
    summary.state = words("state.standard", compounds=len(compounds), n=len(columns))
    summary.columns = [
        ColumnLine(
            name=column.name,
            path=w.pages.get(column.name, w.anchor("recommendations")),
            described=(column.brand, column.type, column.size),
            recommendations=said[column.name],
            reported=results.reported and column.contribution is None,
        )
        for column in columns
    ]
    return standard_report(w, results, summary.title, summary.inputs)


def describe_failure(
    error: InputError, folder: Folder, base: str, words: Words, checksums: dict[str, str]
) -> tuple[Report, Summary]:
    try:
        settings = folder.settings
    except InputError:
        settings = Settings()
    summary, w = blank_summary(folder, settings, base, checksums), Writer(words, base)
    summary.chinese = {**folder.chinese, **settings.chinese}
    lines = error.lines(words)
    if len(lines) > _MOST_PROBLEMS:
        lines[_MOST_PROBLEMS:] = [words("state.more_problems", n=len(lines) - _MOST_PROBLEMS)]
    summary.problems, summary.state, summary.tone = lines, words("state.failed"), "bad"
    lead = w.paragraph(w.rich("state.failed_lead"), style="lead")
    section = w.section(
        "summary", lead, *(Text([line], "warning") for line in lines), w.note("state.try_again")
    )
    summary.title = Translation(summary.chinese, words).text(summary.title)
    return Report([Page(summary.path, summary.title, [section])]), summary
