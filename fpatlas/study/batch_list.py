"""batches.csv: the name, file, date, mass, group and role of each run."""

import datetime
import re
from dataclasses import dataclass, field, replace

import numpy as np

from fpatlas.readers import cells
from fpatlas.readers.headers import squeeze
from fpatlas.readers.source import MOST_BATCHES, Source
from fpatlas.readers.table import Table, read_list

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
}
_MILLIGRAMS = {"": 1.0, "mg": 1.0, "毫克": 1.0, "g": 1e3, "克": 1e3, "kg": 1e6, "ug": 1e-3, "μg": 1e-3}


@dataclass(frozen=True)
class Entry:
    """A row of the list. ``mass`` is in mg; ``file`` is as the user wrote it."""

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

    @property
    def label(self) -> str:
        """Tells the runs of a study apart, as ``name`` tells its batches apart."""
        return f"{self.name} ({self.replicate})" if self.replicate else self.name


def read_batch_list(source: Source, date_order: str | None) -> list[Entry]:
    table = read_list(source, "batch", "sample")
    source.limit(len(table.body.rows), MOST_BATCHES, "limit.batches")
    name_column = table.find("batch", "sample")
    assert name_column is not None
    return entries_of(table, name_column, date_order)


def entries_of(table: Table, name_column: int, date_order: str | None) -> list[Entry]:
    _find_roles(table)
    known = [table.find(meaning) for meaning in ("file", "role", "date", "mass", "group")]
    details = {table.headings[i].text: table.body.texts(i) for i in table.others(name_column, *known)}
    lines = table.body.lines
    columns = (
        unique_names(table, name_column),
        [as_typed(file) for file in table.texts("file")],
        choices(table, "role", _ROLES),
        cells.dates(table.source, table.texts("date"), lines, date_order),
        _masses(table),
        [as_typed(group) for group in table.texts("group")],
    )
    return [
        Entry(name, file, role, date, mass, group, {k: as_typed(v[i]) for k, v in details.items()}, lines[i])
        for i, (name, file, role, date, mass, group) in enumerate(zip(*columns, strict=True))
    ]


def _find_roles(table: Table) -> None:
    """A column headed Type that says standard or blank is the role column by another name."""
    others = {word for role, words in _ROLES.items() if role != "batch" for word in words.split()}
    for i, head in enumerate(table.headings):
        is_type = head.meaning == "type" or squeeze(head.text) in ("sampletype", "样品类型", "类别")
        if (
            is_type
            and table.find("role") is None
            and others & {squeeze(cell) for cell in table.body.texts(i)}
        ):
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


def _masses(table: Table) -> list[float | None]:
    column = table.find("mass")
    if column is None:
        return [None] * len(table.body.rows)
    unit = table.headings[column].unit
    if squeeze(unit) not in _MILLIGRAMS:
        raise table.source.error("study.mass_unit", table.line, unit=unit)
    masses = table.body.numbers(column) * _MILLIGRAMS[squeeze(unit)]
    if len(wrong := np.flatnonzero(masses <= 0)):
        raise table.source.error("study.mass", table.body.lines[wrong[0]])
    return [None if np.isnan(mass) else float(mass) for mass in masses]
