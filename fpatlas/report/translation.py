"""Puts the users' own texts into Chinese, in a finished report.

Only what is shown changes. Addresses, the names of batches and files, and the keys and values of CSV files
stay as they are, and so does the provenance, which quotes the settings.
"""

import copy
import dataclasses
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import (
    About,
    AsWritten,
    Column,
    Facts,
    Figure,
    Page,
    Particulars,
    Report,
    Section,
    Text,
)
from fpatlas.study.chinese import of_study
from fpatlas.study.folder import Folder
from fpatlas.wording import Words

# The fields of blocks that hold addresses and keywords.
_NOT_SHOWN = frozenset(
    {"path", "target", "anchor", "numbers", "picture", "zoom", "tone", "style", "filters", "tags", "command"}
)
# A text is replaced only where it is not a part of a longer name, phrase or path in Latin letters:
# "Quercetin" is not replaced in "Quercetin 3-glucoside", "3-O-Methyl Quercetin" or "Quercetin.cdf".
_STARTS = r"(?<![A-Za-z0-9_/\\'′-])(?<![A-Za-z] )"
_ENDS = r"(?![A-Za-z0-9_'′]|[-./\\][A-Za-z0-9]| [A-Za-z]| [0-9][0-9,'′]*-[A-Za-z])"


class Translation:
    """``chinese`` is by the text as it is written. In an English report nothing changes."""

    def __init__(self, chinese: Mapping[str, str], words: Words) -> None:
        self._is_chinese = words.language == "zh"
        usual = words.section("condition")
        self._conditions = {key.replace("_", " "): label for key, label in usual.items()}
        self._table = {
            written: text for written, text in chinese.items() if self._is_chinese and written and text
        }
        # A text that is translated twice, as on a herb's page, must not change the second time.
        self._table = {text: text for text in self._table.values()} | self._table
        longest_first = sorted(self._table, key=len, reverse=True)
        choices = "|".join(map(re.escape, longest_first)) or "(?!)"
        self._pattern = re.compile(f"{_STARTS}(?:{choices}){_ENDS}")

    def text(self, written: str) -> str:
        if not self._table:
            return written
        return self._pattern.sub(lambda found: self._table[found[0]], written)

    def page(self, page: Page) -> Page:
        """Its title stays, since a batch's page is found by it."""
        return replace(page, sections=[self.section(section) for section in page.sections])

    def section(self, section: Section) -> Section:
        if not self._is_chinese or section.anchor == "provenance":
            return section
        blocks = [self._with_usual_labels(block) for block in section.blocks]
        return replace(section, title=self.text(section.title), blocks=self.shown(blocks))

    def _with_usual_labels(self, block: Any) -> Any:
        """The usual labels of [conditions] need no entry in the table."""
        if not isinstance(block, Facts | Particulars):
            return block
        rows: Any = [
            (label if label in self._table else self._conditions.get(label.casefold(), label), value)
            for label, value in block.rows
        ]
        return replace(block, rows=rows)

    def figure(self, figure: Figure) -> Figure:
        """Its data are translated before it is drawn, so that the labels get the room that they need."""
        draw = figure.draw
        if isinstance(draw, partial):
            keywords = {key: self.shown(value) for key, value in draw.keywords.items()}
            draw = partial(draw.func, *self.shown(draw.args), **keywords)
        return replace(figure, caption=self.text(figure.caption), draw=draw)

    def shown(self, value: Any) -> Any:
        """A block, or a figure's data, with every text in it translated."""
        if not self._table or isinstance(value, About | AsWritten) or _is_to_be_typed(value):
            return value
        if isinstance(value, str):
            return self.text(value)
        if isinstance(value, Figure):
            return self.figure(value)
        if isinstance(value, Column):
            return self._column(value)
        if isinstance(value, list):
            return [self.shown(item) for item in value]
        if isinstance(value, tuple):
            return getattr(value, "_make", tuple)(map(self.shown, value))
        if isinstance(value, dict):
            return {self.shown(key): self.shown(item) for key, item in value.items()}
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            changed = copy.copy(value)
            for field in dataclasses.fields(value):
                if field.name not in _NOT_SHOWN:
                    object.__setattr__(changed, field.name, self.shown(getattr(value, field.name)))
            return changed
        return value

    def _column(self, column: Column) -> Column:
        label = self.shown(column.label)
        if column.numeric or column.key in ("batch", "file"):
            return replace(column, label=label)
        return replace(column, label=label, show=lambda value: self.shown(column.show(value)))


def _is_to_be_typed(block: Any) -> bool:
    return isinstance(block, Text) and block.style == "command" and str(block.parts[0]).startswith("fpatlas ")


def note_other_names(folder: Folder, summary: Summary) -> None:
    """The pages above the study need them in either language."""
    summary.chinese = of_study(folder)
    summary.compounds = folder.monograph.stated.compounds if folder.monograph else {}


def translate(report: Report, summary: Summary, words: Words) -> None:
    """By the summary's own table. Its herb stays as it is written, since that gives the herb's address."""
    batches = {batch.name for batch in summary.batches}
    chinese = {written: text for written, text in summary.chinese.items() if written not in batches}
    translation = Translation(chinese, words)
    summary.title = translation.text(summary.title)
    report.pages[:] = [translation.page(page) for page in report.pages]
    report.pages[0] = replace(report.pages[0], title=translation.text(report.pages[0].title))
    report.plates[:] = [translation.figure(plate) for plate in report.plates]
