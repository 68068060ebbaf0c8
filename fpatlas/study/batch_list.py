"""batches.csv: the name, file, role and preparation of each run."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fpatlas.errors import InputError
from fpatlas.readers.source import Source
from fpatlas.readers.tables import cells
from fpatlas.readers.tables.headers import resembles
from fpatlas.readers.tables.lists import NAMING, ListTable, read_run_list
from fpatlas.readers.tables.table import Table
from fpatlas.study import list_columns
from fpatlas.study.quantities import number_and_unit, quantities
from fpatlas.study.roles import ROLE_WORDS, choices, find_role_column

VALIDATION_ROLES = ("precision", "repeatability", "stability")
ASSAY_ROLES = ("calibration", "recovery", "suitability")
_PREPARATION = ("volume", "dilution", "moisture")
_Batch = tuple[str, str]
"""A name, and its sequence if the name may come again in another."""
_COLUMNS = ("file", "role", "date", "mass", "group", "replicate", *_PREPARATION)


@dataclass(frozen=True)
class Entry:
    """A row of the list. ``file`` is as the user wrote it.

    ``mass`` is in mg, ``volume`` in mL and ``injection_volume`` in µL. ``order`` is the run's place in its
    ``sequence``. ``purity`` is that of a standard's reference substance, in percent. ``yield_percent`` is
    the dry mass obtained, in percent of that of ``source_batch`` which was put in. ``name_recurs`` says that
    runs of other sequences have the same name, as each day's blank and standards may.
    """

    name: str
    file: str = ""
    role: str = "batch"
    date: datetime.date | None = None
    mass: float | None = None
    group: str = ""
    details: dict[str, str] = field(default_factory=dict)
    line: int | None = None
    replicate: str = ""
    volume: float | None = None
    dilution: float | None = None
    moisture: float | None = None
    injection_volume: float | None = None
    sequence: str = ""
    order: float | None = None
    purity: float | None = None
    source_batch: str = ""
    yield_percent: float | None = None
    injection_volume_in_file: float | None = None

    @property
    def volume_injected(self) -> float | None:
        """The injection volume in µL. The list has priority over the data file."""
        return self.injection_volume or self.injection_volume_in_file

    name_recurs: bool = False
    mass_has_unit: bool = field(default=True, compare=False)

    @property
    def label(self) -> str:
        """A name that is unique among the study's runs. ``name`` is unique only among its batches."""
        parts = [part for part in (self.sequence if self.name_recurs else "", self.replicate) if part]
        return f"{self.name} ({', '.join(parts)})" if parts else self.name


def list_table(source: Source) -> ListTable:
    """The list with the meaning and unit of every column settled, and its cells not yet checked."""
    table = read_run_list(source)
    find_role_column(table)
    list_columns.recognise_columns(table)
    list_columns.take_mass_unit_from_title(table)
    return table


def batch_lists(source: Source, date_order: str | None, is_assay: bool = False) -> list[list[Entry]]:
    """One reading of the list for each column that could name the runs, such as lot and sample number."""
    table = list_table(source)
    readings, problems = [], []
    for column in table.all(*NAMING, "peak"):
        try:
            readings.append(entries_of(table, column, date_order, is_assay))
        except InputError as error:
            problems.append(error)
        # If the list names files, the first naming column is used, unless it only repeats the herb's name.
        if any(table.texts("file")) and (readings or not _names_the_herb(table, column)):
            break
    if not readings:
        raise problems[0]
    # Row numbers are always unique, so using them as names would hide a batch that is listed twice. They
    # count only beside a column that names the batches.
    if problems and len(readings) <= len(table.all("peak")):
        raise problems[0]
    if any(entry.role in ("calibration", "standard") for entry in readings[0]) and is_assay:
        list_columns.question_unused_numbers(table, [entry.role for entry in readings[0]])
        list_columns.warn_of_values_outside(table)
    return readings


