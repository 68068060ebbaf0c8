"""fpatlas decide: accepting or rejecting a batch that needs review."""

from pathlib import Path

from fpatlas.commands.choosing import study_named
from fpatlas.errors import InputError
from fpatlas.evaluation.decisions import decision_rewrite
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.studies import evaluate
from fpatlas.publish.clock import build_time
from fpatlas.study.collection import find_studies
from fpatlas.study.inputs import Inputs
from fpatlas.study.kinds import load
from fpatlas.study.saving import write_all
from fpatlas.wording import Words
from fpatlas.workers import workers_for


def decide_batch(
    path: Path,
    batch: str,
    *,
    accepted: bool,
    by: str,
    reason: str,
    study: str | None,
    language: str | None,
    jobs: int | None,
) -> list[str]:
    """Stores the decision. Returns the lines to print: what was under review, then what was decided."""
    collection = find_studies(path)
    if study is None and len(collection.folders) > 1:
        raise InputError.at(str(path), "decision.which_study", names=[f.name for f in collection.folders])
    folder = study_named(path, collection, study) if study else collection.folders[0]
    words = Words(language or collection.settings.language)
    workers, inputs = workers_for(jobs, None, words), Inputs(folder)
    with inputs.watched():
        results = evaluate(load(folder, workers), workers)
    if isinstance(results, StandardResult):
        raise InputError.at(folder.name, "decision.no_batches")
    rewrite = decision_rewrite(results, batch, accepted=accepted, by=by, reason=reason, time=build_time())
    inputs.require_unchanged()
    write_all(folder, [rewrite])
    reviews = [review.message for one in results.batches if one.name == batch for review in one.reviews]
    lines = [words("decision.was_under_review", text=message) for message in reviews]
    stored = words("decision.stored_accepted" if accepted else "decision.stored_rejected", name=batch)
    return [*dict.fromkeys(lines), stored]
