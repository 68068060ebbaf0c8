"""The standards' concentrations in amounts.csv, as the editor shows and changes them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from fpatlas.editor.forms import as_cell
from fpatlas.editor.run_list import RunRow
from fpatlas.editor.sheet import Sheet, SheetRow
from fpatlas.errors import InputError
from fpatlas.readers.tables.lists import NAMING, read_run_list
from fpatlas.study.amounts import amounts_table, compound_cells
from fpatlas.study.change_log import Change
from fpatlas.study.folder import Folder
from fpatlas.study.saving import Rewrite
from fpatlas.wording import Words


class AmountsList:
    """Amounts can be typed only into a list that has a row for each run and a column for each compound.

    ``compounds`` has each compound's column.
    """

    def __init__(self, folder: Folder, words: Words) -> None:
        self.folder = folder
        table, self._naming_cells = amounts_table(folder), compound_cells(folder)
        self.sheet = Sheet(folder.named("amounts") or "amounts.csv", table)
        self._left = table.left if table else 0
        self._names = table.key if table else self.sheet.add_column(words("list_heading.batch"))
        self._qualifiers = table.all("replicate", "sequence") if table else []
        self._sequences = next(iter(table.all("sequence")), None) if table else None
        first_line = min(table.body.lines, default=math.inf) if table else 0
        self.is_typable = all(cell.place.row + 1 < first_line for cell in self._naming_cells) and (
            table is None or table.headings[table.key].meaning in NAMING
        )
        self.compounds = {cell.compound: cell.place.column - self._left for cell in self._naming_cells}
        self._renamed: list[Change] = []
        self._saved: dict[tuple[SheetRow, int], str] = {}

    def heading(self, compound: str) -> str:
        """The text that names the compound in the list, which may state a unit."""
        return next((cell.text for cell in self._naming_cells if cell.compound == compound), compound)

    def name(self, row: SheetRow) -> str:
        return row.text(self._names)

    def label(self, row: SheetRow) -> str:
        qualifiers = ", ".join(filter(None, map(row.text, self._qualifiers)))
        return f"{self.name(row)} ({qualifiers})" if qualifiers else self.name(row)

    def rows_lacking(self, runs: Iterable[RunRow]) -> dict[str, dict[int, str]]:
        """By label, the first cells of a row for each of these runs that no row holds for.

        Where the list goes by sequence, a name may come again in a new one, with other concentrations.
        """
        listed = {(self.name(row), row.text(self._sequences)) for row in self.sheet.rows}
        lacking = {}
        for run in runs:
            sequence = "" if self._sequences is None else run.values["sequence"]
            if not listed & {(name, own) for name in (run.name, run.label) for own in ("", sequence)}:
                cells = {self._names: run.name} | (
                    {self._sequences: sequence} if self._sequences is not None else {}
                )
                lacking[self.label(SheetRow(cells))] = cells
        return lacking

    def set(self, run: str, compound: str, text: str, runs: Iterable[RunRow]) -> None:
        """``run`` is a row's label. ``runs`` are the study's, for one of which a row may have to be added."""
        if not self.is_typable:
            raise InputError.at(self.folder.called(self.sheet.entry), "editor.odd_list")
        column = self.compounds.get(compound)
        row = next((row for row in self.sheet.rows if self.label(row) == run), None)
        if not text and (column is None or row is None):
            return
        if row is None:
            row = self.sheet.add_row()
            row.cells = self.rows_lacking(runs).get(run, {self._names: run})
        if column is None:
            column = self.compounds[compound] = self.sheet.add_column(compound)
        self._saved.setdefault((row, column), row.text(column))
        row.cells[column] = as_cell(text)

    def rename_runs(self, new_names: dict[str, str]) -> None:
        for row in self.sheet.rows:
            if (old := row.text(self._names)) in new_names:
                row.cells[self._names] = new_names[old]

    def rename_compound(self, old: str, new: str) -> None:
        for name in [name for name in self.compounds if name.casefold() == old.casefold()]:
            self.compounds = {new if own == name else own: column for own, column in self.compounds.items()}
            self._renamed.append(Change(change=f"renamed: {self.sheet.entry}", before=name, after=new))
            if self.is_typable:
                column = self.compounds[new]
                self.sheet.headings[column] = self.sheet.headings[column].replace(name, new, 1)
            for number, cell in enumerate(self._naming_cells):
                if cell.compound == name:
                    text = cell.text.replace(name, new, 1)
                    self._naming_cells[number] = replace(cell, compound=new, text=text)
                    self.sheet.other_cells[cell.place.row, cell.place.column - self._left] = text

    def changes(self) -> Iterator[Change]:
        yield from self._renamed
        for (row, column), before in self._saved.items():
            if row.text(column) != before:
                change = f"amount: {self.sheet.headings[column]}"
                yield Change("", "", self.label(row), change, before, row.text(column))

    def rewrite(self) -> Rewrite | None:
        names = [self.name(row) for row in self.sheet.rows]
        return self.sheet.rewrite(partial(read_run_list, names=names) if self._saved else None)
