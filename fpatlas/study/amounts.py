"""amounts.csv: what each calibration run holds, and what was added to each recovery run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fpatlas.errors import InputError
from fpatlas.readers.source import Hints, Source
from fpatlas.readers.tables import cells
from fpatlas.readers.tables.lists import NAMING, ListTable, read_run_list
from fpatlas.study.amounts_table import Layout, NamingCell, Series
from fpatlas.study.batch_list import Entry, as_typed
from fpatlas.study.concentration_units import same_unit, units_stated_in
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder
from fpatlas.study.list_checks import check_assay_list
from fpatlas.study.list_columns import recognise_columns
from fpatlas.study.quantities import number_and_unit, quantities
from fpatlas.wording import Message

LISTED_ROLES = ("calibration", "recovery")
_PRESENT = frozenset(["x", "×", "+", "yes", "√", "✓", "有", "是"])

_Key = tuple[str, str, str]
"""A run's name, replicate and sequence."""


@dataclass(frozen=True)
class Row:
    """``held`` has the compounds that the run holds; NaN for one that is only said to be there."""

    name: str
    replicate: str
    held: dict[str, float]
    line: int
    sequence: str = ""
    purity: float | None = None
    injection_volume: float | None = None

    @property
    def key(self) -> _Key:
        return self.name, self.replicate, self.sequence


@dataclass(frozen=True)
class Amounts:
    """``unit`` is the one that the table or the study's own settings state, if either does."""

    file: str
    compounds: list[str]
    rows: dict[_Key, Row]
    unit: str

    def of(self, entry: Entry) -> Row | None:
        """A row without a replicate, or without a sequence, holds for all those of its name."""
        names = ((entry.name, entry.replicate), (entry.label, ""), (entry.name, ""))
        keys = [(name, replicate, sequence) for sequence in (entry.sequence, "") for name, replicate in names]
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
    readings = [[_completed(entry, amounts) for entry in entries] for entries in readings]
    fitting = [entries for entries in readings if not _mismatches(amounts, entries)]
    if not fitting:
        raise InputError(*_mismatches(amounts, readings[0]))
    check_assay_list(folder, fitting[0])
    return fitting


def _completed(entry: Entry, amounts: Amounts) -> Entry:
    """A standard's purity and injection volume may stand in either list."""
    row = amounts.of(entry)
    if row is None:
        return entry
    for own, listed in ((row.purity, entry.purity), (row.injection_volume, entry.injection_volume)):
        if own and listed and own != listed:
            raise InputError.at(
                amounts.file, "amounts.lists_differ", row.line, name=row.name, own=own, other=listed
            )
    return replace(
        entry,
        role="calibration" if entry.role == "standard" else entry.role,
        purity=entry.purity or row.purity,
        injection_volume=entry.injection_volume or row.injection_volume,
    )


def _lists_standards(folder: Folder, entries: Sequence[Entry]) -> bool:
    """Is this file the list of concentrations? A data file may be called amounts.csv too.

    It is the list if it names standards and no batch.
    """
    standards = {entry.name for entry in entries if entry.role == "standard"}
    if not standards or not (file := folder.named("amounts")):
        return False
    source = replace(_source(folder, file), notes=[])
    folder.used.discard(file)
    try:
        layout = _layout(folder, source)
    except InputError:
        return False
    names = {run.name for run in layout.runs()}
    return bool(names) and names <= standards and not layout.table.all("time")


def _mismatches(amounts: Amounts, entries: Sequence[Entry]) -> list[Message]:
    problems, roles = [], {row.key: entry.role for entry in entries if (row := amounts.of(entry))}
    names = [entry.name for entry in entries]
    for row in amounts.rows.values():
        role, values = roles.get(row.key), {"name": row.name}
        if not row.held or role in (*LISTED_ROLES, "suitability"):
            continue
        if role:
            key = "amounts.wrong_role"
        elif row.sequence and row.name in names:
            key, values["sequence"] = "amounts.unknown_sequence", row.sequence
        else:
            key, values["nearest"] = "amounts.unknown_run", nearest(row.name, names) or "…"
        problems.append(Message(key, values, amounts.file, row.line))
    if unlisted := [e.label for e in entries if e.role in LISTED_ROLES and not amounts.of(e)]:
        problems.append(Message("amounts.no_row", {"names": unlisted}, amounts.file))
    return problems


def _source(folder: Folder, file: str) -> Source:
    data = folder.settings.data
    hints = Hints(encoding=data.encoding, decimal=data.decimal, headings=tuple(data.headings.items()))
    return folder.source(file, hints)


def _layout(folder: Folder, source: Source) -> Layout:
    settings, names = folder.settings, set[str]()
    if file := folder.named("batches"):
        listed = read_run_list(replace(_source(folder, file), notes=[]))
        names = {name for column in listed.all(*NAMING) for name in listed.body.texts(column) if name}
    table = read_run_list(source, names)
    recognise_columns(table)
    unit = settings.assay.unit if "unit" in settings.assay.model_fields_set else ""
    known = {*settings.peaks.names, *(settings.limits.contents or ()), *(settings.assay.order or ())}
    return Layout(table, names, known, unit)


