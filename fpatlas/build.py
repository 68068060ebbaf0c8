"""Building an atlas: load, evaluate, describe and render each study, then publish them as one site.

The stages are imported where they run, so that the command line starts at once.
"""

import os
import sys
import traceback
from collections.abc import Container
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from fpatlas.errors import InputError
from fpatlas.wording import LANGUAGES, Message, Words
from fpatlas.workers import Progress, Workers, workers_for

if TYPE_CHECKING:
    from fpatlas.publish.bundle import Bundle, StudyTask
    from fpatlas.publish.changes import Changes
    from fpatlas.report.atlas.summary import Summary


@dataclass(frozen=True)
class BuildResult:
    """``failures`` and ``warnings`` hold messages by study folder; ``states`` has a line for every study.

    A batch that does not conform is a result, not a failure. ``reviews`` says what a chemist must look at.
    ``changes`` has, by study and batch, the verdict before and now, where this build changed it.
    """

    index: Path
    language: str
    states: dict[str, str]
    failures: dict[str, list[str]]
    warnings: dict[str, list[str]]
    reviews: dict[str, list[str]] = field(default_factory=dict)
    changes: dict[str, dict[str, tuple[str, str]]] = field(default_factory=dict)


def build(
    path: str | os.PathLike[str],
    output: str | os.PathLike[str] = "atlas",
    *,
    language: str | None = None,
    jobs: int | None = None,
    strict: bool = False,
    appendix: bool = False,
    public: bool = False,
    cache: bool = True,
    progress: Progress | None = None,
    keep: Container[str] = (),
) -> BuildResult:
    """Build an atlas.

    path: one study folder, or a folder of them.
    output: the atlas's folder. An earlier atlas there is replaced once the new one is complete.
    language: "en" or "zh". By default that of atlas.toml, or else English.
    jobs: the number of worker processes. By default one for each core.
    strict: raise InputError and publish nothing if any study cannot be processed. Otherwise such a study
        gets a page that says why, and is listed in the result's ``failures``.
    appendix: also make each study's PDF, and link it from its page.
    public: publish the references, standards and monographs, and nothing about any batch.
    cache: False computes every study anew, and keeps nothing for the next build.
    progress: is called with a label, the number done and the total.
    keep: names of study folders that keep the pages of the last build, if the cache still has them.
    """
    from fpatlas.publish.bundle import DamagedCache
    from fpatlas.publish.cache import bundles, store_for
    from fpatlas.publish.catalog import about_revisions
    from fpatlas.publish.changes import changed_verdicts
    from fpatlas.publish.clock import build_time
    from fpatlas.publish.outputs import Outputs
    from fpatlas.publish.public import public_bundles, refuse_private_leftovers
    from fpatlas.publish.staging import staged
    from fpatlas.render.paper.letterhead import letterhead_of
    from fpatlas.render.study import Options
    from fpatlas.study.collection import find_studies

    if language not in (None, *LANGUAGES):
        raise ValueError(f"language must be one of {LANGUAGES}")
    target = Path(output).resolve()
    if Path(path).resolve().is_relative_to(target):
        raise InputError.at(str(output), "publish.holds_input")
    collection = find_studies(Path(path))
    options = Options(language or collection.settings.language, public=public)
    if appendix:
        paper, day = collection.settings.paper, build_time().date()
        options = replace(
            options, paper=paper, day=day, letterhead=letterhead_of(collection, Words(options.language))
        )
    words = Words(options.language)
    workers = workers_for(jobs, progress, words)

    def published(anew: bool) -> tuple[list["Summary"], "Changes", list[tuple[str, Message]]]:
        with staged(target, str(output)) as stage, store_for(target if cache else None) as store:
            if public:
                refuse_private_leftovers(target, str(output), stage.last)
            made = bundles(collection, options, workers, store, _study_bundle, anew, keep)
            studies = [bundle.summary for bundle in made]
            made = public_bundles(made) if public else made
            if (strict or not made) and (problems := [line for study in studies for line in study.problems]):
                lines = (*problems, words("publish.strict" if strict else "public.nothing"))
                raise InputError(*(Message("text.as_is", {"text": line}) for line in lines))
            remarks = list(about_revisions(target, studies, public))
            if stage.last and stage.last.public and not public:
                remarks.append((".", Message("public.now_private")))
            # Only now, so that the workers started without waiting for this import.
            from fpatlas.publish.assembly import publish
            from fpatlas.publish.book import read_book

            book = read_book(collection, words, [name for study in studies for name in study.private_names])
            remarks += [(".", note) for note in book.notes]
            outputs = Outputs(stage.folder, target, store.folder)
            publish(collection, made, book, words, outputs, workers, public)
            return studies, changed_verdicts(target, stage.last, studies, outputs.checksums), remarks

    try:
        studies, changes, remarks = published(anew=False)
    except DamagedCache:
        collection = find_studies(Path(path))
        studies, changes, remarks = published(anew=True)

    warnings = {study.name: [*study.warnings] for study in studies if study.warnings}
    if overlooked := collection.overlooked():
        warnings["."] = [words("warn.beside", names=overlooked)]
    for name, remark in remarks:
        warnings.setdefault(name, []).append(words.say(remark))
    return BuildResult(
        index=target / "index.html",
        language=options.language,
        states={study.name: study.state for study in studies},
        failures={study.name: study.problems for study in studies if study.problems},
        warnings=warnings,
        reviews={study.name: study.reviews for study in studies if study.reviews},
        changes=changes,
    )


def _study_bundle(task: "StudyTask", workers: Workers) -> "Bundle":
    """All that the atlas holds of one study. If it cannot be processed, that is a page which says why."""
    from fpatlas.publish.bundle import write_bundle
    from fpatlas.publish.cache import workers_for_study
    from fpatlas.render.study import page_bodies, render
    from fpatlas.report.folder import described
    from fpatlas.report.study import describe_failure
    from fpatlas.study.inputs import Inputs

    folder, words, inputs = task.folder, Words(task.options.language), Inputs(task.folder, task.checksums)
    try:
        with workers_for_study(task, workers) as own:
            report, summary = described(folder, task.base, words, inputs, own, task.options.public)
            return write_bundle(task, summary, render(report, summary, task.options, own), inputs.beyond)
    except InputError as error:
        failure = error
    except OSError:
        raise
    except Exception as error:
        traceback.print_exc(file=sys.stderr)
        failure = InputError.at(folder.name, "publish.bug", name=type(error).__name__)
    report, summary = describe_failure(failure, folder, task.base, words, inputs.checksums)
    return write_bundle(task, summary, page_bodies(report, words, {}), inputs.beyond)
