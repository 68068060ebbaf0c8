"""The layouts of amounts.csv: a column, a row or a listed line for each compound."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from fpatlas.readers.tables import cells
from fpatlas.readers.tables.headers import heading, squeeze
from fpatlas.readers.tables.list_headings import by_parts
from fpatlas.readers.tables.list_words import unit_alone
from fpatlas.readers.tables.lists import NAMING, ListTable, Place, is_row_numbers
from fpatlas.study.batch_list import as_typed
from fpatlas.study.concentration_units import concentration_unit, units_stated_in
from fpatlas.study.list_columns import FACTORS, has_numbers, is_ignored

_HEADING_UNIT = re.compile(
    r"(.+?)\s*(?:/?\s*[(\[（]([^()\[\]（）]+)[)\]）]|[\s,/]\s*([^\s/]+/[^\s/]+|[^\s/]+[-−⁻][1¹]|[mμµunp]M))"
)
_CONCENTRATION = (
    r"(?:对照品|标准品?)?(?:溶液)?(?:质量|加入)?[浓濃]度|加入量|conc(?:entration|\.)?|amount|added"
)
_ONLY_CONCENTRATION = re.compile(rf"(?i)(?:(?:standard|std) )?(?:{_CONCENTRATION})\s*c?|c|ρ")
_WITH_CONCENTRATION = re.compile(rf"(?i)(.+?)[\s_]*(?:{_CONCENTRATION})|(?:{_CONCENTRATION}) of (.+)")
_LABELS = (*NAMING, "replicate", "file", "role", "date", "group", "sequence", "order", "injection")
_LEVEL = re.compile(r"(?:浓度|线性)?(?:点|水平|级别)|(?:cal|calibration)?level|point|sn|slno|row")
_MEASURED = ("time", "area", "area_percent", "height", "channel")


@dataclass(frozen=True)
class NamingCell:
    """A cell that names a compound. Its ``text`` may say more, as in "Rutin (µg/mL)"."""

    compound: str
    text: str
    place: Place


@dataclass(frozen=True)
class Run:
    """A run as the table names it. ``row`` is its row of the table's body, unless the runs are columns."""

    name: str
    line: int
    row: int | None


@dataclass(frozen=True)
class Series:
    """The cells that state one compound's amounts, and the units that its headings state."""

    named: NamingCell
    units: list[str]
    runs: list[Run]
    texts: list[str]
    lines: list[int]

    @property
    def compound(self) -> str:
        return self.named.compound


