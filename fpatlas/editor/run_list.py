"""The table of runs: the rows of batches.csv, and the runs in the folder that have no row yet."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import get_args

from fpatlas.editor.data_files import RunInFile
from fpatlas.editor.forms import as_cell
from fpatlas.editor.sheet import Sheet, SheetRow
from fpatlas.editor.steps import RunColumn
from fpatlas.errors import InputError
from fpatlas.readers.source import Source
from fpatlas.readers.tables.headers import heading, squeeze
from fpatlas.readers.tables.lists import NAMING, ListTable
from fpatlas.render.spreadsheets import csv_bytes
from fpatlas.study.batch_list import list_table
from fpatlas.study.change_log import Change
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample, hints_of
from fpatlas.study.roles import ROLE_WORDS, choices
from fpatlas.study.saving import Rewrite
from fpatlas.wording import Words

NUMBERS = ("mass", "moisture", "volume", "dilution", "injection_volume", "order")
COLUMNS: tuple[str, ...] = get_args(RunColumn)
_OF_FINGERPRINT = ("batch", "blank")
_USUAL_UNITS = {"mass": "mg", "moisture": "%", "volume": "mL", "injection_volume": "µL"}


@dataclass(eq=False)
class RunRow:
    """``key`` is how steps refer to the row, whatever it is renamed to. ``saved`` has its first values.

    A run is ``used`` if the study as saved takes it up, with a row in the list or without.
    """

    key: str
    values: dict[str, str]
    run: RunInFile | None
    listed: SheetRow | None
    used: bool
    was_used: bool = field(init=False)
    saved: dict[str, str] = field(init=False)

    def __post_init__(self) -> None:
        self.values = dict.fromkeys((*COLUMNS, "file"), "") | self.values
        self.saved, self.was_used = dict(self.values), self.used

    @property
    def name(self) -> str:
        return self.values["batch"]

    @property
    def label(self) -> str:
        return label_of(self.values)

    @property
    def may_be_renamed(self) -> bool:
        """A run that shares its file with others can only be found by the name that it has there."""
        return self.run is None or self.run.alone


def label_of(values: dict[str, str]) -> str:
    return f"{values['batch']} ({values['replicate']})" if values["replicate"] else values["batch"]


def role_meant(text: str) -> str | None:
    return next((role for role, words in ROLE_WORDS.items() if squeeze(text) in words.split()), None)


class RunList:
    """``samples`` and their ``runs`` are the study's, if it could be loaded. ``others`` are the rest."""

    def __init__(
        self,
        folder: Folder,
        samples: Sequence[Sample],
        runs: Sequence[RunInFile],
        others: Sequence[RunInFile],
        language: str,
    ) -> None:
        self.folder = folder
        entry = folder.named("batches")
        table = list_table(self._source(entry)) if entry else None
        self.sheet = Sheet(entry or "batches.csv", table)
        self.columns = _columns_of(table, samples) if table else {}
        if table:
            language = "en" if self.sheet.headings[self.columns["batch"]].isascii() else "zh"
        self.words = Words(language)
        self.mass_in_grams = False
        self.rows = list(self._listed_rows())
        unlisted = self._join(samples, runs) if samples else []
        unused = [run for run in others if samples or not self._claim(run)]
        all_have_files = bool(self.rows) and all(row.values["file"] for row in self.rows)
        has_runs_at_top = any("/" not in run.entry for run in others)
        for run in unused:
            is_taken_up = not (samples or all_have_files) and ("/" not in run.entry or not has_runs_at_top)
            unlisted.append(self._unlisted_row(run, "batch", is_taken_up))
        self.rows += unlisted
        uses = Counter[str]()
        for row in self.rows:
            uses[row.key] += 1
            row.key += f" #{uses[row.key]}" if uses[row.key] > 1 else ""

    def _source(self, entry: str) -> Source:
        return self.folder.source(entry, replace(hints_of(self.folder.settings), sheet=None))

    def _listed_rows(self) -> Iterator[RunRow]:
        """A name or a role that is written once holds for the replicates below it."""
        name, roles = "", dict[str, str]()
        keywords = [""] * len(self.sheet.rows)
        with suppress(InputError):  # An unknown role is then shown as it is written.
            keywords = choices(self.sheet.table, "role", ROLE_WORDS) if self.sheet.table else []
        for own, keyword in zip(self.sheet.rows, keywords, strict=True):
            values = {meaning: own.text(column) for meaning, column in self.columns.items()}
            if any(own.cells.values()):
                name = values["batch"] or (name if values.get("replicate") else "")
                written = values.get("role", "")
                role = (keyword or written) if written else roles.get(name, "batch")
                roles.setdefault(name, role)
                row = RunRow("", values | {"batch": name, "role": role}, None, own, used=True)
                row.key = row.label
                yield row

    def _join(self, samples: Sequence[Sample], runs: Sequence[RunInFile]) -> list[RunRow]:
        """Give each row its run. Returns rows for the samples that have none."""
        by_line = {row.listed.line: row for row in self.rows if row.listed}
        unlisted = []
        for sample, run in zip(samples, runs, strict=True):
            if row := by_line.get(sample.entry.line):
                row.run = row.run or run
            else:
                unlisted.append(self._unlisted_row(run, sample.entry.role, True))
        return unlisted

    def _claim(self, run: RunInFile) -> bool:
        """Give the run to the row that names it or its file.

        This is needed only if the study cannot be loaded.
        """
        for row in self.rows:
            if row.values["file"]:
                is_its_own = self._entry_of(row) == run.entry and (run.alone or row.name == run.name)
            else:
                is_its_own = row.name.casefold() in (run.name.casefold(), run.sample.casefold())
            if is_its_own:
                row.run = row.run or run
                return True
        return False

    def _entry_of(self, row: RunRow) -> str | None:
        with suppress(InputError):
            return self.folder.find(row.values["file"], "")
        return None

    def _unlisted_row(self, run: RunInFile, role: str, used: bool) -> RunRow:
        beside = {heading(key).meaning: text for key, text in run.details.items()}
        values = {meaning: text for meaning, text in beside.items() if meaning in COLUMNS}
        values |= {"batch": run.name, "role": role, "replicate": run.replicate}
        return RunRow(f"{run.entry}: {label_of(values)}", values, run, None, used)

    def row(self, key: str) -> RunRow:
        for row in self.rows:
            if row.key == key:
                return row
        raise InputError.at(self.folder.name, "editor.unknown_run", name=key)

    def named(self, name: str) -> list[RunRow]:
        return [row for row in self.rows if row.used and row.name == name]

    def set(self, row: RunRow, column: str, text: str) -> None:
        """The replicates of a batch have one role, one date and one group."""
        text = role_meant(text) or text if column == "role" else text
        if text == row.values[column]:
            return
        is_naming = column in ("batch", "replicate")
        if is_naming and not row.may_be_renamed:
            raise InputError.at(self.folder.name, "editor.unknown_run", name=row.label)
        if column == "role" and text not in ROLE_WORDS:
            raise InputError.at(self.folder.name, "editor.unknown_role", name=text)
        if column == "batch" and not text:
            raise InputError.at(self.folder.name, "editor.needs_name")
        row.used = True
        replicates = [own for own in self.named(row.name) if own.values["sequence"] == row.values["sequence"]]
        for own in replicates if column in ("role", "date", "group") else [row]:
            own.values[column] = as_cell(text) if column in NUMBERS else text

    def has_column(self, meaning: str) -> bool:
        """In the list as it was saved."""
        table = self.sheet.table
        return table is not None and self.columns.get(meaning, len(table.headings)) < len(table.headings)

    def unit(self, meaning: str) -> str:
        """Of a column of numbers."""
        if self.sheet.table and self.has_column(meaning):
            return self.sheet.table.headings[self.columns[meaning]].unit or _USUAL_UNITS.get(meaning, "")
        return "g" if meaning == "mass" and self.mass_in_grams else _USUAL_UNITS.get(meaning, "")

    def _new_heading(self, meaning: str) -> str:
        name, unit = self.words(f"list_heading.{meaning}"), self.unit(meaning)
        return f"{name} ({unit})" if unit else name

    def for_fingerprint(self) -> bytes:
        """A list with names and files alone. Runs that are no batch or blank are only measured."""
        rows = [
            (
                row.name,
                row.values["replicate"],
                row.run.entry,
                role if role in _OF_FINGERPRINT else "suitability",
            )
            for row in self.rows
            if row.used and row.run and (role := row.values["role"])
        ]
        return csv_bytes(["batch", "replicate", "file", "role"], rows)

    def changes(self) -> Iterator[Change]:
        for row in self.rows:
            file = row.run.entry if row.run else row.saved["file"]
            if row.used != row.was_used:
                yield Change("", "", row.label, "file", *(("", file) if row.used else (file, "")))
            for column in COLUMNS if row.used else ():
                if row.values[column] != row.saved[column]:
                    name = row.name if column == "role" else row.label
                    yield Change("", "", name, column, row.saved[column], row.values[column])

    def rewrite(self) -> Rewrite | None:
        if not any(self.changes()):
            return None
        if self.sheet.table is None:
            self._begin_list()
        for row in self.rows:
            if row.listed and not row.used:
                row.listed.cells = dict.fromkeys(row.listed.cells, "")
            elif row.used and (row.values != row.saved or not row.was_used or self.sheet.table is None):
                self._write_row(row)
        return self.sheet.rewrite(list_table)

    def _begin_list(self) -> None:
        """With the columns that stood beside the data. It names no files, so that later runs are taken up."""
        for meaning in ("batch", "role"):
            self._column(meaning)
        for key in dict.fromkeys(key for row in self.rows if row.run for key in row.run.details):
            meaning = heading(key).meaning
            if meaning not in self.columns:
                column = self.sheet.add_column(key)
                self.columns |= {meaning: column} if meaning in COLUMNS else {}

    def _column(self, meaning: str) -> int:
        if meaning not in self.columns:
            self.columns[meaning] = self.sheet.add_column(self._new_heading(meaning))
        return self.columns[meaning]

    def _write_row(self, row: RunRow) -> None:
        if row.listed:
            cells, written = row.listed.cells, [c for c in COLUMNS if row.values[c] != row.saved[c]]
        else:
            cells, written = self.sheet.add_row().cells, [c for c in COLUMNS if row.values[c]]
            details = row.run.details if row.run else {}
            cells |= {i: details[text] for i, text in enumerate(self.sheet.headings) if text in details}
        for meaning in written:
            text = row.values[meaning]
            if meaning == "role" and text == "batch" and "role" not in self.columns:
                continue
            if meaning == "role" and self.words.language != "en":
                text = self.words(f"role.{text}")
            cells[self._column(meaning)] = text
        if row.run and not row.values["file"] and self._needs_its_file(row):
            cells[self._column("file")] = row.run.entry

    def _needs_its_file(self, row: RunRow) -> bool:
        """Must the row name its file? A run that is renamed, or new to the study, is not found without it."""
        return row.label != label_of(row.saved) or not row.was_used


def _columns_of(table: ListTable, samples: Sequence[Sample]) -> dict[str, int]:
    """Of several columns that could name the batches, the one that does."""
    names = {sample.name for sample in samples}
    naming = max(
        table.all(*NAMING) or [table.key], key=lambda column: len(names & set(table.body.texts(column)))
    )
    found = {meaning: own[0] for meaning in (*COLUMNS, "file") if (own := table.all(meaning))}
    return found | {"batch": naming}
