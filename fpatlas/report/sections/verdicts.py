"""Verdicts as sentences and cards, for both chromatographic and infrared studies."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from fpatlas.evaluation.decisions import awaits_decision, outcome, still_to_decide
from fpatlas.evaluation.json_file import Origin
from fpatlas.evaluation.verdict import WITHOUT_NUMBER, BatchResult, Check
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge, Card, Column, Facts, Inline, Table, Text
from fpatlas.report.sections import decisions
from fpatlas.report.writer import Writer, number_column
from fpatlas.study.settings import Settings
from fpatlas.study.settings.kinds import decimals_of

_MOST_REVIEWS = 6

_MOST_DIGITS = 9


def verdict_badge(w: Writer, verdict: str) -> Badge:
    """What was calculated, whatever has been decided since."""
    return decisions.outcome_badge(w, verdict)


def check_label(w: Writer, check: Check) -> str:
    return w(f"head.{check.figure}_of", name=check.name) if check.name else w(f"head.{check.figure}")


def check_value(check: Check, similarity_digits: int) -> str:
    """With the rounded value too, where that is what was compared."""
    digits = similarity_digits if check.figure == "cosine" else check.test.digits
    digits = numbers.digits_for(check.value) if digits is None else digits
    text = numbers.fixed(check.value, digits, (check.low, check.high))
    if check.rounding != "none" and math.isfinite(check.value):
        limit = check.nearest_limit
        # 1.1349 is not shown as 1.135 beside the 1.13 that it rounds to.
        while digits < _MOST_DIGITS and replace(check, value=round(check.value, digits)).against(
            limit
        ) != check.against(limit):
            digits += 1
            text = numbers.fixed(check.value, digits, (check.low, check.high))
        text = f"{text} ≈ {numbers.fixed(check.against(limit), decimals_of(limit))}"
    return f"{text} {check.unit}" if check.unit and math.isfinite(check.value) else text


def check_result(w: Writer, check: Check, similarity_digits: int) -> str:
    """The value in words where it is no number, and with its mark where it has one."""
    if check.figure == "consistent":
        return w(
            f"verdict.{'not_applicable' if math.isnan(check.value) else 'yes' if check.passed else 'no'}"
        )
    if check.mark in WITHOUT_NUMBER:
        return w(f"mark.{check.mark}")
    text = check_value(check, similarity_digits)
    return w("text.marked", value=text, mark=w(f"mark.{check.mark}")) if check.mark else text


def check_limit(w: Writer, check: Check) -> str:
    return (
        w("verdict.yes")
        if check.figure == "consistent"
        else f"{w.limit(check.low, check.high)} {check.unit}".strip()
    )


def check_cards(w: Writer, batch: BatchResult) -> list[Card]:
    """No limit shows as met in green while the batch awaits review."""
    digits, pending = numbers.similarity_digits(batch.cosine), awaits_decision(batch)
    return [
        Card(
            check_label(w, check),
            w(f"verdict.{('met_so_far' if pending else 'passes') if check.passed else 'fails'}"),
            w("page.against_limit", value=check_result(w, check, digits), limit=check_limit(w, check)),
            "warn" if pending else "good" if check.passed else "bad",
        )
        for check in batch.limits
    ]


def _in_a_sentence(w: Writer, check: Check, similarity_digits: int) -> str:
    if check.figure == "characteristic" and math.isfinite(check.value):
        return w("characteristic.count", good=check.value, n=check.low)
    value = check_result(w, check, similarity_digits)
    return w("page.check", label=check_label(w, check), value=value, limit=check_limit(w, check))


def batch_verdict(w: Writer, batch: BatchResult, more: Sequence[Inline] = ()) -> list[Inline]:
    """One sentence. ``more`` are clauses that belong in it."""
    digits, all_met = numbers.similarity_digits(batch.cosine), all(check.passed for check in batch.checks)
    told = [_in_a_sentence(w, check, digits) for check in batch.limits if all_met or not check.passed]
    said = outcome(batch)
    if said in decisions.DECIDED:
        key = f"decision.batch_{said}" if all_met else f"decision.batch_{said}_unmet"
    elif said == "review":
        key = "batch.review_met" if all_met else "batch.review_unmet"
    else:
        key = f"batch.{said}"
    return [*w.rich(key, name=batch.name, checks=told), *more, w("text.full_stop")]


def review_lines(w: Writer, batches: Sequence[BatchResult]) -> list[Text | Table]:
    """What to look at, for the first few batches, and what was decided. Each batch's page has its own."""
    said = list(dict.fromkeys(w.words.say(message) for b in batches for message in still_to_decide(b)))
    lines = [w("cli.review", text=line) for line in said[:_MOST_REVIEWS]]
    lines += [w("summary.more_reviews", n=len(said) - _MOST_REVIEWS)] * (len(said) > _MOST_REVIEWS)
    decided = decisions.decision_table(w, batches)
    return [*(Text([line], "warning") for line in lines), *([decided] if decided else [])]


def warnings(w: Writer, batch: BatchResult) -> list[Text]:
    """A batch's decision, its open reviews, then its warnings. None is said twice."""
    reviewed = [w.words.say(review.message) for review in batch.reviews if batch.verdict == "review"]
    lines = [w("cli.review", text=line) for line in reviewed if awaits_decision(batch)]
    lines += [line for line in map(w.words.say, batch.warnings) if line not in reviewed]
    return [*decisions.decision_lines(w, batch), *(Text([line], "warning") for line in dict.fromkeys(lines))]


