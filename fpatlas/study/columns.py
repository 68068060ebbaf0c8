"""A standard study's folder: its columns, its compounds and their assigned times."""

from dataclasses import dataclass, field, replace

import numpy as np

from fpatlas import readers
from fpatlas.data import Array, Run
from fpatlas.errors import InputError
from fpatlas.readers.source import Hints
from fpatlas.readers.tables.headers import squeeze
from fpatlas.readers.tables.table import Table, read_list
from fpatlas.study.batch_list import as_typed, unique_names
from fpatlas.study.contributed_columns import contributions_in
from fpatlas.study.contribution import Contribution
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder
from fpatlas.study.loading import hints_of, note_unused_settings
from fpatlas.study.roles import choices
from fpatlas.wording import Message

METHODS = ("rrt", "lctrs", "rrt_pda", "lctrs_pda", "refined")
MOST_COMPOUNDS = 200
_ROLES = {"establish": "establish 建立", "test": "test 测试 验证 測試"}
_REPORTED = {"positive": "positive", "正": "positive", "negative": "negative", "负": "negative"}


@dataclass(frozen=True)
class Column:
    """``assigned`` has a time per compound, NaN where not separated. ``listed`` runs come from peaks.csv."""

    name: str
    brand: str = ""
    type: str = ""
    size: str = ""
    role: str = "establish"
    details: dict[str, str] = field(default_factory=dict)
    reported: dict[str, str] = field(default_factory=dict)
    assigned: Array = field(default_factory=lambda: np.empty(0))
    run: Run | None = None
    file: str = ""
    listed: bool = False
    contribution: Contribution | None = None


@dataclass(frozen=True)
class StandardStudy:
    """``printed_times`` is set for a standard known only from print. ``file`` names the compounds' table."""

    folder: Folder
    compounds: list[str]
    columns: list[Column]
    file: str
    printed_times: Array | None = None


def load_standard(folder: Folder) -> StandardStudy:
    hints = replace(hints_of(folder.settings), kind="standard", sheet=None)
    assignments, printed = folder.named("assignments"), folder.named("compounds")
    entry = assignments or printed
    if not entry:
        raise InputError.at(folder.name, "standard_error.no_compounds")
    table = read_list(folder.source(entry, hints), "name")
    name_column = table.find("name")
    assert name_column is not None
    compounds = unique_names(table, name_column)
    if not 2 <= len(compounds) <= MOST_COMPOUNDS:
        raise table.source.error("standard_error.compound_count", n=len(compounds), most=MOST_COMPOUNDS)
    columns = _read_columns(folder, hints)
    times = None
    if assignments:
        columns = _with_peak_lists(folder, _with_assignments(columns, table, name_column), hints)
    else:
        time_column = table.find("standard_time", "time")
        if time_column is None:
            raise table.source.error("read.no_column", table.line, name="standard_time")
        times = _times(table, time_column)
        if len(missing := np.flatnonzero(np.isnan(times))):
            raise table.source.error("read.no_time", table.body.lines[missing[0]])
    promoted = folder.settings.standard.promoted
    if promoted and times is not None:
        raise InputError.at(folder.settings_file, "contribution.printed")
    contributions = contributions_in(folder, compounds, [column.name for column in columns])
    columns += [_contributed(one, compounds, one.column.name in promoted) for one in contributions]
    if unused := folder.candidates():
        for name in unused:
            folder.ignore(name, "ignored.unlisted")
        folder.notes.append(Message("warn.unlisted_files", {"names": unused}))
    note_unused_settings(folder, "standard")
    return StandardStudy(folder, compounds, columns, table.source.name, times)


def _contributed(contribution: Contribution, compounds: list[str], promoted: bool) -> Column:
    times = {one.compound: one.time for one in contribution.assignments}
    return Column(
        **contribution.column.model_dump(exclude={"laboratory"}),
        role="establish" if promoted else "test",
        assigned=np.array([times[name] for name in compounds], float),
        contribution=contribution,
    )


