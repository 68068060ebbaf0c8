"""Building an atlas: find the studies, evaluate and render each, then publish them as one site."""

import os
from dataclasses import dataclass
from pathlib import Path

from fpatlas.errors import InputError
from fpatlas.wording import LANGUAGES, Message, Words
from fpatlas.workers import Progress, workers_for


@dataclass(frozen=True)
class BuildResult:
    """``failures`` and ``warnings`` hold messages by study folder; ``states`` has a line for every study.

    A batch that does not conform is a result, not a failure.
    """

    index: Path
    language: str
    states: dict[str, str]
    failures: dict[str, list[str]]
    warnings: dict[str, list[str]]


def build(
    path: str | os.PathLike[str],
    output: str | os.PathLike[str] = "atlas",
    *,
    language: str | None = None,
    jobs: int | None = None,
    strict: bool = False,
    appendix: bool = False,
    cache: bool = True,
    progress: Progress | None = None,
) -> BuildResult:
    """Build the atlas of one study folder, or of a folder of them, into ``output``.

    A study that cannot be processed gets a page that says why, and is listed in the result's
    ``failures``. With ``strict`` it raises InputError instead, and nothing is published.
    ``progress`` is called with a label, the number done and the total.
    """
    # Imported here so that the command line starts at once.
    from fpatlas.publish.assembly import assemble
    from fpatlas.publish.bundle import Options
    from fpatlas.publish.cache import bundles
    from fpatlas.publish.clock import build_time
    from fpatlas.publish.staging import staged
    from fpatlas.study.collection import find_studies

    if language not in (None, *LANGUAGES):
        raise ValueError(f"language must be one of {LANGUAGES}")
    target = Path(output).resolve()
    if Path(path).resolve().is_relative_to(target):
        raise InputError.at(str(output), "publish.holds_input")
    collection = find_studies(Path(path))
    printing = (collection.settings.paper, build_time().date()) if appendix else (None, None)
    options = Options(language or collection.settings.language, *printing)
    words = Words(options.language)
    workers = workers_for(jobs, progress, words)

    with (
        staged(target, str(output)) as staging,
        bundles(collection, options, workers, target if cache else None) as made,
    ):
        studies = [bundle.summary for bundle in made]
        failures = {study.name: study.problems for study in studies if study.problems}
        if failures and strict:
            lines = [
                Message("text.as_is", {"text": line}) for problems in failures.values() for line in problems
            ]
            raise InputError(*lines, Message("text.as_is", {"text": words("publish.strict")}))
        assemble(collection, made, words, staging, workers)

    warnings = {study.name: study.warnings for study in studies if study.warnings}
    if overlooked := collection.overlooked():
        warnings["."] = [words("warn.beside", names=overlooked)]
    return BuildResult(
        target / "index.html", options.language, {s.name: s.state for s in studies}, failures, warnings
    )