def amounts_table(folder: Folder) -> ListTable | None:
    """The study's amounts as a table, with its cells not yet checked."""
    file = folder.named("amounts")
    return _layout(folder, replace(_source(folder, file), notes=[])).table if file else None


def compound_cells(folder: Folder) -> list[NamingCell]:
    """Each cell of the study's amounts that names a compound, with its sheet, row and column."""
    file = folder.named("amounts")
    if file is None:
        return []
    layout = _layout(folder, replace(_source(folder, file), notes=[]))
    return list(dict.fromkeys(series.named for series in layout.series()))


def read_amounts(folder: Folder) -> Amounts | None:
    file = folder.named("amounts")
    if file is None:
        return None
    layout = _layout(folder, _source(folder, file))
    table, all_series = layout.table, layout.series()
    units = _Units(table.source, layout.unit)
    for line, text in table.around:
        for unit in units_stated_in(text):
            units.meet(unit, line, text[:60])
    rows = _empty_rows(layout)
    row_of = dict(zip(layout.runs(), rows, strict=True))
    stated: set[tuple[object, str]] = set()
    for series in all_series:
        for run, value in zip(series.runs, _values(layout, series, units), strict=False):
            if (run, series.compound.casefold()) in stated:
                raise table.source.error(
                    "amounts.compound_twice", series.named.place.row + 1, name=series.compound
                )
            stated.add((run, series.compound.casefold()))
            if value:
                row_of[run].held[series.compound] = value
    held = {compound for row in rows for compound in row.held}
    compounds = [name for name in dict.fromkeys(series.compound for series in all_series) if name in held]
    by_line = all(len(series.runs) == 1 for series in all_series)
    return Amounts(table.source.name, compounds, _one_row_per_run(table.source, rows, by_line), units.unit)


def _empty_rows(layout: Layout) -> list[Row]:
    table, runs = layout.table, layout.runs()
    if any(run.row is None for run in runs):
        return [Row(run.name, "", {}, run.line) for run in runs]
    columns = zip(
        runs,
        table.texts("replicate"),
        table.texts("sequence"),
        quantities(table, "purity"),
        quantities(table, "injection_volume"),
        strict=True,
    )
    return [
        Row(run.name, as_typed(replicate), {}, run.line, as_typed(sequence), purity, injected)
        for run, replicate, sequence, purity, injected in columns
    ]


def _one_row_per_run(source: Source, rows: list[Row], by_line: bool) -> dict[_Key, Row]:
    """A run may come again with the same amounts; or, where each line has one compound, with another."""
    joined: dict[_Key, Row] = {}
    for row in rows:
        if not row.name and row.held:
            raise source.error("read.no_name", row.line)
        first = joined.setdefault(row.key, row)
        if (first.purity, first.injection_volume) != (row.purity, row.injection_volume):
            raise source.error("amounts.run_differs", row.line, name=row.name, first=first.line)
        if by_line and not first.held.keys() & row.held.keys():
            first.held.update(row.held)
        elif first.held != row.held:
            raise source.error("study.listed_twice", row.line, name=row.name, first=first.line)
    return joined


@dataclass
class _Units:
    """The table's one unit: the study's, or else the first that a title, a heading or a cell states."""

    source: Source
    unit: str

    def meet(self, unit: str, line: int, where: str) -> None:
        self.unit = self.unit or unit
        if not same_unit(unit, self.unit):
            raise self.source.error("amounts.mixed_units", line, where=where, own=unit, usual=self.unit)


def _values(layout: Layout, series: Series, units: _Units) -> list[float | None]:
    """None or 0 where the run has none. No values at all for a column of remarks."""
    table, head = layout.table, series.named.text
    for unit in series.units:
        units.meet(unit, series.named.place.row + 1, head)
    present = [text.casefold() in _PRESENT for text in series.texts]
    texts = []
    for text, line, marked in zip(series.texts, series.lines, present, strict=True):
        number, unit = number_and_unit(text)
        if not unit:
            number, unit = "", text
        if layout.is_unit(unit):
            units.meet(unit, line, head)
            text = number
        texts.append("" if marked else text)
    if not any(present) and not any(map(cells.is_number, texts)):
        if not all(map(cells.is_absent, texts)):
            table.source.note("warn.text_column", name=head)
        return []
    numbers = cells.numbers(table.source, texts, series.lines, table.body.decimal)
    for value, line in zip(numbers, series.lines, strict=True):
        if value < 0:
            raise table.source.error("amounts.negative", line, name=head)
    return [
        math.nan if marked else None if math.isnan(number) else float(number)
        for number, marked in zip(numbers, present, strict=True)
    ]