def _times(table: Table, column: int) -> Array:
    times = table.minutes(column)
    if len(wrong := np.flatnonzero(times <= 0)):
        raise table.source.error("standard_error.time", table.body.lines[wrong[0]])
    return times


def _read_columns(folder: Folder, hints: Hints) -> list[Column]:
    entry = folder.named("columns")
    if not entry:
        return []
    table = read_list(folder.source(entry, hints), "column")
    known = [
        table.find(meaning) for meaning in ("column", "brand", "type", "size", "role", "file", "spectra")
    ]
    assert known[0] is not None
    others = {table.headings[i].text: table.body.texts(i) for i in table.others(*known)}
    reported = {
        method: others.pop(key)
        for key in list(others)
        for method in METHODS
        if squeeze(key) == squeeze(method)
    }
    described = [table.texts(meaning) for meaning in ("brand", "type", "size")]
    roles, files, spectra = choices(table, "role", _ROLES), table.texts("file"), table.texts("spectra")
    columns = []
    for row, (name, line) in enumerate(zip(unique_names(table, known[0]), table.body.lines, strict=True)):
        said = {method: cells[row] for method, cells in reported.items() if cells[row]}
        if wrong := [cell for cell in said.values() if squeeze(cell) not in _REPORTED]:
            raise table.source.error("study.role", line, cell=wrong[0], known=["positive", "negative"])
        brand, model, size = (as_typed(cells[row]) for cells in described)
        details = {key: as_typed(cells[row]) for key, cells in others.items()}
        column = Column(
            name, brand, model, size, roles[row], details, {m: _REPORTED[squeeze(c)] for m, c in said.items()}
        )
        for written, holds_spectra in ((files[row], False), (spectra[row], True)):
            if written:
                source = folder.source(folder.find(written, table.source.name, line), hints)
                column = _with_run(column, readers.read(source), source.name, holds_spectra)
        columns.append(column)
    return columns


def _with_run(column: Column, runs: list[Run], file: str, holds_spectra: bool) -> Column:
    own = runs if len(runs) == 1 else [run for run in runs if run.name == column.name]
    if not own or own[0].spectrum is not None:
        raise InputError.at(file, "standard_error.no_run", name=column.name)
    if holds_spectra and own[0].dad is None:
        raise InputError.at(file, "standard_error.no_spectra")
    run = replace(column.run, dad=own[0].dad) if column.run else own[0]
    return replace(column, run=run, file=column.file or file)


def _with_assignments(columns: list[Column], table: Table, name_column: int) -> list[Column]:
    headed = {as_typed(table.headings[i].text): i for i in table.others(name_column, table.find("peak"))}
    columns = columns or [Column(name) for name in headed]
    names = [column.name for column in columns]
    for name in headed:
        if name not in names:
            raise table.source.error(
                "standard_error.unknown_column", table.line, name=name, nearest=nearest(name, names)
            )
    for name in names:
        if name not in headed:
            raise table.source.error("read.no_column", table.line, name=name)
    if not any(column.role == "establish" for column in columns):
        raise table.source.error("standard_error.no_establishing")
    return [replace(column, assigned=_times(table, headed[column.name])) for column in columns]


def _with_peak_lists(folder: Folder, columns: list[Column], hints: Hints) -> list[Column]:
    entry = folder.named("peaks")
    if not entry:
        return columns
    source = folder.source(entry, hints)
    runs = {as_typed(run.name): run for run in readers.read(source)}
    names = [column.name for column in columns]
    for name in runs:
        if name not in names:
            raise source.error("standard_error.unknown_column", name=name, nearest=nearest(name, names))
    for i, column in enumerate(columns):
        if column.name in runs:
            if column.run and column.run.channels:
                raise source.error("standard_error.two_origins", name=column.name)
            run = replace(runs[column.name], dad=column.run.dad if column.run else None)
            columns[i] = replace(column, run=run, file=source.name, listed=True)
    return columns
