"""Verdicts as sentences and cards, for both chromatographic and infrared studies."""

from collections.abc import Sequence
from functools import partial

from fpatlas.evaluation.json_file import Origin
from fpatlas.evaluation.verdict import BatchResult, Check
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge, Card, Column, Facts, Inline, Table, Text, Tone
from fpatlas.report.writer import Writer, number_column
from fpatlas.study.settings import Settings

TONES: dict[str, Tone] = {"conforms": "good", "review": "warn", "fails": "bad"}


def verdict_badge(w: Writer, verdict: str) -> Badge:
    return w.badge("does_not_conform" if verdict == "fails" else verdict, TONES[verdict])


def check_label(w: Writer, check: Check) -> str:
    return w(f"head.{check.figure}_of", name=check.name) if check.name else w(f"head.{check.figure}")


def check_value(check: Check, similarity_digits: int) -> str:
    usual = {"cosine": similarity_digits, "pm": 1, "grade": 0, "characteristic": 0}
    digits = usual.get(check.figure, numbers.digits_for(check.value))
    return numbers.fixed(check.value, digits, (check.low, check.high))


def check_cards(w: Writer, batch: BatchResult) -> list[Card]:
    digits = numbers.similarity_digits(batch.cosine)
    return [
        Card(
            check_label(w, check),
            w("verdict.passes" if check.passed else "verdict.fails"),
            w("page.against_limit", value=check_value(check, digits), limit=w.limit(check.low, check.high)),
            "good" if check.passed else "bad",
        )
        for check in batch.checks
    ]


def batch_verdict(w: Writer, batch: BatchResult) -> list[Inline]:
    digits = numbers.similarity_digits(batch.cosine)
    told = [
        w("page.check", label=check_label(w, c), value=check_value(c, digits), limit=w.limit(c.low, c.high))
        for c in batch.checks
        if batch.conforms or not c.passed
    ]
    return w.rich("batch.conforms" if batch.conforms else "batch.fails", name=batch.name, checks=told)


def warnings(w: Writer, batch: BatchResult) -> list[Text]:
    return [Text([w.words.say(doubt)], "warning") for doubt in batch.warnings]


def disagreement(w: Writer, cards: Sequence[Card]) -> Text | None:
    good, bad = ([card.label for card in cards if card.tone == tone] for tone in ("good", "bad"))
    return Text(w.rich("batch.disagree", good=good, bad=bad), "warning") if good and bad else None


def study_verdict(w: Writer, batches: Sequence[BatchResult]) -> list[Inline]:
    failed = [batch.name for batch in batches if not batch.conforms]
    if len(batches) == 1 and batches[0].in_reference:
        return w.rich("summary.alone")
    if not failed or len(failed) == len(batches):
        return w.rich("summary.none" if failed else "summary.all", n=len(batches))
    return w.rich("summary.some", good=len(batches) - len(failed), n=len(batches), names=w.links(failed))


def conformity_card(w: Writer, batches: Sequence[BatchResult]) -> Card:
    good = sum(batch.conforms for batch in batches)
    limits = [f"{check_label(w, check)} {w.limit(check.low, check.high)}" for check in batches[0].checks]
    tone: Tone = "good" if good == len(batches) else "bad"
    return Card(
        w("summary.conforming"), f"{good} / {len(batches)}", w.words.join(limits), tone, w.anchor("batches")
    )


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


def batch_table(w: Writer, batches: Sequence[BatchResult], *verdicts: Column | None) -> Table:
    cosines = [batch.cosine for batch in batches]
    limited = [
        number_column(
            f"{check.figure} {check.name}" if check.name else check.figure,
            check_label(w, check),
            [batch.checks[i].value for batch in batches],
            {"pm": 1, "characteristic": 0}.get(check.figure),
            (check.low, check.high),
        )
        for i, check in enumerate(batches[0].checks)
        if check.figure not in ("cosine", "grade")
    ]
    return w.table(
        "batches",
        w("caption.batches"),
        w.names([batch.name for batch in batches]),
        Column("conforms", None, [batch.conforms for batch in batches]),
        w.column("verdict", [batch.verdict for batch in batches], partial(verdict_badge, w), "conforms"),
        w.number("cosine", cosines, numbers.similarity_digits(cosines), limits=[batches[0].checks[0].low]),
        *limited,
        *verdicts,
        Column("reasons", None, [batch.reasons for batch in batches]),
        *entry_columns(w, batches),
        filters=("verdict", "group", "date"),
    )


def batch_facts(w: Writer, batch: BatchResult) -> Facts:
    rows: list[tuple[str, Inline]] = [(str(c.label), c.show(c.values[0])) for c in entry_columns(w, [batch])]
    rows.append((w("head.file"), batch.file.partition("/")[2]))
    rows.append((w("head.in_reference_batches"), w.verdict(batch.in_reference, "yes")))
    return Facts([(label, value) for label, value in rows if value])