@dataclass(frozen=True)
class Layout:
    """``known`` has the names of compounds in the study's settings, and ``unit`` the study's own unit."""

    table: ListTable
    run_names: Collection[str]
    known: Collection[str]
    unit: str

    def runs(self) -> list[Run]:
        if columns := self._run_columns():
            return [Run(as_typed(self._label(i)), self.table.line, None) for i in columns]
        body = self.table.body
        names = body.texts(self.table.key)
        return [Run(as_typed(name), body.lines[i], i) for i, name in enumerate(names)]

    def series(self) -> list[Series]:
        if columns := self._run_columns():
            return self._by_row(columns)
        columns = self._value_columns()
        listing = self._compound_column(columns)
        found = self._by_column(columns) if listing is None else self._by_line(listing, columns)
        compounds = {series.compound for series in found}
        for column in self.table.all("purity"):
            # A run's purity holds for all its compounds, which one under a compound's name does not.
            if len(compounds) > 1 and (head := self.table.headings[column]).owner in compounds:
                raise self.table.source.error("amounts.unclear_column", self.table.line, name=head.text)
        return found

    def is_unit(self, text: str) -> bool:
        other = text.strip() in ("%", "g", "mg", "μg", "µg", "ug", "ng", self.unit)
        return bool(text) and (other or concentration_unit(text) is not None)

    def _label(self, column: int) -> str:
        texts = [text for _, text in self.table.labels[column]]
        return next((text for text in texts if text in self.run_names), "")

    def _run_columns(self) -> list[int]:
        """The columns that are headed by runs, where the compounds have a row each."""
        if any(name in self.run_names for name in self.table.body.texts(self.table.key)):
            return []
        return [i for i in range(len(self.table.headings)) if self._label(i)]

    def _value_columns(self) -> list[int]:
        """The columns that can hold compounds or their amounts."""
        table, columns = self.table, []
        for i in table.others(table.key, *table.all(*_LABELS)):
            head = table.headings[i]
            if self._split(head.text)[0] in self.known or head.text in self.known:
                columns.append(i)
            elif head.meaning == "peak" or _LEVEL.fullmatch(squeeze(head.text)) or is_ignored(table, i):
                continue
            elif head.meaning not in ("purity", "injection_volume") and not self._is_about_runs(i):
                columns.append(i)
        return columns

    def _is_about_runs(self, column: int) -> bool:
        """Is this a column of numbers that are no amounts? It is then reported, or asked about."""
        table, head = self.table, self.table.headings[column]
        # 阿魏酸称样量 and 对照品称样量 are masses, though not a sample's.
        meaning = head.meaning or by_parts(re.sub(r"(?i)对照品?|standard|std", "", head.text), head.unit)[0]
        if meaning not in (*FACTORS, *_MEASURED) or not has_numbers(table, column):
            return False
        if meaning in ("dilution", "purity", "injection_volume", "moisture"):
            raise table.source.error("amounts.unclear_column", table.line, name=head.text)
        table.source.note("warn.unused_column", name=head.text)
        return True

    def _compound_column(self, columns: list[int]) -> int | None:
        """A column that names each line's compound, beside a single one of concentrations."""
        table = self.table
        numeric = [i for i in columns if has_numbers(table, i)]
        if len(numeric) != 1 or not _ONLY_CONCENTRATION.fullmatch(self._heading_of(numeric[0])[1]):
            return None
        for i, head in enumerate(table.headings):
            is_headed = head.meaning == "name" or squeeze(head.text) in ("对照品", "对照品名称", "standard")
            is_known = any(text in self.known for text in table.body.texts(i))
            if i not in (table.key, *numeric) and (is_known or (is_headed and not self.known)):
                return i
        return None

    def _by_column(self, columns: list[int]) -> list[Series]:
        body, runs, found = self.table.body, self.runs(), []
        for i in columns:
            line, name, text = self._heading_of(i)
            named = NamingCell(name, text, self.table.place(line, i))
            found.append(Series(named, self._units_over(i), runs, body.texts(i), body.lines))
        return found

    def _by_line(self, listing: int, columns: list[int]) -> list[Series]:
        table = self.table
        column = next(i for i in columns if has_numbers(table, i))
        rows = zip(self.runs(), table.body.texts(listing), table.body.texts(column), strict=True)
        return [
            Series(
                *self._named_in_row(run.row or 0, listing, self._units_over(column)),
                [run],
                [text],
                [run.line],
            )
            for run, compound, text in rows
            if compound or text
        ]

    def _by_row(self, columns: list[int]) -> list[Series]:
        table, runs = self.table, self.runs()
        rest = [i for i in table.others(*columns) if not is_row_numbers(table.body.texts(i))]
        if unclear := [i for i in rest if has_numbers(table, i) and not is_ignored(table, i)]:
            raise table.source.error(
                "amounts.unclear_column", table.line, name=table.headings[unclear[0]].text
            )
        listing = rest[0] if rest else 0
        units = [unit for i in (listing, *columns) for unit in self._units_over(i)]
        by_column = [table.body.texts(i) for i in columns]
        return [
            Series(*self._named_in_row(row, listing, units), runs, list(texts), [line] * len(runs))
            for row, (line, *texts) in enumerate(zip(table.body.lines, *by_column, strict=True))
        ]

    def _named_in_row(self, row: int, column: int, units: list[str]) -> tuple[NamingCell, list[str]]:
        """The cell that names a row's compound, and the units stated for that row."""
        body = self.table.body
        text = "".join(body.rows[row][column : column + 1])
        if cells.is_absent(text):
            raise body.source.error("read.no_name", body.lines[row])
        name, unit = self._split(text)
        beside = [own for cell in body.rows[row] if self.is_unit(own := unit_alone(cell))]
        named = NamingCell(name, text, self.table.place(body.lines[row], column))
        return named, [*units, *filter(None, [unit]), *beside]

    def _heading_of(self, column: int) -> tuple[int, str, str]:
        """The line, the compound and the text of the heading that names a column's compound."""
        labels = [(line, self._split(text)[0], text) for line, text in self.table.labels[column]]
        worded = [label for label in labels if not unit_alone(label[2])] or labels
        specific = [label for label in worded if not _ONLY_CONCENTRATION.fullmatch(label[1])] or worded
        return ([label for label in specific if label[1] in self.known] or specific)[-1]

    def _units_over(self, column: int) -> list[str]:
        units = []
        for _, text in self.table.labels[column]:
            own = unit_alone(text) or self._split(text)[1] or heading(text).unit
            units += [own] if self.is_unit(own) else units_stated_in(text)
        return units

    def _split(self, text: str) -> tuple[str, str]:
        """A compound and its unit. Other brackets belong to the name, as in Ginsenoside Rg3 (S)."""
        name, unit = text, ""
        if (found := _HEADING_UNIT.fullmatch(text[:200])) and self.is_unit(found[2] or found[3]):
            name, unit = found[1], found[2] or found[3]
        found = _WITH_CONCENTRATION.fullmatch(name[:200])
        if found and name not in self.known and (found[1] or found[2]) in self.known:
            name = found[1] or found[2]
        return as_typed(name), unit
