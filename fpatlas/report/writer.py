"""Makes blocks in one language, for the pages under one folder of the atlas."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from fpatlas.data import Array
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge, Column, Figure, Inline, Link, Method, Section, Table, Text, Tone
from fpatlas.study.settings.kinds import is_strict
from fpatlas.wording import Message, Words

Values = Sequence[Any] | Array
_MARK = "\x00"


@dataclass(frozen=True)
class Writer:
    """``pages`` has the path of each batch's or column's page, by its name."""

    words: Words
    base: str
    pages: dict[str, str] = field(default_factory=dict)

    def __call__(self, key: str, /, **values: Any) -> str:
        return self.words(key, **values)

    def rich(self, key: str, /, **values: Any) -> list[Inline]:
        """A sentence whose links stay links."""
        links: dict[str, Link] = {}

        def marked(value: Any) -> Any:
            if isinstance(value, Link):
                links[str(len(links))] = value
                return f"{_MARK}{len(links) - 1}{_MARK}"
            return [marked(item) for item in value] if isinstance(value, list) else value

        text = self.words(key, **{name: marked(value) for name, value in values.items()})
        return [links.get(part, part) if i % 2 else part for i, part in enumerate(text.split(_MARK)) if part]

    def text(self, key: str, /, **values: Any) -> Text:
        return Text(self.rich(key, **values))

    def note(self, key: str, /, **values: Any) -> Text:
        return Text(self.rich(key, **values), "note")

    def paragraph(self, *sentences: Sequence[Inline], style: Literal["plain", "lead"] = "plain") -> Text:
        spaced = [[self("text.space"), *sentence] for sentence in sentences if sentence]
        return Text([part for sentence in spaced for part in sentence][1:], style)

    def section(self, anchor: str, *blocks: Any, printed: bool = True) -> Section:
        """Blocks that are None are left out."""
        title = self(f"section.{anchor}") if anchor != "summary" else ""
        return Section(
            anchor.replace("_", "-"), title, [block for block in blocks if block is not None], printed
        )

    def not_applicable(self, reason: Message) -> Text:
        return self.note("page.not_applicable", reason=reason)

    def method(self, name: str, source: str = "", **values: Any) -> Method:
        blocks = [Text([line], "formula") for line in self(f"formula.{name}").split(" ¶ ")]
        blocks.append(self.text(f"method.{name}", **values))
        return Method(
            [*blocks, self.note("page.source", source=self(f"source.{source}"))] if source else blocks
        )

    def link(self, name: str) -> Inline:
        return Link(name, self.pages[name]) if name in self.pages else name

    def links(self, names: Iterable[str]) -> list[Inline]:
        return [self.link(name) for name in names]

    def anchor(self, fragment: str) -> str:
        return f"{self.base}/index.html#{fragment}"

    def figure_name(self, name: str) -> str:
        """A batch's or column's figure is named after its page."""
        return self.pages[name].removeprefix(f"{self.base}/").removesuffix(".html")

    def signal_axis(self, unit: str) -> str:
        return self("axis.signal_in", unit=unit) if unit else self("axis.signal")

    def csv(self, name: str) -> str:
        return f"{self.base}/tables/{name}.csv"

    def table(self, name: str, caption: str, *columns: Column | None, **options: Any) -> Table:
        return Table(self.csv(name), caption, [column for column in columns if column is not None], **options)

    def figure(self, name: str, caption: str, draw: partial[None], table: str = "", **options: Any) -> Figure:
        return Figure(
            f"{self.base}/figures/{name}.svg", caption, draw, self.csv(table) if table else "", **options
        )

    def column(self, key: str, values: Values, show: Callable[[Any], Inline] = str, head: str = "") -> Column:
        """Its label is the wording of ``head``, or else of its key."""
        return Column(key, self(f"head.{head or key}"), values, show)

    def names(self, names: Sequence[str], key: str = "batch") -> Column:
        return self.column(key, names, self.link)

    def number(
        self,
        key: str,
        values: Values,
        digits: int | None = None,
        head: str = "",
        limits: Sequence[float | None] = (),
    ) -> Column:
        return number_column(key, self(f"head.{head or key}"), values, digits, limits)

    def flag(self, key: str, values: Values, yes: str, no: str, head: str = "") -> Column:
        return self.column(key, values, lambda value: self.verdict(value, yes, no), head)

    def verdict(self, value: bool | None, yes: str = "passes", no: str = "fails") -> Inline:
        if value is None:
            return numbers.UNDEFINED
        if yes == "yes":
            return self("verdict.yes" if value else "verdict.no")
        return self.badge(yes, "good") if value else self.badge(no, "bad")

    def badge(self, verdict: str, tone: Tone) -> Badge:
        return Badge(self(f"verdict.{verdict}"), tone)

    def limit(self, low: float | None, high: float | None) -> str:
        if low is not None and high is not None:
            return self("page.between", low=numbers.plain(low), high=numbers.plain(high))
        if low is not None:
            return f"{'>' if is_strict(low) else '≥'}\u00a0{numbers.plain(low)}"
        return "" if high is None else f"{'<' if is_strict(high) else '≤'}\u00a0{numbers.plain(high)}"


def number_column(
    key: str | None,
    label: Inline | None,
    values: Values,
    digits: int | None = None,
    limits: Sequence[float | None] = (),
) -> Column:
    decimals = numbers.digits_for(values) if digits is None else digits
    return Column(key, label, values, numbers.Fixed(decimals, limits), numeric=True)


def shown_only(*columns: Column | None) -> list[Column]:
    """Columns for a table whose numbers are in another table's file."""
    return [Column(None, c.label, c.values, c.show, c.numeric) for c in columns if c is not None]
