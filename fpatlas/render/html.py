"""A page's sections as HTML. The theme puts the header, the title and the footer around it."""

import posixpath
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any
from urllib.parse import quote

import jinja2
from markupsafe import Markup, escape

from fpatlas.report.blocks import Badge, Column, Figure, Inline, Link, Page, Table
from fpatlas.resources import TEMPLATES
from fpatlas.wording import Words

_MOST_COLUMNS = 80
_MOST_CELLS = 30_000
_MOST_ROWS = 5000
_LONG_TEXT = 60  # Characters; a column with more may wrap.
_MANY_ROWS, _MANY_CELLS = 300, 8000


def url(target: str, page: str) -> str:
    """A path from the top of the atlas as a link from this page."""
    path, mark, fragment = target.partition("#")
    if path == page and mark:
        return mark + quote(fragment)
    return _relative(path, posixpath.dirname(page)) + mark + quote(fragment)


@cache
def _relative(path: str, folder: str) -> str:
    return quote(posixpath.relpath(f"/{path}", f"/{folder}"))


def _is_long(cells: list[Markup]) -> bool:
    return any(
        len(cell) > _LONG_TEXT and " " in cell and len(cell.striptags()) > _LONG_TEXT for cell in cells
    )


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

    def url(self, target: str) -> str:
        return url(target, self.page)

    def inline(self, part: Inline) -> Markup:
        if isinstance(part, Link):
            return Markup(f'<a href="{self.url(part.target)}">{escape(part.text)}</a>')
        if isinstance(part, Badge):
            return Markup(f'<span class="badge {part.tone}">{escape(part.text)}</span>')
        return escape(part)

    def visible(self, table: Table) -> tuple[list[Column], int]:
        """As many columns and rows as a page can show and stay quick. The download has the rest."""
        rows = min(len(table), _MOST_ROWS)
        return table.shown[: min(_MOST_COLUMNS, max(_MOST_CELLS // max(rows, 1), 14))], rows

    def is_large(self, table: Table) -> bool:
        """Such a table is laid out only when the reader comes to it."""
        columns, rows = self.visible(table)
        return bool(columns) and (rows > _MANY_ROWS or rows * len(columns) > _MANY_CELLS)

    def rows(self, table: Table, columns: list[Column], count: int) -> Markup:
        """Built here, since a template is too slow for tens of thousands of cells."""
        cells = [[self.inline(column.show(value)) for value in column.values[:count]] for column in columns]
        opening = [
            "<td>" if column.numeric else '<td class="t long">' if _is_long(shown) else '<td class="t">'
            for column, shown in zip(columns[1:], cells[1:], strict=True)
        ]
        lines = []
        for row, (first, *rest) in enumerate(zip(*cells, strict=True)):
            anchor = f' id="{table.anchor}{escape(columns[0].values[row])}"' if table.anchor else ""
            body = "".join(f"{tag}{cell}" for tag, cell in zip(opening, rest, strict=True))
            lines.append(f'<tr{anchor}><th scope="row">{first}{body}')
        return Markup("\n".join(lines))

    def size(self, figure: Figure) -> tuple[int, int]:
        """In pixels, so that the page does not jump as figures load."""
        _, _, width, height = self.figures[figure.path].split(b'viewBox="', 1)[1].split(b'"', 1)[0].split()
        return round(float(width) * 4 / 3), round(float(height) * 4 / 3)

    def embedded(self, figure: Figure) -> Markup:
        """Its links are relative to its own folder, one below the page's."""
        return Markup(
            self.figures[figure.path].decode().replace('href="../', 'href="').replace(' target="_blank"', "")
        )


def page_body(page: Page, words: Words, figures: Mapping[str, bytes]) -> str:
    tools = _Tools(page.path, figures)
    heavy = any(tools.is_large(block) for block in page.blocks() if isinstance(block, Table))
    return _template().render(page=page, w=words, tools=tools, heavy=heavy)
