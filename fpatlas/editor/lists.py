"""Writing into a digital standard's assignments, and adding to the change log."""

import csv
import io
from collections.abc import Iterable
from dataclasses import replace

from fpatlas.editor.files import TextFile
from fpatlas.editor.sheet import Sheet
from fpatlas.editor.workbooks import Digits
from fpatlas.errors import InputError
from fpatlas.readers.tables.table import read_list
from fpatlas.render.spreadsheets import cell_text, csv_bytes
from fpatlas.study import change_log
from fpatlas.study.change_log import Change
from fpatlas.study.folder import Folder
from fpatlas.study.loading import hints_of
from fpatlas.study.saving import Rewrite, content_of


def with_assignments(folder: Folder, times: dict[tuple[str, str], float | None]) -> Rewrite | None:
    """``times`` are minutes by column and compound; None means not separated. A new compound gets a row."""
    entry = folder.named("assignments")
    assert entry is not None
    table = read_list(folder.source(entry, replace(hints_of(folder.settings), sheet=None)), "name")
    names = table.find("name")
    assert names is not None
    sheet = Sheet(entry, table)
    rows = {row.text(names): row for row in sheet.rows}
    row_of_ones = replace(table, body=replace(table.body, rows=[["1"] * len(table.headings)], lines=[0]))
    for (name, compound), time in times.items():
        if compound not in rows:
            rows[compound] = sheet.add_row()
            rows[compound].cells[names] = compound
        column = sheet.headings.index(name)
        minutes_per_unit = float(row_of_ones.minutes(column)[0])
        rows[compound].cells[column] = "" if time is None else Digits(round(time / minutes_per_unit, 4))
    return sheet.rewrite()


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