def _names_the_herb(table: Table, column: int) -> bool:
    names = table.body.texts(column)
    return table.headings[column].meaning == "sample" and names[:3] == names[:1] * 3


def entries_of(table: Table, name_column: int, date_order: str | None, is_assay: bool = False) -> list[Entry]:
    find_role_column(table)
    list_columns.recognise_columns(table)
    roles = choices(table, "role", ROLE_WORDS)
    is_assay = is_assay or any(role in ASSAY_ROLES for role in roles)
    replicates = _replicates(table)
    batches = _batches(table, name_column, replicates, roles)
    sequences_of_name = Counter(name for name, _ in set(batches))
    of_each_run: dict[str, Sequence[Any]] = {
        "name": [name for name, _ in batches],
        "name_recurs": [sequences_of_name[name] > 1 for name, _ in batches],
        "replicate": replicates,
        "line": table.body.lines,
        "file": _texts(table, "file"),
        "mass": _masses(table, roles, is_assay),
        "mass_has_unit": _have_units(table, "mass"),
        "injection_volume": _numbers(table, "injection_volume", is_assay),
        "sequence": _texts(table, "sequence"),
        "order": _numbers(table, "order", False),
    }
    must_agree: dict[str, Sequence[Any]] = {
        "role": [role if cell else "" for role, cell in zip(roles, table.texts("role"), strict=True)],
        "date": cells.dates(table.source, table.texts("date"), table.body.lines, date_order),
        "group": _texts(table, "group"),
    }
    stated_once: dict[str, Sequence[Any]] = {
        **{meaning: _numbers(table, meaning, is_assay) for meaning in (*_PREPARATION, "purity")},
        "source_batch": _texts(table, "source_batch"),
        "yield_percent": _numbers(table, "yield", False),
    }
    columns = dict(of_each_run)
    columns |= {meaning: _shared(table, batches, values, meaning) for meaning, values in must_agree.items()}
    columns |= {meaning: _shared(table, batches, values, None) for meaning, values in stated_once.items()}
    columns["role"] = [role or "batch" for role in columns["role"]]
    details = _details(table, name_column, batches, is_assay)
    return [
        Entry(
            **{meaning: column[i] for meaning, column in columns.items()},
            details={key: as_typed(column[i]) for key, column in details.items()},
        )
        for i in range(len(batches))
    ]


def _details(table: Table, name_column: int, batches: list[_Batch], is_assay: bool) -> dict[str, list[str]]:
    """The columns that the tables of results show as they were given, by their headings."""
    own = [table.find(meaning) for meaning in ("file", "date", "mass", "group")]
    hidden = [table.find("role"), *(i for i in own if list_columns.has_usual_heading(table, i))]
    hidden += table.all("replicate")[:1] if len(set(batches)) < len(batches) else []
    empty = [i for i in table.all("replicate", *_PREPARATION) if not any(table.body.texts(i))]
    hidden += [i for i in empty if list_columns.has_usual_heading(table, i)]
    shown = table.others(name_column, *hidden)
    # In an assay, every column of numbers that is not used is asked about or reported on its own.
    _warn_of_near_headings(table, [i for i in shown if not (is_assay and list_columns.has_numbers(table, i))])
    return {table.headings[i].text: _shared(table, batches, table.body.texts(i), None) for i in shown}


def _texts(table: Table, meaning: str) -> list[str]:
    return [as_typed(cell) for cell in table.texts(meaning)]


def _masses(table: Table, roles: list[str], is_assay: bool) -> list[float | None]:
    """Outside an assay, a column under a less usual heading counts only if every batch has a number there."""
    column = table.find("mass")
    if column is None or is_assay or list_columns.has_usual_heading(table, column):
        return quantities(table, "mass")
    masses = _numbers(table, "mass", False)
    if any(masses) and any(
        mass is None and role == "batch" for mass, role in zip(masses, roles, strict=True)
    ):
        table.source.note("warn.near_heading", name=table.headings[column].text, meant="mass")
        return [None] * len(masses)
    return masses


