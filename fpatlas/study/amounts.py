"""amounts.csv: what each calibration run holds, and what was added to each recovery run."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fpatlas.errors import InputError
from fpatlas.readers.source import MOST_BATCHES, Hints, Source
from fpatlas.readers.tables import cells
from fpatlas.readers.tables.table import Table, read_list
from fpatlas.study.batch_list import Entry, as_typed
from fpatlas.study.concentration_units import concentration_unit, same_unit
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder
from fpatlas.wording import Message

LISTED_ROLES = ("calibration", "recovery")
_PRESENT = frozenset(["x", "×", "+", "yes", "√", "✓", "有", "是"])
_HEADING_UNIT = re.compile(r"(.+?)\s*(?:[(\[（]([^()\[\]（）]+)[)\]）]|[\s,/]\s*([^\s/]+/[^\s/]+|[mμµunp]M))")
_CELL_UNIT = re.compile(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)")
_NOT_COMPOUNDS = ("batch", "sample", "replicate", "file", "role", "date", "group")


@dataclass(frozen=True)
class Row:
    """``held`` has the compounds that the run holds; NaN for one that is only said to be there."""

    name: str
    replicate: str
    held: dict[str, float]
    line: int


@dataclass(frozen=True)
class Amounts:
    """``unit`` is the one that the table or the study's own settings state, if either does."""

    file: str
    compounds: list[str]
    rows: dict[tuple[str, str], Row]
    unit: str

    def of(self, entry: Entry) -> Row | None:
        """A row without a replicate holds for all the replicates of its name."""
        keys = ((entry.name, entry.replicate), (entry.label, ""), (entry.name, ""))
        return next((self.rows[key] for key in keys if key in self.rows), None)


def with_amounts(folder: Folder, readings: list[list[Entry]]) -> list[list[Entry]]:
    """Check amounts.csv against the list of runs. A standard run that it lists is a calibration run.

    Of the ways to read the list, each naming the runs by another column, those that fit the table are kept.
    """
    listed = [entry for entry in readings[0] if entry.role in LISTED_ROLES]
    if listed and not folder.named("amounts"):
        raise InputError.at(
            folder.called(folder.named("batches") or "batches.csv"),
            "amounts.no_table",
            listed[0].line,
            names=list(dict.fromkeys(entry.name for entry in listed)),
        )
    meant = listed or folder.settings.assay.model_fields_set or _lists_standards(folder, readings[0])
    amounts = read_amounts(folder) if meant else None
    if amounts is None:
        return readings
    readings = [
        [replace(e, role="calibration") if e.role == "standard" and amounts.of(e) else e for e in entries]
        for entries in readings
    ]
    if fitting := [entries for entries in readings if not _mismatches(amounts, entries)]:
        return fitting
    raise InputError(*_mismatches(amounts, readings[0]))


def _lists_standards(folder: Folder, entries: Sequence[Entry]) -> bool:
    """A data file may be called amounts.csv too; one that lists standards and no batch is ours."""
    standards = {entry.name for entry in entries if entry.role == "standard"}
    if not standards or not (file := folder.named("amounts")):
        return False
    source = replace(_source(folder, file), notes=[])
    folder.used.discard(file)
    try:
        table = read_list(source, "batch", "sample")
    except InputError:
        return False
    names = {as_typed(name) for name in table.texts("batch", "sample")}
    return bool(names) and names <= standards and table.find("time") is None


def _mismatches(amounts: Amounts, entries: Sequence[Entry]) -> list[Message]:
    problems, roles = [], {row.line: entry.role for entry in entries if (row := amounts.of(entry))}
    for row in amounts.rows.values():
        role, values = roles.get(row.line), {"name": row.name}
        if role is None:
            values["nearest"] = nearest(row.name, [entry.name for entry in entries]) or "…"
        if row.held and role not in (*LISTED_ROLES, "suitability"):
            key = "amounts.wrong_role" if role else "amounts.unknown_run"
            problems.append(Message(key, values, amounts.file, row.line))
    if unlisted := [e.label for e in entries if e.role in LISTED_ROLES and not amounts.of(e)]:
        problems.append(Message("amounts.no_row", {"names": unlisted}, amounts.file))
    return problems


