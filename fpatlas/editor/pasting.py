"""A block of cells, copied from Excel, laid onto the table of runs."""

import posixpath
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from fpatlas.editor.forms import as_cell
from fpatlas.editor.run_list import COLUMNS, NUMBERS, RunList, RunRow, role_meant
from fpatlas.editor.steps import Paste
from fpatlas.editor.workbooks import Digits
from fpatlas.errors import InputError
from fpatlas.readers.tables.headers import Heading, squeeze
from fpatlas.readers.tables.list_headings import MASS_UNITS, by_parts
from fpatlas.readers.tables.list_words import list_heading
from fpatlas.readers.tables.lists import NAMING

Block = Sequence[Sequence[str]]


def paste(runs: RunList, step: Paste) -> None:
    """With a row of headings, the columns go by those. Rows go by their files or names if all are known."""
    block: Block = [line for line in step.cells if any(line)]
    if not block:
        return
    if headed := _by_headings(runs, block):
        columns, block = headed
    else:
        columns = _by_position(step.columns, block)
    lines = [{column: text for column, text in zip(columns, line, strict=False) if column} for line in block]
    for row, line in zip(_rows_meant(runs, step, lines), lines, strict=False):
        for column, text in line.items():
            if column != "file" and (text or column not in ("batch", "role")):
                runs.set(row, column, text)


def _by_position(columns: Sequence[str], block: Block) -> list[str]:
    """A laboratory's sheet seldom has the role, so that column is passed over unless the block has roles."""
    columns = list(columns)
    if "role" in columns[1:]:
        cells = [line[columns.index("role")] for line in block if len(line) > columns.index("role")]
        if not all(role_meant(cell) for cell in cells if cell):
            columns.remove("role")
    if max(map(len, block)) > len(columns):
        raise InputError.at("", "editor.paste_too_wide")
    return columns


def _by_headings(runs: RunList, block: Block) -> tuple[list[str], Block] | None:
    """The columns' meanings and the rows below them, in the list's own units. None without headings."""
    headings = [_heading(text) for text in block[0]]
    meanings = [head.meaning for head in headings]
    if "batch" not in meanings:
        meanings = ["batch" if meaning in NAMING else meaning for meaning in meanings]
    columns = [meaning if meaning in (*COLUMNS, "file") else "" for meaning in meanings]
    has_values = any(isinstance(as_cell(text), Digits) for text in block[0])
    if has_values or len(block) < 2 or all(role_meant(text) for text in block[0]) or not any(columns):
        return None
    lines = [[*line, *[""] * len(columns)][: len(columns)] for line in block[1:]]
    for place, (column, head) in enumerate(zip(columns, headings, strict=True)):
        # A column of numbers that is not understood may be one that the contents depend on.
        has_numbers = any(isinstance(as_cell(line[place]), Digits) for line in lines)
        if (column and columns.count(column) > 1) or (has_numbers and not head.meaning):
            raise InputError.at("", "editor.paste_heading", name=head.text)
        if column in NUMBERS and head.unit:
            _convert(runs, column, head.text, squeeze(head.unit), lines, place)
    return columns, lines


def _heading(text: str) -> Heading:
    meaning, unit = by_parts(text)
    return replace(list_heading(text), meaning=meaning, unit=unit) if meaning else list_heading(text)


def _convert(runs: RunList, column: str, heading: str, unit: str, lines: list[list[str]], place: int) -> None:
    if column == "mass" and not runs.has_column("mass") and not any(row.values["mass"] for row in runs.rows):
        runs.mass_in_grams = MASS_UNITS.get(unit) == MASS_UNITS["g"]
    own = squeeze(runs.unit(column))
    if unit == own or column == "dilution":
        return
    if column != "mass" or not {unit, own} <= set(MASS_UNITS):
        raise InputError.at("", "editor.paste_unit", name=heading)
    factor = (Decimal(str(MASS_UNITS[unit])) / Decimal(str(MASS_UNITS[own]))).adjusted()
    for line in lines:
        if isinstance(number := as_cell(line[place]), Digits):
            line[place] = f"{Decimal(number).scaleb(factor):f}"


def _rows_meant(runs: RunList, step: Paste, lines: list[dict[str, str]]) -> list[RunRow]:
    if all(line.get("file") for line in lines):
        found = [[row for row in runs.rows if line["file"].casefold() in _file_names(row)] for line in lines]
        for line, rows in zip(lines, found, strict=True):
            if len(rows) != 1:
                raise InputError.at("", "editor.paste_file", name=line["file"])
        return [row for (row,) in found]
    named = [[row for row in runs.rows if row.name == line.get("batch")] for line in lines]
    if all(len(rows) == 1 for rows in named) and len({rows[0] for rows in named}) == len(lines):
        return [row for (row,) in named]
    if len(lines) > len(step.rows):
        raise InputError.at("", "editor.paste_too_long", n=len(lines), rows=len(step.rows))
    return [runs.row(key) for key in step.rows[: len(lines)]]


def _file_names(row: RunRow) -> set[str]:
    entry = (row.run.entry if row.run else row.values["file"]).casefold()
    name = posixpath.basename(entry)
    return {entry, name, posixpath.splitext(name)[0]}