def _have_units(table: Table, meaning: str) -> list[bool]:
    column = table.find(meaning)
    in_heading = column is not None and bool(table.headings[column].unit)
    return [in_heading or bool(number_and_unit(cell)[1]) for cell in table.texts(meaning)]


def _replicates(table: Table) -> list[str]:
    columns = table.all("replicate")
    own = table.body.texts(columns[0]) if columns else [""] * len(table.body.rows)
    return [as_typed(cell).removesuffix(".0") for cell in own]


def _batches(table: Table, column: int, replicates: list[str], roles: list[str]) -> list[_Batch]:
    """The batch that each row belongs to. A name written once also covers the replicates below it."""
    batches: list[_Batch] = []
    seen: dict[_Batch, dict[str, int]] = {}
    first_roles: dict[str, str] = {}
    latest: dict[str, _Batch] = {}
    rows = zip(
        table.body.texts(column), replicates, roles, _texts(table, "sequence"), table.body.lines, strict=True
    )
    for cell, replicate, role, sequence, line in rows:
        name = as_typed(cell) or (batches[-1][0] if batches and replicate else "")
        may_recur = first_roles.setdefault(name, role) != "batch"
        batch = (name, sequence if may_recur else "")
        if role == "batch":
            # A further row that gives no role is a replicate of the last with its name.
            batch = latest.get(name, batch)
        latest[name] = batch
        own = seen.setdefault(batch, {})
        if not name or (not cell and replicate in own):
            raise table.source.error("read.no_name", line)
        if own and (not replicate or "" in own or replicate in own):
            key = "study.replicate_twice" if any(replicates) else "study.listed_twice"
            raise table.source.error(key, line, name=name, first=own.get(replicate, min(own.values())))
        own[replicate] = line
        batches.append(batch)
    return batches


def _shared(table: Table, batches: list[_Batch], values: Sequence[Any], must_agree: str | None) -> list[Any]:
    """What a batch states once holds for all its replicates."""
    stated: dict[_Batch, set[Any]] = {}
    for batch, value, line in zip(batches, values, table.body.lines, strict=True):
        if value not in (None, ""):
            stated.setdefault(batch, set()).add(value)
            if must_agree and len(stated[batch]) > 1:
                column = table.headings[table.all(must_agree)[0]].text
                raise table.source.error("study.replicates_differ", line, name=batch[0], column=column)
    return [
        next(iter(stated[batch])) if len(stated.get(batch, ())) == 1 else value
        for batch, value in zip(batches, values, strict=True)
    ]


def _numbers(table: Table, meaning: str, is_needed: bool) -> list[float | None]:
    """Where no content is calculated, a column such as "volume" may be the user's own free text."""
    try:
        return quantities(table, meaning)
    except InputError as error:
        if is_needed:
            raise
        name = table.headings[table.all(meaning)[0]].text
        table.source.note("warn.free_text", name=name, cause=replace(error.messages[0], file="", line=None))
        return [None] * len(table.body.rows)


def _warn_of_near_headings(table: Table, others: list[int]) -> None:
    missing = [meaning for meaning in _COLUMNS if not table.all(meaning)]
    for column in others:
        head = table.headings[column]
        if not head.meaning and any(table.body.texts(column)) and (meant := resembles(head.text, missing)):
            table.source.note("warn.near_heading", name=head.text, meant=meant)


def as_typed(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking the cell for a formula."""
    return str(re.sub(r"^'(?=[-=+@])", "", cell))


def unique_names(table: Table, column: int) -> list[str]:
    seen: dict[str, int] = {}
    for name, line in zip(map(as_typed, table.body.texts(column)), table.body.lines, strict=True):
        if not name:
            raise table.source.error("read.no_name", line)
        if name in seen:
            raise table.source.error("study.listed_twice", line, name=name, first=seen[name])
        seen[name] = line
    return list(seen)
