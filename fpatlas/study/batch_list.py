"""batches.csv: the name, file, role and preparation of each run."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fpatlas.errors import InputError
from fpatlas.readers.source import MOST_BATCHES, Source
from fpatlas.readers.tables import cells
from fpatlas.readers.tables.headers import heading, resembles, squeeze
from fpatlas.readers.tables.table import Table, read_list
from fpatlas.study.list_headings import by_parts
from fpatlas.study.quantities import quantities

VALIDATION_ROLES = ("precision", "repeatability", "stability")
_ROLES = {
    "batch": "batch sample unknown 批次 样品 供试品 供试品溶液",
    "standard": "standard 对照品 标准品 對照品 对照品溶液",
    "blank": "blank 空白 空白溶液 空白溶剂",
    "calibration": "calibration 校准 校正 标准曲线 线性",
    "recovery": "recovery 回收率 加样回收 加样回收率",
    "suitability": "suitability 系统适用性 系統適用性",
    "precision": "precision 精密度",
    "repeatability": "repeatability 重复性 重複性",
    "stability": "stability 稳定性 穩定性",
    "reference-material": "referencematerial referenceherb referencedrug referenceextract "
    "对照药材 對照藥材 对照提取物 對照提取物 对照药材溶液 对照提取物溶液 对照药材参照物",
    "look-alike": "lookalike adulterant 混伪品 混偽品 伪品 偽品 混淆品",
}
_KINDS_OF_MATERIAL = ("batch", "reference-material", "look-alike")
ASSAY_ROLES = ("calibration", "recovery", "suitability")
_PREPARATION = ("volume", "dilution", "moisture")
_COLUMNS = ("file", "role", "date", "mass", "group", "replicate", *_PREPARATION)


@dataclass(frozen=True)
class Entry:
    """A row of the list. ``file`` is as the user wrote it.

    ``mass`` is in mg, ``volume`` in mL and ``injection_volume`` in µL. ``order`` is the run's place in its
    ``sequence``. ``purity`` is that of a standard's reference substance, in percent. ``yield_percent`` is
    the dry mass obtained, in percent of that of ``source_batch`` which was put in.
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

    @property
    def label(self) -> str:
        """Tells the runs of a study apart, as ``name`` tells its batches apart."""
        return f"{self.name} ({self.replicate})" if self.replicate else self.name


def read_batch_list(source: Source, date_order: str | None) -> list[Entry]:
    return batch_lists(source, date_order)[0]


def batch_lists(source: Source, date_order: str | None, is_assay: bool = False) -> list[list[Entry]]:
    """The list as named by each column that could name it, such as a lot and a sample number."""
    table = read_list(source, "batch", "sample", "number")
    source.limit(len(table.body.rows), MOST_BATCHES, "limit.batches")
    columns = table.all("batch", "sample", "number", "peak")
    readings, problems = [], []
    for column in columns:
        try:
            readings.append(entries_of(table, column, date_order, is_assay))
        except InputError as error:
            problems.append(error)
        if any(table.texts("file")):
            break
    if not readings:
        raise problems[0]
    # Row numbers can name batches only beside a column that does: they would excuse any repeated name.
    if problems and len(readings) <= len(table.all("peak")):
        raise problems[0]
    return readings


def entries_of(table: Table, name_column: int, date_order: str | None, is_assay: bool = False) -> list[Entry]:
    _find_roles(table)
    _recognise_by_parts(table)
    lines = table.body.lines
    replicates = _replicates(table)
    names = _names(table, name_column, replicates)
    roles = choices(table, "role", _ROLES)
    is_assay = is_assay or any(role in ASSAY_ROLES for role in roles)
    columns: dict[str, Sequence[Any]] = {
        "name": names,
        "replicate": replicates,
        "file": [as_typed(file) for file in table.texts("file")],
        "role": [role if cell else "" for role, cell in zip(roles, table.texts("role"), strict=True)],
        "date": cells.dates(table.source, table.texts("date"), lines, date_order),
        "mass": _preparation(table, "mass", is_assay or _has_usual_heading(table, table.find("mass"))),
        "group": [as_typed(group) for group in table.texts("group")],
        **{meaning: _preparation(table, meaning, is_assay) for meaning in _PREPARATION},
        "injection_volume": _preparation(table, "injection_volume", is_assay),
        "sequence": [as_typed(cell) for cell in table.texts("sequence")],
        "order": _preparation(table, "order", False),
        "purity": _preparation(table, "purity", is_assay),
        "source_batch": [as_typed(cell) for cell in table.texts("source_batch")],
        "yield_percent": _preparation(table, "yield", False),
    }
    for meaning in ("role", "date", "group"):
        columns[meaning] = _shared(table, names, columns[meaning], meaning)
    for meaning in (*_PREPARATION, "purity", "source_batch", "yield_percent"):
        columns[meaning] = _shared(table, names, columns[meaning], None)
    columns["role"] = [role or "batch" for role in columns["role"]]
    known = [table.find(meaning) for meaning in ("file", "role", "date", "group")]
    known += [table.find("mass")] if _has_usual_heading(table, table.find("mass")) else []
    known += table.all("replicate")[:1] if len(set(names)) < len(names) else []
    known += [i for i in table.all("replicate", *_PREPARATION) if not any(table.body.texts(i))]
    others = table.others(name_column, *known)
    _warn_of_near_headings(table, others)
    details = {table.headings[i].text: _shared(table, names, table.body.texts(i), None) for i in others}
    return [
        Entry(
            **{meaning: column[i] for meaning, column in columns.items()},
            details={key: as_typed(column[i]) for key, column in details.items()},
            line=line,
        )
        for i, line in enumerate(lines)
    ]


