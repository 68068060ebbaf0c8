"""The role of each run in batches.csv, in the words that laboratories use."""

import re
from dataclasses import replace

from fpatlas.readers.tables.headers import squeeze
from fpatlas.readers.tables.table import Table

ROLE_WORDS = {
    "batch": "batch sample unknown 批次 样品 樣品 供试品 供試品",
    "standard": "standard std 对照品 标准品 對照品 標準品",
    "blank": "blank 空白 空白溶剂 溶剂空白",
    "calibration": "calibration calibrator linearity 校准 校正 标准曲线 標準曲線 标曲 线性 线性关系",
    "recovery": "recovery 回收率 加样回收 加样回收率 加标回收",
    "suitability": "suitability systemsuitability sst 系统适用性 系統適用性",
    "precision": "precision 精密度",
    "repeatability": "repeatability 重复性 重複性",
    "stability": "stability 稳定性 穩定性",
    "reference-material": "referencematerial referenceherb referencedrug referenceextract "
    "对照药材 對照藥材 对照提取物 對照提取物 对照药材参照物",
    "look-alike": "lookalike adulterant 混伪品 混偽品 伪品 偽品 混淆品",
    "ingredient": "ingredient singleherb 单味药 單味藥 单味药材 单味饮片",
    "negative": "negative negativecontrol 阴性对照 陰性對照 阴性 陰性 阴性样品",
}
_ROLE_OF = {word: role for role, words in ROLE_WORDS.items() for word in words.split()}
_TYPE = re.compile(r"(?:sample|injection|inj|run|solution|样品|樣品|进样|溶液)?(?:type|类型|類型|类别)")
_KINDS_OF_MATERIAL = ("batch", "reference-material", "look-alike", "ingredient", "negative")


def find_role_column(table: Table) -> None:
    """A column headed Type that says standard or blank is the role column by another name."""
    for i, head in enumerate(table.headings):
        is_type = head.meaning == "type" or _TYPE.fullmatch(squeeze(head.text))
        if not is_type or table.all("role"):
            continue
        roles = {_ROLE_OF.get(_word(cell)) for cell in table.body.texts(i) if cell}
        # In a column that also has 正品 (genuine), 伪品 (adulterant) describes a batch and is not its role.
        if roles - {None, *_KINDS_OF_MATERIAL} or (None not in roles and roles - {"batch"}):
            table.headings[i] = replace(head, meaning="role")


def choices(table: Table, meaning: str, words: dict[str, str]) -> list[str]:
    """A column whose cells each name one of the keys of ``words``; an empty cell means the first."""
    known = {word: key for key, spellings in words.items() for word in spellings.split()}
    known[""] = next(iter(words))
    for cell, line in zip(table.texts(meaning), table.body.lines, strict=True):
        if _word(cell) not in known:
            offered = [_with_chinese(key, words) for key in words]
            raise table.source.error("study.role", line, cell=cell, known=offered)
    return [known[_word(cell)] for cell in table.texts(meaning)]


def _word(cell: str) -> str:
    """The cell without an ending such as 溶液 (solution) or 试验 (test)."""
    return re.sub(r"(?<=.)(溶液|[试实]验|考察|solution)$", "", squeeze(cell))


def _with_chinese(key: str, words: dict[str, str]) -> str:
    return f"{key} ({next(word for word in words[key].split() if not word.isascii())})"
