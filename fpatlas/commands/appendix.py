"""fpatlas appendix: one PDF of a study, or of every study in a folder."""

import os
from functools import partial
from pathlib import Path

from fpatlas.errors import InputError
from fpatlas.evaluation.studies import evaluate
from fpatlas.publish.clock import build_time
from fpatlas.render.pdf import compile_pdf
from fpatlas.render.printed import Chapter, chapter
from fpatlas.report.study import describe
from fpatlas.study.collection import find_studies
from fpatlas.study.folder import Folder
from fpatlas.study.kinds import load
from fpatlas.wording import Words
from fpatlas.workers import Progress, Workers, workers_for


def write_appendix(
    path: Path, output: Path, language: str | None, paper: str | None, jobs: int | None, progress: Progress
) -> list[str]:
    """Returns the studies' warnings. A submission must be complete, so one failed study stops it."""
    collection = find_studies(path)
    settings = collection.settings
    words = Words(language or settings.language)
    workers = workers_for(jobs, progress, words)
    if len(collection.folders) == 1:
        made = [_chapter(words, workers, collection.folders[0])]
    else:
        made = list(
            workers.stream(partial(_chapter, words, Workers()), collection.folders, "progress.studies", 2)
        )
    if problems := [message for one in made if isinstance(one, InputError) for message in one.messages]:
        raise InputError(*problems)
    chapters = [one for one in made if isinstance(one, Chapter)]
    title = chapters[0].summary.title if len(chapters) == 1 else settings.title or words("home.title")
    content = compile_pdf(title, chapters, words, paper or settings.paper, build_time().date())
    partial_file = output.with_name(f".{output.name}.{os.getpid()}")
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
        partial_file.write_bytes(content)
        partial_file.replace(output)
    except OSError as error:
        raise InputError.at(str(output), "publish.cannot_write", cause=error.strerror) from None
    finally:
        if partial_file.exists():
            partial_file.unlink()
    return [f"{one.summary.name}: {line}" for one in chapters for line in one.summary.warnings]


def _chapter(words: Words, workers: Workers, folder: Folder) -> Chapter | InputError:
    try:
        checksums = folder.checksums()
        report, summary = describe(
            evaluate(load(folder, workers), workers), folder, "study", words, checksums
        )
        folder.require_unchanged(checksums)
        return chapter(report, summary, words, workers)
    except InputError as error:
        return error
