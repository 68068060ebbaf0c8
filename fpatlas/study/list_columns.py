"""Which column of a list holds which quantity, and warnings about columns of numbers that are not used."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fpatlas.readers.tables import cells
from fpatlas.readers.tables.headers import Heading, heading, squeeze
from fpatlas.readers.tables.list_headings import (
    KNOWN_UNITS,
    VOLUME_UNITS,
    by_parts,
    is_about_something_else,
    may_bear_on_contents,
    words_and_unit,
)
from fpatlas.readers.tables.list_words import unit_alone
from fpatlas.readers.tables.lists import NAMING, ListTable, is_row_numbers
from fpatlas.readers.tables.table import Table
from fpatlas.study.quantities import number_and_unit

FACTORS = ("mass", "volume", "dilution", "moisture", "injection_volume", "purity")
"""The columns that a content is multiplied or divided by."""

_LABELS = (
    *NAMING, "peak", "name", "file", "role", "date", "group", "replicate", "injection", "sequence", "order",
    "source_batch", "yield",
)  # fmt: skip
_MOST_INJECTED = 0.1  # mL: the usual largest loop of an autosampler, and less than any flask.


def recognise_columns(table: Table) -> None:
    """Recognise unusual headings by their parts, and correct usual ones that mean something else here."""
    for i, head in enumerate(table.headings):
        table.headings[i] = _usual_heading(table, i) if head.meaning in FACTORS else head
    usual = {head.meaning for head in table.headings}
    found = {i: _heading_by_parts(table, i) for i in range(len(table.headings))}
    for meaning in {head.meaning for head in found.values() if head} - usual:
        alike = {i: head for i, head in found.items() if head and head.meaning == meaning}
        columns = [i for i in alike if _filled(table, i)] or list(alike)
        # Of two columns that could be the same quantity, neither is taken.
        if len(columns) == 1:
            table.headings[columns[0]] = alike[columns[0]]


def has_usual_heading(table: Table, column: int | None) -> bool:
    return (
        column is not None and heading(table.headings[column].text).meaning == table.headings[column].meaning
    )


def is_ignored(table: Table, column: int) -> bool:
    return table.source.hints.role_of(table.headings[column].text) == "ignore"


def _usual_heading(table: Table, column: int) -> Heading:
    """Check a known heading against its context.

    An upper heading may change its meaning, and a "volume" of a few µL is not that of the flask.
    """
    head = table.headings[column]
    if squeeze(head.unit) not in KNOWN_UNITS:
        is_symbol = re.fullmatch("[nNDFfVWw]", head.unit)
        head = replace(head, unit=words_and_unit(head.text)[1] or ("" if is_symbol else head.unit))
    meaning, unit = _under_upper_heading(head, head.meaning, head.unit)
    is_injected = meaning == "volume" and _is_microlitres(table, column, unit)
    is_spare = is_ignored(table, column) and len(table.all(head.meaning)) > 1
    return replace(head, meaning="" if is_injected or is_spare else meaning, unit=unit)


def _under_upper_heading(head: Heading, meaning: str, unit: str) -> tuple[str, str]:
    """The meaning and unit, given the heading above: 体积 under 进样 is what was injected."""
    if not head.owner:
        return meaning, unit
    above, joined = by_parts(head.owner), by_parts(f"{head.owner} {head.text}", unit)
    if not meaning or joined[0] == "injection_volume":
        return joined
    if meaning == "purity":
        return meaning, unit
    weighed_for_moisture = meaning in ("mass", "volume") and above[0] == "moisture"
    if weighed_for_moisture or is_about_something_else(head.owner):
        return "", unit
    return meaning, unit or (above[1] if above[0] == meaning else "")


def _heading_by_parts(table: Table, column: int) -> Heading | None:
    head, filled = table.headings[column], _filled(table, column)
    meaning, unit = _under_upper_heading(head, *by_parts(head.text, head.unit))
    if meaning == "sequence" and len(set(filled)) == len(table.body.rows) > 2 and "".join(filled).isdigit():
        meaning = "order"  # A different number for each run is their order.
    is_free = not head.meaning or (head.meaning == "replicate" and meaning == "injection_volume")
    is_text = bool(filled) and not any(re.search(r"\d", cell) for cell in filled)
    if not (meaning and is_free) or is_ignored(table, column):
        return None
    if is_text and meaning not in ("sequence", "source_batch"):
        return None
    if meaning == "volume" and _is_microlitres(table, column, unit):
        return None
    return replace(head, meaning=meaning, unit=unit)


def _is_microlitres(table: Table, column: int, unit: str) -> bool:
    """Are these volumes so small that they could be what was injected, with no word to say otherwise?"""
    head = table.headings[column]
    if re.search(r"(?i)定容|final|flask", head.text):
        return False
    parts = [number_and_unit(cell) for cell in _filled(table, column)]
    return bool(parts) and all(
        squeeze(own or unit) in ("ul", "μl", "微升")
        and re.fullmatch(r"\d+(\.\d+)?", number)
        and float(number) * VOLUME_UNITS["μl"] <= _MOST_INJECTED
        for number, own in parts
    )


def _filled(table: Table, column: int) -> list[str]:
    return [cell for cell in table.body.texts(column) if not cells.is_absent(cell)]


def has_numbers(table: Table, column: int) -> bool:
    """Is at least half of what the column holds a number, with or without a unit?"""
    filled = _filled(table, column)
    numeric = sum(map(_is_quantity, filled))
    return numeric > 0 and numeric >= len(filled) / 2


def _is_quantity(cell: str) -> bool:
    number, unit = number_and_unit(cell)
    has_usual_unit = not unit or squeeze(unit) in KNOWN_UNITS or unit_alone(unit)
    return "→" in cell or (cells.is_number(number) and bool(has_usual_unit))


def question_unused_numbers(table: Table, roles: Sequence[str]) -> None:
    """In an assay, warn of every unused column of numbers, and refuse one that may be a factor."""
    used = {table.find(meaning) for meaning in FACTORS}
    for column, head in enumerate(table.headings):
        if column in used or head.meaning in _LABELS or is_ignored(table, column):
            continue
        if not has_numbers(table, column):
            continue
        texts = table.body.texts(column)
        units = {head.unit, *(number_and_unit(cell)[1] for cell in texts)}
        of_standards = {
            role for role, cell in zip(roles, texts, strict=True) if not cells.is_absent(cell)
        } <= {
            "calibration",
            "standard",
        }
        if head.meaning in FACTORS or may_bear_on_contents(f"{head.owner} {head.text}", units, of_standards):
            raise table.source.error("study.unclear_column", table.line, name=head.text)
        if not is_row_numbers(texts) or len(texts) < 3:
            table.source.note("warn.unused_column", name=head.text)


def warn_of_values_outside(table: ListTable) -> None:
    """A line such as "定容体积：25 mL" above or below the table enters no calculation."""
    for line, text in table.around:
        for label in re.findall(r"([^\d:：=，,；;。]+)[:：=为]?\s*\d", text[:1000]):
            last_words = [label.split()[-n:] for n in (1, 2)]
            if any(by_parts(" ".join(words).removesuffix("为"))[0] in FACTORS for words in last_words):
                table.source.note("warn.outside_table", row=line, text=text[:80])


def take_mass_unit_from_title(table: ListTable) -> None:
    """A line "单位：g" gives the unit of masses that have none of their own."""
    stated = {
        found
        for _, text in table.around
        for found in re.findall(r"(?i)(?:单位|units?)\s*[:：为]\s*(毫?克|m?g)(?![a-z/·])", text)
    }
    bare = [i for i in table.all("mass") if not table.headings[i].unit]
    if len(stated) == len(bare) == 1:
        table.headings[bare[0]] = replace(table.headings[bare[0]], unit=stated.pop())
