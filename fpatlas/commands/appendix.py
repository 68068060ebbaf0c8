"""fpatlas appendix: a PDF or Word file of a study, of every study in a folder, or of some batches."""

import datetime
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from fpatlas.commands.choosing import study_named
from fpatlas.commands.gathering import Gathering
from fpatlas.errors import InputError
from fpatlas.publish.clock import build_time
from fpatlas.publish.disk import patiently
from fpatlas.render.paper import certificate, documents
from fpatlas.render.paper.letterhead import Letterhead, letterhead_of
from fpatlas.render.paper.pieces import Document
from fpatlas.render.pdf import page_count, pdf_file
from fpatlas.render.printed import Chapter, batch_chapters, chapter
from fpatlas.report.documents.batch_report import EASILY_SPARED, MOST_PAGES, BatchReport
from fpatlas.report.documents.certificate import Certificate, certificate_of
from fpatlas.report.documents.short import short_selection
from fpatlas.report.folder import described
from fpatlas.report.study import describe
from fpatlas.report.translation import Translation
from fpatlas.study.chinese import of_atlas
from fpatlas.study.collection import Collection, find_studies
from fpatlas.study.folder import Folder
from fpatlas.study.inputs import Inputs
from fpatlas.wording import Words
from fpatlas.workers import Progress, Workers, workers_for

Kind = Literal["full", "short", "report", "certificate"]

# Shares of a page that are left free, since the layout is an estimate and Word may use a wider font.
_SPARE_IN_REPORT, _SPARE_IN_CERTIFICATE = 0.35, 0.05
_NEARLY_EMPTY_PAGE = 0.33  # A last page that is filled less than this has little more than the signatures.


class Printed(NamedTuple):
    content: bytes
    warnings: list[str]


@dataclass(frozen=True)
class _Typesetter:
    """What all the documents of one file share."""

    collection: Collection
    letterhead: Letterhead
    words: Words
    paper: str
    day: datetime.date

    def pages(self, document: Document) -> int:
        return page_count(pdf_file(document, self.words, self.day))


