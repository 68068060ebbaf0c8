"""Decisions on reviews: adding the stored ones to finished results, and making a new one."""

import datetime
import math
from collections import defaultdict
from dataclasses import replace
from typing import Literal, TypeVar

from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.result_record import is_same_result, record_of
from fpatlas.evaluation.verdict import BatchResult
from fpatlas.naming import printable
from fpatlas.readers.source import Source
from fpatlas.study import decision_file
from fpatlas.study.decision_file import Decision, DecisionFile, StoredDecision, StoredResult
from fpatlas.study.documents import nearest
from fpatlas.study.joining import Sample
from fpatlas.study.loading import Study
from fpatlas.study.saving import Rewrite, content_of
from fpatlas.wording import Message

Judged = TypeVar("Judged", Chromatography, Infrared)
Outcome = Literal["conforms", "accepted", "review", "lapsed", "rejected", "fails"]


def outcome(batch: BatchResult) -> Outcome:
    """The verdict and the decision taken together. A failure stays one, whatever was decided before."""
    if batch.decision is None or batch.verdict == "fails":
        return batch.verdict
    return batch.decision.state


def awaits_decision(batch: BatchResult) -> bool:
    return outcome(batch) in ("review", "lapsed")


def decision_message(batch: BatchResult) -> Message | None:
    """Who decided what, when and why, and whether it still stands."""
    if (decision := batch.decision) is None:
        return None
    key = "accepted" if decision.accepted else "rejected"
    values = {"name": batch.name, "by": decision.by, "date": decision.time.date(), "reason": decision.reason}
    return Message(f"decision.{key}_lapsed" if decision.lapsed else f"decision.{key}_by", values)


def still_to_decide(batch: BatchResult) -> list[Message]:
    """What a chemist must look at, unless a decision that stands has settled it."""
    if not awaits_decision(batch):
        return []
    lapsed = decision_message(batch)
    return [*([lapsed] if lapsed else []), *(review.message for review in batch.reviews)]


def choices(batch: BatchResult) -> tuple[str, ...]:
    """Which of "accept" and "reject" can be decided now. A decision that stands can be replaced."""
    if outcome(batch) in ("conforms", "fails"):
        return ()
    return ("reject",) if _lacks_a_result(batch) else ("accept", "reject")


def _lacks_a_result(batch: BatchResult) -> bool:
    """Where a limit is unmet because nothing was measured, there is nothing to accept."""
    unmet = [check for check in batch.checks if not check.passed]
    empty = any(review.reason == "no_peaks" for review in batch.reviews)
    return any(empty or not math.isfinite(check.value) for check in unmet)


def with_decisions(study: Study, results: Judged) -> Judged:
    """The results, with each batch's last decision. ``verdict`` and ``conforms`` stay as they are."""
    entry = decision_file.entry_of(study.folder)
    stored = decision_file.read_decisions(study.folder.source(entry)) if entry else DecisionFile()
    latest = {decision.batch: decision for decision in stored.decisions}
    runs: dict[str, list[Sample]] = defaultdict(list)
    for sample in study.samples:
        if sample.entry.role == "batch":
            runs[sample.name].append(sample)
    batches = list(results.batches)
    for row, batch in enumerate(batches):
        last = latest.get(batch.name)
        if last or batch.verdict == "review":
            record = record_of(results, batch, runs[batch.name])
            decision = _with_validity(last, record) if last else None
            batches[row] = replace(batch, record=record, decision=decision)
    return replace(results, batches=batches)


def _with_validity(stored: StoredDecision, now: StoredResult) -> Decision:
    lapsed = not is_same_result(stored.result, now)
    return Decision(stored.decision == "accepted", stored.by, stored.reason, stored.time, lapsed)


def decision_rewrite(
    results: Chromatography | Infrared,
    batch_name: str,
    *,
    accepted: bool,
    by: str,
    reason: str,
    current: bytes | None = None,
    time: datetime.datetime | None = None,
) -> Rewrite:
    """decisions.json before and after this decision is added. Nothing is written.

    ``current`` is the file's content, if that is not what the folder holds. Raises InputError where the
    decision cannot be made.
    """
    folder = results.folder
    batch = _batch_to_decide(results, batch_name, accepted)
    assert batch.record is not None
    by, reason = " ".join(printable(by).split()), printable(reason).strip()
    if not by or not reason:
        raise InputError.at(folder.name, "decision.needs_name_and_reason")
    decision = StoredDecision(
        batch=batch.name,
        decision="accepted" if accepted else "rejected",
        by=by,
        reason=reason,
        time=time or datetime.datetime.now().astimezone().replace(microsecond=0),
        result=batch.record,
    )
    entry = decision_file.entry_of(folder) or decision_file.NAME
    before = content_of(folder, entry) if current is None else current
    stored = DecisionFile()
    if before is not None:
        source = Source(folder.path / entry, folder.called(entry))
        source.data = before
        stored = decision_file.read_decisions(source)
    return Rewrite(entry, before, stored.with_decision(decision).as_bytes())


def _batch_to_decide(results: Chromatography | Infrared, name: str, accepted: bool) -> BatchResult:
    study = results.folder.name
    batches: dict[str, BatchResult] = {batch.name: batch for batch in results.batches}
    if name not in batches:
        raise InputError.at(study, "decision.unknown_batch", name=name, nearest=nearest(name, batches))
    batch = batches[name]
    if outcome(batch) == "fails":
        key = "decision.failure_accepted" if accepted else "decision.failure_rejected"
        raise InputError.at(study, key, name=name)
    if outcome(batch) == "conforms":
        raise InputError.at(study, "decision.nothing_to_decide", name=name)
    if accepted and "accept" not in choices(batch):
        raise InputError.at(study, "decision.no_result", name=name)
    return batch