def _source(folder: Folder, file: str) -> Source:
    data = folder.settings.data
    return folder.source(file, Hints(encoding=data.encoding, decimal=data.decimal))


def read_amounts(folder: Folder) -> Amounts | None:
    file = folder.named("amounts")
    if file is None:
        return None
    source = _source(folder, file)
    table = read_list(source, "batch", "sample")
    source.limit(len(table.body.rows), MOST_BATCHES, "limit.batches")
    assay = folder.settings.assay
    units = _Units(source, assay.unit if "unit" in assay.model_fields_set else "")
    columns: dict[str, list[float | None]] = {}
    for column in table.others(*table.all(*_NOT_COMPOUNDS)):
        name = _compound(table, column, units)
        if name.casefold() in map(str.casefold, columns):
            raise source.error("read.repeated_heading", table.line, name=name)
        if values := _values(table, column, units):
            columns[name] = values
    rows: dict[tuple[str, str], Row] = {}
    names = zip(table.texts("batch", "sample"), table.texts("replicate"), table.body.lines, strict=True)
    for i, (name, replicate, line) in enumerate(names):
        held = {compound: value for compound, values in columns.items() if (value := values[i])}
        if not name and held:
            raise source.error("read.no_name", line)
        row = Row(as_typed(name), as_typed(replicate), held, line)
        if (first := rows.setdefault((row.name, row.replicate), row)).held != held:
            raise source.error("study.listed_twice", line, name=row.name, first=first.line)
    compounds = [name for name, values in columns.items() if any(values)]
    return Amounts(source.name, compounds, rows, units.unit)


@dataclass
class _Units:
    """The table's one unit: the study's, or else the first that a heading or a cell states."""

    source: Source
    unit: str

    def meet(self, unit: str, line: int, where: str) -> None:
        self.unit = self.unit or unit
        if not same_unit(unit, self.unit):
            raise self.source.error("amounts.mixed_units", line, where=where, own=unit, usual=self.unit)


def _compound(table: Table, column: int, units: _Units) -> str:
    """Brackets that hold no unit belong to the name, as in Ginsenoside Rg3 (S)."""
    head = table.headings[column]
    name, unit = head.text, head.unit
    if (found := _HEADING_UNIT.fullmatch(name)) and _is_unit(found[2] or found[3], units):
        name, unit = found[1], found[2] or found[3]
    if _is_unit(unit, units):
        units.meet(unit, table.line, head.text)
    return as_typed(name)


def _is_unit(text: str, units: _Units) -> bool:
    other = text.strip() in ("%", "g", "mg", "μg", "µg", "ug", "ng", units.unit)
    return bool(text) and (other or concentration_unit(text) is not None)


def _values(table: Table, column: int, units: _Units) -> list[float | None]:
    """None or 0 where the run has none. No values at all for a column of remarks."""
    texts, lines, head = table.body.texts(column), table.body.lines, table.headings[column].text
    present = [text.casefold() in _PRESENT for text in texts]
    for i, text in enumerate(texts):
        found = _CELL_UNIT.fullmatch(unicodedata.normalize("NFKC", text))
        number, unit = (found[1], found[2]) if found else ("", text)
        if not cells.is_number(text) and _is_unit(unit, units):
            units.meet(unit, lines[i], head)
            texts[i] = number
    if not any(present) and not any(map(cells.is_number, texts)):
        if not all(map(cells.is_absent, texts)):
            table.source.note("warn.text_column", name=head)
        return []
    texts = ["" if marked else text for text, marked in zip(texts, present, strict=True)]
    numbers = cells.numbers(table.source, texts, lines, table.body.decimal)
    for value, line in zip(numbers, lines, strict=True):
        if value < 0:
            raise table.source.error("amounts.negative", line, name=head)
    return [
        math.nan if marked else None if math.isnan(number) else float(number)
        for number, marked in zip(numbers, present, strict=True)
    ]
