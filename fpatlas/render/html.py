"""A page's sections as HTML. The theme puts the header, the title and the footer around it."""

import itertools
import operator
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal
from urllib.parse import quote

import jinja2
import numpy as np
from markupsafe import Markup, escape
from pydantic import BaseModel

from fpatlas.render.about import about_html
from fpatlas.render.web_font import own_characters
from fpatlas.report.blocks import About, Badge, Column, Figure, Inline, Link, Page, Report, Table
from fpatlas.report.figures import traces, windows
from fpatlas.report.layout import laid_out
from fpatlas.report.numbers import Fixed
from fpatlas.resources import TEMPLATES
from fpatlas.wording import Words

_MOST_COLUMNS = 80
_MOST_CELLS = 30_000
_MOST_ROWS = 5000
_LONG_TEXT = 60  # Characters; a column with more may wrap.
_FIRST_ROWS, _FIRST_CELLS = 300, 8000

_TAG, _SPECIAL = re.compile("<[^>]*>"), re.compile("[<>&\"']")
Role = Literal["first", "method", "member"]


class PageHead(BaseModel):
    """A study has a first page, pages of methods, and a page for each member: a batch or a column.

    ``characters`` are those that the page adds to the atlas's Chinese font.
    """

    path: str
    title: str
    contents: list[tuple[str, str]]
    role: Role
    characters: str

    @classmethod
    def of(cls, page: Page, role: Role = "first", characters: str = "") -> "PageHead":
        contents = [(section.anchor, section.title) for section in page.sections if section.title]
        return cls(path=page.path, title=page.title, contents=contents, role=role, characters=characters)


def url(target: str, page: str) -> str:
    """A path from the top of the atlas as a link from this page."""
    path, mark, fragment = target.partition("#")
    if path == page and mark:
        return mark + quote(fragment)
    return _relative(path, page.rpartition("/")[0]) + (mark and mark + quote(fragment))


@cache
def _relative(path: str, folder: str) -> str:
    """Both are plain paths from the top, so posixpath.relpath's slower care is not needed."""
    there, here = path.split("/"), folder.split("/") if folder else []
    shared = len(os.path.commonprefix([there[:-1], here]))
    return "../" * (len(here) - shared) + quote("/".join(there[shared:]))


def _is_long(cells: list[str]) -> bool:
    return max(map(len, cells), default=0) > _LONG_TEXT and any(
        len(cell) > _LONG_TEXT and " " in cell and len(_TAG.sub("", cell)) > _LONG_TEXT for cell in cells
    )


def _escaped(text: str) -> str:
    """Nearly every cell needs nothing, and looking is much quicker than escaping."""
    return str(escape(text)) if _SPECIAL.search(text) else text


@cache
def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(TEMPLATES)
    options: Any = {
        "autoescape": True,
        "trim_blocks": True,
        "lstrip_blocks": True,
        "undefined": jinja2.StrictUndefined,
    }
    return jinja2.Environment(loader=loader, **options).get_template("page.html")


@dataclass(frozen=True)
class _Tools:
    """What the template calls on."""

    page: str
    figures: Mapping[str, bytes]
    moved: Mapping[str, str]
    ids: Iterator[int] = field(default_factory=itertools.count)

    def new_id(self) -> str:
        return f"control-{next(self.ids)}"

    def url(self, target: str) -> str:
        return url(self.moved.get(target, target), self.page)

    def inline(self, part: Inline) -> Markup:
        return Markup(self._html(part))

    def _html(self, part: Inline) -> str:
        if isinstance(part, Link):
            return f'<a href="{self.url(part.target)}">{_escaped(part.text)}</a>'
        if isinstance(part, Badge):
            return f'<span class="badge {part.tone}">{_escaped(part.text)}</span>'
        return _escaped(str(part))

    def _cells(self, column: Column, count: int) -> list[str]:
        values = column.values[:count]
        if isinstance(column.show, Fixed):
            return column.show.each(values)
        return [
            *map(self._html, map(column.show, values.tolist() if isinstance(values, np.ndarray) else values))
        ]

    def about(self, about: About) -> Markup:
        return about_html(about, self.url)

    def visible(self, table: Table) -> tuple[list[Column], int]:
        """As many columns and rows as a page can show and stay quick. The download has the rest."""
        rows = min(len(table), _MOST_ROWS)
        return table.shown[: min(_MOST_COLUMNS, max(_MOST_CELLS // max(rows, 1), 14))], rows

    def at_first(self, columns: list[Column]) -> int:
        """The rows shown until the reader asks for all: laying out 5,000 takes a browser seconds."""
        return min(_FIRST_ROWS, _FIRST_CELLS // len(columns))

    def rows(self, table: Table, columns: list[Column], count: int) -> Markup:
        """Built here, since a template is too slow for tens of thousands of cells."""
        cells = [self._cells(column, count) for column in columns]
        opening = [
            "<td>" if column.numeric else '<td class="t long">' if _is_long(shown) else '<td class="t">'
            for column, shown in zip(columns[1:], cells[1:], strict=True)
        ]
        lines, at_first = [], self.at_first(columns)
        for row, (first, *rest) in enumerate(zip(*cells, strict=True)):
            anchor = f' id="{table.anchor}{escape(columns[0].values[row])}"' if table.anchor else ""
            body = "".join(map(operator.add, opening, rest))
            later = ' class="later"' if row >= at_first else ""
            lines.append(f'<tr{anchor}{later}><th scope="row">{first}{body}')
        return Markup("\n".join(lines))

    def size(self, figure: Figure) -> tuple[int, int]:
        """In pixels, so that the page does not jump as figures load."""
        _, _, width, height = self.figures[figure.path].split(b'viewBox="', 1)[1].split(b'"', 1)[0].split()
        return round(float(width) * 4 / 3), round(float(height) * 4 / 3)

    def is_trace(self, figure: Figure) -> bool:
        """A chromatogram or a spectrum shrinks to fit a phone. Any other figure scrolls, to stay legible."""
        return getattr(figure.draw, "func", figure.draw).__module__ in (traces.__name__, windows.__name__)

    def embedded(self, figure: Figure) -> Markup:
        """Its links are relative to its own folder, one below the page's."""
        return Markup(
            self.figures[figure.path].decode().replace('href="../', 'href="').replace(' target="_blank"', "")
        )


def page_body(
    page: Page, words: Words, figures: Mapping[str, bytes], moved: Mapping[str, str] | None = None
) -> str:
    tools = _Tools(page.path, figures, moved or {})
    return _template().render(page=page, w=words, tools=tools)


def study_bodies(
    report: Report, words: Words, figures: Mapping[str, bytes]
) -> Iterator[tuple[PageHead, bytes]]:
    """The pages that the site makes of a report, each with its body."""
    layout = laid_out(report.pages[0], words("section.evaluations"))
    roles: dict[Role, list[Page]] = {
        "first": [layout.first],
        "method": layout.methods,
        "member": report.pages[1:],
    }
    for role, pages in roles.items():
        for page in pages:
            body = page_body(page, words, figures, layout.moved)
            yield PageHead.of(page, role, own_characters(page.title + body, words.language)), body.encode()
