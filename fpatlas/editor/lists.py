"""Changing cells of a user's list, and adding to the change log. Every other character stays."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from fpatlas.editor.files import TextFile
from fpatlas.editor.workbooks import Cells, with_cells
from fpatlas.errors import InputError
from fpatlas.readers.source import Source
from fpatlas.readers.tables import workbook
from fpatlas.readers.tables.headers import heading
from fpatlas.readers.tables.table import Table, read_list
from fpatlas.render.spreadsheets import cell_text, csv_bytes
from fpatlas.study import change_log
from fpatlas.study.amounts import read_amounts
from fpatlas.study.batch_list import as_typed, entries_of
from fpatlas.study.change_log import Change
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample, hints_of
from fpatlas.study.saving import Rewrite, content_of
from fpatlas.wording import Words

ROLES = (
    "batch", "standard", "blank", "precision", "repeatability", "stability", "calibration", "recovery",
    "suitability", "reference-material", "look-alike",
)  # fmt: skip
_NAMING = ("batch", "sample", "number")
_LINES = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


def with_runs_changed(
    folder: Folder, samples: Sequence[Sample], roles: dict[str, str], new_names: dict[str, str]
) -> Rewrite:
    """``roles`` are by batch, since its replicates must agree. Only listed runs can have ``new_names``."""
    entry = folder.named("batches")
    if entry is None:
        return Rewrite("batches.csv", None, _new_list(samples, roles))
    table = read_list(_source(folder, entry), *_NAMING)
    names = table.all(*_NAMING)[0]
    with suppress(InputError):
        entries_of(table, names, None)  # It finds a role column that is headed Type.
    words = Words("en" if table.headings[names].text.isascii() else "zh")
    cells = _renamed_in_column(table, names, new_names)
    column = table.find("role")
    column = len(table.headings) if column is None else column
    if roles and column == len(table.headings):
        cells[table.line - 1, column] = words("editor.role_heading")
    last = max([table.line, *table.body.lines])
    for name, role in roles.items():
        lines = {sample.entry.line for sample in samples if sample.name == name} & {*table.body.lines}
        if not lines:
            lines = {last := last + 1}
            cells[last - 1, names] = name
        for line in filter(None, lines):
            cells[line - 1, column] = role if words.language == "en" else words(f"role.{role}")
    return Rewrite(entry, table.source.data, _with_cells(table, cells))


def standards_named(samples: Sequence[Sample], renamed: dict[str, str]) -> dict[str, str]:
    """The new name of each standard run that is named for one of these compounds, and so names its peak.

    A run whose file is found by its name must keep that name.
    """
    new = {old.casefold(): name for old, name in renamed.items()}
    return {
        sample.name: new[sample.name.casefold()]
        for sample in samples
        if sample.entry.role in ("standard", "calibration") and sample.entry.file
        if sample.name.casefold() in new
    }


def with_compounds_renamed(
    folder: Folder, compounds: dict[str, str], runs: dict[str, str]
) -> tuple[Rewrite, dict[str, str]] | None:
    """The table of amounts with new names for these compounds and runs, and the names that it had of them."""
    entry = folder.named("amounts") if compounds else None
    amounts = read_amounts(folder) if entry else None
    if entry is None or amounts is None:
        return None
    table = read_list(_source(folder, entry), "batch", "sample")
    new = {old.casefold(): name for old, name in compounds.items()}
    renamed = {old: new[old.casefold()] for old in amounts.compounds if old.casefold() in new}
    cells = _renamed_in_column(table, table.all("batch", "sample")[0], runs)
    for column, head in enumerate(table.headings):
        # The heading may go on with a unit, and one compound's name may begin another's.
        own = max(
            (name for name in amounts.compounds if as_typed(head.text).startswith(name)), key=len, default=""
        )
        if own in renamed:
            cells[table.line - 1, column] = as_typed(head.text).replace(own, renamed[own], 1)
    return (Rewrite(entry, table.source.data, _with_cells(table, cells)), renamed or runs) if cells else None


def _renamed_in_column(
    table: Table, column: int, names: dict[str, str]
) -> dict[tuple[int, int], str | float]:
    rows = zip(map(as_typed, table.body.texts(column)), table.body.lines, strict=True)
    return {(line - 1, column): names[name] for name, line in rows if name in names}


def _new_list(samples: Sequence[Sample], roles: dict[str, str]) -> bytes:
    """With what stood beside the data. It names no files, so that later runs are still taken up."""
    beside = dict.fromkeys(key for sample in samples for key in sample.run.details)
    details = [key for key in beside if heading(key).meaning != "role"]
    rows = [
        [s.name, roles.get(s.name, s.entry.role), *(s.run.details.get(key, "") for key in details)]
        for s in samples
    ]
    return csv_bytes(["batch", "role", *details], rows)


def with_assignments(folder: Folder, times: dict[tuple[str, str], float | None]) -> Rewrite:
    """``times`` are by column and compound; None means not separated. A new compound gets a row."""
    entry = folder.named("assignments")
    assert entry is not None
    table = read_list(_source(folder, entry), "name")
    names = table.find("name")
    assert names is not None
    lines = dict(zip(map(as_typed, table.body.texts(names)), table.body.lines, strict=True))
    columns = {as_typed(head.text): i for i, head in enumerate(table.headings)}
    cells: dict[tuple[int, int], str | float] = {}
    for (column, compound), time in times.items():
        if compound not in lines:
            lines[compound] = max(lines.values()) + 1
            cells[lines[compound] - 1, names] = compound
        one = replace(table, body=replace(table.body, rows=[["1"] * len(table.headings)], lines=[0]))
        unit = float(one.minutes(columns[column])[0])
        cells[lines[compound] - 1, columns[column]] = "" if time is None else round(time / unit, 4)
    return Rewrite(entry, table.source.data, _with_cells(table, cells))


def with_log(folder: Folder, changes: Iterable[Change]) -> Rewrite:
    entry = folder.named("changes", (".csv",)) or change_log.NAME
    before = content_of(folder, entry)
    file = TextFile.of(folder.called(entry), before or csv_bytes(Change._fields, []))
    if not (delimiter := change_log.delimiter_of(file.text)):
        raise InputError.at(file.name, "editor.foreign_log")
    out = io.StringIO()
    out.write(file.text if file.text.endswith(("\r", "\n")) else file.text + file.line_end)
    rows = (map(cell_text, change) for change in changes)
    csv.writer(out, delimiter=delimiter, lineterminator=file.line_end).writerows(rows)
    return Rewrite(entry, before, file.holding(out.getvalue(), for_excel=True))


def _source(folder: Folder, entry: str) -> Source:
    return folder.source(entry, replace(hints_of(folder.settings), sheet=None))


def _with_cells(table: Table, cells: Cells) -> bytes:
    """``cells`` count their columns as the table does, which leaves out empty ones at its left."""
    source = table.source
    if not workbook.is_workbook(source.data):
        return _text_with_cells(table, cells)
    for sheet, rows in workbook.sheets(source).items():
        if table.line <= len(rows) and (left := _margin(table, rows[table.line - 1])) is not None:
            moved = {(row, left + column): value for (row, column), value in cells.items()}
            overwrites = any(any(rows[row]) for row, _ in cells if _is_new(table, row) and row < len(rows))
            if not overwrites and (data := with_cells(source.data, sheet, moved)):
                return data
            break
    raise source.error("editor.workbook")


def _is_new(table: Table, row: int) -> bool:
    return row + 1 > max([table.line, *table.body.lines])


def _margin(table: Table, row: list[str]) -> int | None:
    """How many columns stand to the left of the table, if this is its row of headings."""
    headings = [head.text for head in table.headings]
    found = [cell.strip(' "\ufeff\u200b\u00a0\u3000').replace('""', '"') for cell in row]
    return next((i for i in range(len(row)) if found[i : i + len(headings)] == headings), None)


def _text_with_cells(table: Table, cells: Cells) -> bytes:
    source, delimiter = table.source, table.body.delimiter
    file = TextFile.of(source.name, source.data, source.hints.encoding)
    records = _records(file.text, delimiter)
    left = _margin(table, records.get(table.line - 1, []))
    if left is None or delimiter == " ":
        raise source.error("editor.odd_list")
    added: dict[int, list[str]] = {}
    for (row, column), value in cells.items():
        record = added.setdefault(row, []) if _is_new(table, row) else records[row]
        record += [""] * (left + max(column + 1, len(table.headings)) - len(record))
        text = (
            cell_text(value) if isinstance(value, str) else f"{value}".replace(".", table.body.decimal or ".")
        )
        quoted = any(mark in text for mark in (delimiter, '"', "\r", "\n"))
        record[left + column] = '"' + text.replace('"', '""') + '"' if quoted else text
    width = len(records[table.line - 1])
    for line in table.body.lines if width > left + len(table.headings) else ():
        records[line - 1] += [""] * (width - len(records[line - 1]))
    ordered = list(records.values())
    end = sum(not _is_new(table, row) for row in records)
    ordered[end:end] = added.values()
    text = file.line_end.join(delimiter.join(record) for record in ordered) + file.line_end
    return file.holding(text, for_excel=True)


def _records(text: str, delimiter: str) -> dict[int, list[str]]:
    """Each row's cells as they are written, quotes and all, by the line that the row starts on."""
    mark = re.escape(delimiter)
    cell = re.compile(rf'((?: *"(?:[^"]|"")*")?[^{mark}\r\n]*)({mark}|\r\n|\r|\n|\Z)')
    records: dict[int, list[str]] = {}
    line = 0
    for found in cell.finditer(text):
        if found[0] or line in records:
            records.setdefault(line, []).append(found[1])
        if found[2] != delimiter and line in records:
            line += len(_LINES.findall("".join(records[line]) + "."))
    return records