def disagreement(w: Writer, cards: Sequence[Card]) -> Text | None:
    good, bad = ([card.label for card in cards if card.tone == tone] for tone in ("good", "bad"))
    return Text(w.rich("batch.disagree", good=good, bad=bad), "warning") if good and bad else None


def study_verdict(w: Writer, batches: Sequence[BatchResult]) -> list[Inline]:
    if any(outcome(batch) in decisions.DECIDED for batch in batches):
        return decisions.decided_study_verdict(w, batches)
    good, failed, pending = (
        [b.name for b in batches if b.verdict == v] for v in ("conforms", "fails", "review")
    )
    if len(batches) == 1 and batches[0].in_reference:
        return w.rich("summary.alone")
    if len(good) == len(batches) or len(failed) == len(batches):
        return w.rich("summary.none" if failed else "summary.all", n=len(batches))
    key = "some" if not pending else "some_and_review" if failed else "review"
    counts = {"good": len(good), "n": len(batches)}
    return w.rich(f"summary.{key}", **counts, names=w.links(failed), pending=w.links(pending))


def conformity_card(w: Writer, batches: Sequence[BatchResult]) -> Card:
    outcomes = [outcome(batch) for batch in batches]
    limits = [
        f"{check_label(w, c)} {'' if c.figure == 'consistent' else check_limit(w, c)}".strip()
        for c in batches[0].limits
    ]
    count, note = f"{outcomes.count('conforms')} / {len(batches)}", w.words.join(limits)
    if accepted := outcomes.count("accepted"):
        note = w("decision.state", state=note, count=w("decision.count_accepted", n=accepted))
    return Card(w("summary.conforming"), count, note, decisions.worst_tone(outcomes), w.anchor("batches"))


def reference_note(
    w: Writer, settings: Settings, method: str, names: Sequence[str], origin: Origin | None
) -> Text:
    how = w(f"page.{method}")
    if origin:
        title = origin.title or origin.herb or settings.reference.file
        return w.note("summary.shared_reference", how=how, n=len(names), title=title)
    if settings.reference.batches:
        return w.note("summary.pinned_reference", how=how, names=w.links(names))
    return w.note("summary.open_reference", how=how)


def entry_columns(w: Writer, batches: Sequence[BatchResult]) -> list[Column]:
    """What batches.csv says, without the columns that it leaves empty."""
    entries = [batch.entry for batch in batches]
    columns = []
    if any(entry.date for entry in entries):
        columns.append(w.column("date", [entry.date for entry in entries], lambda date: str(date or "")))
    if any(entry.group for entry in entries):
        columns.append(w.column("group", [entry.group for entry in entries]))
    if entries[0].mass:
        columns.append(w.number("mass", [entry.mass for entry in entries]))
    for key in dict.fromkeys(key for entry in entries for key in entry.details):
        columns.append(Column(key, key, [entry.details.get(key, "") for entry in entries]))
    return columns


def _check_columns(w: Writer, checks: Sequence[Check]) -> list[Column]:
    """One limit over all batches. In the file, a content's mark has a column of its own."""
    first, values = checks[0], [check.value for check in checks]
    key, label = f"{first.figure} {first.name}".strip(), check_label(w, first)
    if first.figure != "content":
        return [number_column(key, label, values, first.test.digits, (first.low, first.high))]
    marks = Column(f"mark {first.name}", None, [check.mark for check in checks])
    return [
        Column(key, None, values),
        marks,
        Column(None, label, checks, lambda c: check_result(w, c, 3), True),
    ]


def batch_table(w: Writer, batches: Sequence[BatchResult], *verdicts: Column | None) -> Table:
    cosines = [batch.cosine for batch in batches]
    states = [decisions.decision_state(batch) for batch in batches]
    limited = [
        column
        for at, check in enumerate(batches[0].checks)
        if check.test.own_column
        for column in _check_columns(w, [batch.checks[at] for batch in batches])
    ]
    return w.table(
        "batches",
        w("caption.batches"),
        w.names([batch.name for batch in batches]),
        Column("conforms", None, [batch.conforms for batch in batches]),
        w.column("verdict", [batch.verdict for batch in batches], partial(verdict_badge, w), "conforms"),
        decisions.shown_column(w, states),
        w.number("cosine", cosines, numbers.similarity_digits(cosines), limits=[batches[0].checks[0].low]),
        *limited,
        *verdicts,
        Column("reasons", None, [batch.reasons for batch in batches]),
        *entry_columns(w, batches),
        Column("decision", None, states),
        filters=("verdict", "group", "date"),
    )


def batch_facts(w: Writer, batch: BatchResult) -> Facts:
    rows: list[tuple[str, Inline]] = [(str(c.label), c.show(c.values[0])) for c in entry_columns(w, [batch])]
    rows.append((w("head.file"), batch.file.partition("/")[2]))
    rows.append((w("head.in_reference_batches"), w.verdict(batch.in_reference, "yes")))
    return Facts([(label, value) for label, value in rows if value])