def document_bytes(
    path: Path,
    kind: Kind,
    *,
    word: bool = False,
    study: str | None = None,
    batches: Sequence[str] = (),
    number: str = "",
    language: str | None = None,
    paper: str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Printed:
    """A PDF, or with ``word`` a Word file. Raises InputError where it could not be complete.

    ``study`` names one study of the folder ``path``. A report or a certificate is made for each of the
    ``batches``. A certificate also gathers the other studies of the same herb; ``number`` is its number.
    """
    collection = find_studies(path)
    words, day = Words(language or collection.settings.language), build_time().date()
    typesetter = _Typesetter(
        collection, letterhead_of(collection, words), words, paper or collection.settings.paper, day
    )
    workers, names = workers_for(jobs, progress, words), list(dict.fromkeys(batches))
    if kind in ("full", "short"):
        folders = [study_named(path, collection, study)] if study else collection.folders
        document, warnings = _appendix(typesetter, folders, kind == "short", workers)
    elif not names:
        raise InputError.at(str(path), "pdf.none_chosen")
    elif kind == "report":
        document, warnings = _reports(typesetter, Gathering(path, collection, workers, study), names)
    else:
        document, warnings = _certificates(
            typesetter, Gathering(path, collection, workers, study), names, number
        )
    if word:
        from fpatlas.render.word.document import word_file

        return Printed(word_file(document, words, day), list(dict.fromkeys(warnings)))
    return Printed(pdf_file(document, words, day), list(dict.fromkeys(warnings)))


def save(content: bytes, output: Path) -> None:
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


def _chapter(words: Words, workers: Workers, short: bool, folder: Folder) -> Chapter | InputError:
    try:
        report, summary = described(folder, "study", words, Inputs(folder), workers)
        return chapter(
            report, summary, words, workers, short_selection(report, summary, words) if short else None
        )
    except InputError as error:
        return error


def _appendix(
    typesetter: _Typesetter, folders: Sequence[Folder], short: bool, workers: Workers
) -> tuple[Document, list[str]]:
    """A submission must be complete, so one failed study stops it."""
    words = typesetter.words
    if len(folders) == 1:
        made = [_chapter(words, workers, short, folders[0])]
    else:
        made = list(
            workers.stream(partial(_chapter, words, Workers(), short), folders, "progress.studies", 2)
        )
    if problems := [message for one in made if isinstance(one, InputError) for message in one.messages]:
        raise InputError(*problems)
    chapters = [one for one in made if isinstance(one, Chapter)]
    title = chapters[0].summary.title if len(chapters) == 1 else typesetter.collection.settings.title
    warnings = [f"{c.summary.name}: {line}" for c in chapters for line in (*c.summary.warnings, *c.remarks)]
    title = Translation(of_atlas(typesetter.collection.settings), words).text(title) or words("home.title")
    return documents.appendix(
        title, chapters, words, typesetter.paper, typesetter.day, typesetter.letterhead
    ), warnings


def _reports(
    typesetter: _Typesetter, gathering: Gathering, batches: Sequence[str]
) -> tuple[Document, list[str]]:
    studies = {name: gathering.the_study_with(name) for name in batches}
    descriptions = {}
    made, warnings = [], []
    for name, study in studies.items():
        folder, tested = study.folder, study.tested(name)
        if folder.name not in descriptions:
            descriptions[folder.name] = describe(
                study.results, folder, "study", typesetter.words, study.inputs.checksums
            )
        report = BatchReport(
            study.results, tested.samples, *descriptions[folder.name], typesetter.words, name
        )
        document, pages = _fitted_report(typesetter, report)
        made.append(document)
        warnings += report.warnings() + [typesetter.words("pdf.too_long", name=name, n=pages)] * (
            pages > MOST_PAGES
        )
    return documents.one_after_another(
        made, typesetter.words("pdf.test_report", name=list(batches))
    ), warnings


def _fitted_report(typesetter: _Typesetter, report: BatchReport) -> tuple[Document, int]:
    """The most complete version that fits the page limit, and its page count. PDF and Word get the same."""
    words = typesetter.words
    title = words("pdf.test_report", name=report.name)
    thin: list[tuple[Document, int]] = []
    for shortened, orders in enumerate(report.versions()):
        if thin and shortened > EASILY_SPARED:
            break
        made = [
            documents.batch_report(
                title, one, words, typesetter.paper, typesetter.day, typesetter.letterhead.name
            )
            for one in batch_chapters(orders, report.summary, words)
        ]
        fitting = [document for document in made if document.length <= MOST_PAGES - _SPARE_IN_REPORT]
        best = min(fitting, key=lambda document: document.cost, default=None)
        if best and (pages := typesetter.pages(best)) <= MOST_PAGES:
            if best.length % 1 > _NEARLY_EMPTY_PAGE:
                return best, pages
            thin.append((best, pages))
    if thin:
        return thin[0]
    document = min(made, key=lambda document: document.length)
    return document, typesetter.pages(document)


def _certificates(
    typesetter: _Typesetter, gathering: Gathering, batches: Sequence[str], number: str
) -> tuple[Document, list[str]]:
    words, made = typesetter.words, []
    warnings = [] if typesetter.letterhead.name else [words("certificate.no_laboratory")]
    for place, name in enumerate(batches, 1):
        studies = [study.tested(name) for study in gathering.all_studies_with(name)]
        own_number = f"{number}-{place}" if number and len(batches) > 1 else number
        content = certificate_of(studies, typesetter.collection.settings, words, typesetter.day, own_number)
        document, pages = _fitted_certificate(typesetter, content)
        made.append(document)
        if content.conclusion.tone == "warn":
            warnings.append(words("text.at_file", file=name, text=content.conclusion.text))
        warnings += [*content.warnings, *[words("certificate.too_long", name=name, n=pages)] * (pages > 1)]
    warnings += map(words.say, gathering.warnings)
    return documents.one_after_another(made, words("certificate.title_of", name=list(batches))), warnings


def _fitted_certificate(typesetter: _Typesetter, content: Certificate) -> tuple[Document, int]:
    """The fullest layout that keeps to one page, or else the shortest, with its number of pages."""
    for document in certificate.layouts(
        content, typesetter.letterhead, typesetter.words, typesetter.paper, typesetter.day
    ):
        if document.length <= 1 - _SPARE_IN_CERTIFICATE and typesetter.pages(document) == 1:
            return document, 1
    return document, typesetter.pages(document)
