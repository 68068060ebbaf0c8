"""fpatlas appendix: a PDF or Word file of a study, of every study in a folder, or of one batch."""

import datetime
import os
from functools import partial
from pathlib import Path

from fpatlas.errors import InputError
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.studies import Results, evaluate
from fpatlas.publish.clock import build_time
from fpatlas.publish.disk import patiently
from fpatlas.render.paper import documents
from fpatlas.render.paper.pieces import Document
from fpatlas.render.pdf import page_count, pdf_file
from fpatlas.render.printed import Chapter, batch_chapters, chapter
from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Report
from fpatlas.report.documents.batch_report import EASILY_SPARED, MOST_PAGES, BatchReport
from fpatlas.report.study import describe
from fpatlas.study.collection import Collection, find_studies
from fpatlas.study.columns import StandardStudy
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder
from fpatlas.study.inputs import Inputs
from fpatlas.study.kinds import load
from fpatlas.study.loading import Study
from fpatlas.wording import Words
from fpatlas.workers import Progress, Workers, workers_for

_SPARE = 0.35  # Of a page, since the layout is an estimate and a word processor may use a wider font.
_THIN = 0.33  # A last page with less has little but the signatures.


def write_appendix(
    path: Path,
    output: Path,
    language: str | None,
    paper: str | None,
    jobs: int | None,
    progress: Progress,
    batch: str | None = None,
) -> list[str]:
    """Returns the warnings. A submission must be complete, so one failed study stops it."""
    collection = find_studies(path)
    words, day = Words(language or collection.settings.language), build_time().date()
    workers, paper = workers_for(jobs, progress, words), paper or collection.settings.paper
    if batch is None:
        document, warnings = _appendix(collection, words, workers, paper, day)
    else:
        document, warnings = _batch_report(_batch(path, collection, batch, words, workers), paper, day)
    if output.suffix.casefold() == ".docx":
        from fpatlas.render.word.document import word_file

        _save(word_file(document, words, day), output)
    else:
        _save(pdf_file(document, words, day), output)
    return warnings


def _save(content: bytes, output: Path) -> None:
    partial_file = output.with_name(f".{output.name}.{os.getpid()}")
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
        partial_file.write_bytes(content)
        patiently(partial_file.replace, output)
    except OSError as error:
        raise InputError.at(str(output), "publish.cannot_write", cause=error.strerror) from None
    finally:
        if partial_file.exists():
            partial_file.unlink()


def _loaded(folder: Folder, workers: Workers) -> tuple[Study | StandardStudy, Inputs]:
    inputs = Inputs(folder)
    with inputs.watched():
        return load(folder, workers), inputs


def _described(
    study: Study | StandardStudy, inputs: Inputs, words: Words, workers: Workers
) -> tuple[Results, Report, Summary]:
    with inputs.watched():
        results = evaluate(study, workers)
    report, summary = describe(results, study.folder, "study", words, inputs.checksums)
    inputs.require_unchanged()
    return results, report, summary


def _chapter(words: Words, workers: Workers, folder: Folder) -> Chapter | InputError:
    try:
        _, report, summary = _described(*_loaded(folder, workers), words, workers)
        return chapter(report, summary, words, workers)
    except InputError as error:
        return error


def _appendix(
    collection: Collection, words: Words, workers: Workers, paper: str, day: datetime.date
) -> tuple[Document, list[str]]:
    if len(collection.folders) == 1:
        made = [_chapter(words, workers, collection.folders[0])]
    else:
        made = list(
            workers.stream(partial(_chapter, words, Workers()), collection.folders, "progress.studies", 2)
        )
    if problems := [message for one in made if isinstance(one, InputError) for message in one.messages]:
        raise InputError(*problems)
    chapters = [one for one in made if isinstance(one, Chapter)]
    title = chapters[0].summary.title if len(chapters) == 1 else collection.settings.title
    warnings = [f"{c.summary.name}: {line}" for c in chapters for line in (*c.summary.warnings, *c.remarks)]
    return documents.appendix(title or words("home.title"), chapters, words, paper, day), warnings


def _batch(path: Path, collection: Collection, name: str, words: Words, workers: Workers) -> BatchReport:
    """Of several studies, the one that has this batch is taken."""
    found, known = [], []
    for folder in collection.folders:
        study, inputs = _loaded(folder, workers)
        if isinstance(study, Study):
            names = [sample.name for sample in study.samples if sample.entry.role == "batch"]
            known += names
            found += [(study, inputs)] * (name in names)
    if not known:
        raise InputError.at(str(path), "pdf.no_batches")
    if not found:
        names = list(dict.fromkeys(known))
        raise InputError.at(
            str(path), "pdf.unknown_batch", name=name, nearest=nearest(name, names), names=names
        )
    if len(found) > 1:
        raise InputError.at(str(path), "pdf.batch_twice", name=name, names=[s.folder.name for s, _ in found])
    study, inputs = found[0]
    results, report, summary = _described(study, inputs, words, workers)
    assert not isinstance(results, StandardResult)
    return BatchReport(results, study.samples, report, summary, words, name)


def _batch_report(report: BatchReport, paper: str, day: datetime.date) -> tuple[Document, list[str]]:
    """The fullest version that keeps to the pages. Both kinds of file get the same one."""
    words, warnings = report.words, report.warnings()
    title = words("pdf.test_report", name=report.name)
    thin: list[Document] = []
    for shortened, orders in enumerate(report.versions()):
        if thin and shortened > EASILY_SPARED:
            break
        printed = batch_chapters(orders, report.summary, words)
        made = [documents.batch_report(title, one, words, paper, day) for one in printed]
        fitting = [document for document in made if document.length <= MOST_PAGES - _SPARE]
        best = min(fitting, key=lambda document: document.cost, default=None)
        if best and page_count(pdf_file(best, words, day)) <= MOST_PAGES:
            if best.length % 1 > _THIN:
                return best, warnings
            thin.append(best)
    if thin:
        return thin[0], warnings
    document = min(made, key=lambda document: document.length)
    pages = page_count(pdf_file(document, words, day))
    return document, warnings + [words("pdf.too_long", n=pages)] * (pages > MOST_PAGES)