def _recognise_by_parts(table: Table) -> None:
    """Give a meaning to the headings that are not among the usual words."""
    usual = {head.meaning for head in table.headings}
    for i, head in enumerate(table.headings):
        meaning, unit = by_parts(head.text, head.unit)
        filled = [cell for cell in table.body.texts(i) if not cells.is_absent(cell)]
        if meaning == "sequence" and _numbers_every_row(filled, len(table.body.rows)):
            meaning = "order"
        is_free = not head.meaning or (head.meaning == "replicate" and meaning == "injection_volume")
        has_values = meaning in ("sequence", "source_batch") or any(cell[:1].isdigit() for cell in filled)
        if meaning and is_free and has_values and meaning not in usual:
            table.headings[i] = replace(head, meaning=meaning, unit=unit)


def _numbers_every_row(filled: list[str], rows: int) -> bool:
    """A column headed Sequence in which no two runs agree gives their order."""
    return len(set(filled)) == rows > 2 and all(cell.isdigit() for cell in filled)


def _has_usual_heading(table: Table, column: int | None) -> bool:
    return column is not None and bool(heading(table.headings[column].text).meaning)


def _replicates(table: Table) -> list[str]:
    columns = table.all("replicate")
    own = table.body.texts(columns[0]) if columns else [""] * len(table.body.rows)
    return [as_typed(cell).removesuffix(".0") for cell in own]


def _names(table: Table, column: int, replicates: list[str]) -> list[str]:
    """A name written once, as in a merged cell, also covers the replicates below it."""
    if not any(replicates):
        return unique_names(table, column)
    names: list[str] = []
    seen: dict[str, dict[str, int]] = {}
    for cell, replicate, line in zip(table.body.texts(column), replicates, table.body.lines, strict=True):
        name = as_typed(cell) or (names[-1] if names and replicate else "")
        own = seen.setdefault(name, {})
        if not name or (not cell and replicate in own):
            raise table.source.error("read.no_name", line)
        if own and (not replicate or "" in own or replicate in own):
            first = own.get(replicate, min(own.values()))
            raise table.source.error("study.replicate_twice", line, name=name, first=first)
        own[replicate] = line
        names.append(name)
    return names


def _shared(table: Table, names: list[str], values: Sequence[Any], must_agree: str | None) -> list[Any]:
    """What a batch states once holds for all its replicates."""
    stated: dict[str, set[Any]] = {}
    for name, value, line in zip(names, values, table.body.lines, strict=True):
        if value not in (None, ""):
            stated.setdefault(name, set()).add(value)
            if must_agree and len(stated[name]) > 1:
                column = table.headings[table.all(must_agree)[0]].text
                raise table.source.error("study.replicates_differ", line, name=name, column=column)
    return [
        next(iter(stated[name])) if len(stated.get(name, ())) == 1 else value
        for name, value in zip(names, values, strict=True)
    ]


def _preparation(table: Table, meaning: str, is_assay: bool) -> list[float | None]:
    """Where no content is calculated, a column such as "volume" may be the user's own free text."""
    try:
        return quantities(table, meaning)
    except InputError as error:
        if is_assay:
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


def _find_roles(table: Table) -> None:
    """A column headed Type that says standard or blank is the role column by another name."""
    role_of = {word: role for role, words in _ROLES.items() for word in words.split()}
    for i, head in enumerate(table.headings):
        is_type = head.meaning == "type" or squeeze(head.text) in ("sampletype", "样品类型", "类别")
        roles = {role_of.get(squeeze(cell)) for cell in table.body.texts(i) if cell}
        # Beside a word such as 正品, 伪品 describes a batch.
        names_roles = roles - {None, *_KINDS_OF_MATERIAL} or (None not in roles and roles - {"batch"})
        if is_type and names_roles and table.find("role") is None:
            table.headings[i] = replace(head, meaning="role")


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


def choices(table: Table, meaning: str, words: dict[str, str]) -> list[str]:
    """A column whose cells each name one of the keys of ``words``; an empty cell means the first."""
    known = {word: key for key, spellings in words.items() for word in spellings.split()} | {
        "": next(iter(words))
    }
    for cell, line in zip(table.texts(meaning), table.body.lines, strict=True):
        if squeeze(cell) not in known:
            raise table.source.error(
                "study.role", line, cell=cell, known=[_with_chinese(key, words) for key in words]
            )
    return [known[squeeze(cell)] for cell in table.texts(meaning)]


def _with_chinese(key: str, words: dict[str, str]) -> str:
    return f"{key} ({next(word for word in words[key].split() if not word.isascii())})"
