"""Decisions on reviews as badges, sentences and a table. They are shown wherever a verdict is."""

from collections.abc import Iterable, Sequence

from fpatlas.evaluation.decisions import decision_message, outcome
from fpatlas.evaluation.verdict import BatchResult
from fpatlas.report.blocks import Badge, Column, Inline, Table, Text, Tone
from fpatlas.report.writer import Writer

TONES: dict[str, Tone] = {
    "conforms": "good",
    "accepted": "good",
    "review": "warn",
    "lapsed": "warn",
    "rejected": "bad",
    "fails": "bad",
}
"""By a batch's outcome, which is its verdict and its decision taken together."""

DECIDED = ("accepted", "rejected", "lapsed")
_MOST_UNFOLDED = 3  # The table stands at the top of the study's page.


def outcome_badge(w: Writer, said: str) -> Badge:
    if said in DECIDED:
        return Badge(w(f"decision.{said}"), TONES[said])
    return w.badge("does_not_conform" if said == "fails" else said, TONES[said])


def batch_badge(w: Writer, batch: BatchResult) -> Badge:
    return outcome_badge(w, outcome(batch))


def decision_state(batch: BatchResult) -> str:
    """As the column "decision" has it."""
    return batch.decision.state if batch.decision else ""


def worst_tone(outcomes: Iterable[str]) -> Tone:
    tones = {TONES[said] for said in outcomes}
    return "bad" if "bad" in tones else "warn" if "warn" in tones else "good"


def shown_column(w: Writer, states: Sequence[str]) -> Column | None:
    """It stands beside the verdicts on the page, where any batch has a decision."""
    if not any(states):
        return None
    return Column(None, w("decision.head_decision"), states, lambda said: said and outcome_badge(w, said))


def decided_study_verdict(w: Writer, batches: Sequence[BatchResult]) -> list[Inline]:
    """A sentence for each outcome that some batch has."""
    names = {said: [batch.name for batch in batches if outcome(batch) == said] for said in TONES}
    sentences = [w.rich("decision.study_conforming", good=len(names.pop("conforms")), n=len(batches))]
    sentences += [w.rich(f"decision.study_{said}", names=w.links(own)) for said, own in names.items() if own]
    return list(w.paragraph(*sentences).parts)


def decision_lines(w: Writer, batch: BatchResult) -> list[Text]:
    """For the batch's own page: the decision, and what it settled if it stands."""
    if batch.decision is None or (message := decision_message(batch)) is None:
        return []
    if batch.decision.lapsed:
        return [Text([w.words.say(message)], "warning")]
    settled = dict.fromkeys(w("decision.was_under_review", text=review.message) for review in batch.reviews)
    return [Text([w.words.say(message)]), *(Text([line], "note") for line in settled)]


def decision_table(w: Writer, batches: Sequence[BatchResult]) -> Table | None:
    decided = [(batch, batch.decision) for batch in batches if batch.decision]
    if not decided:
        return None
    decisions = [decision for _, decision in decided]
    under_review = [
        w.words.sentences(*dict.fromkeys(w.words.say(review.message) for review in batch.reviews))
        for batch, _ in decided
    ]
    return w.table(
        "decisions",
        w("decision.caption"),
        w.names([batch.name for batch, _ in decided]),
        Column(
            "decision",
            w("decision.head_decision"),
            [one.state for one in decisions],
            lambda said: outcome_badge(w, said),
        ),
        Column("by", w("decision.head_by"), [one.by for one in decisions]),
        Column("date", w("decision.head_date"), [one.time.date() for one in decisions]),
        Column("reason", w("decision.head_reason"), [one.reason for one in decisions]),
        Column("review", w("decision.head_review"), under_review),
        folded=len(decided) > _MOST_UNFOLDED,
    )
