"""One study's report to all its files: tables, figures, page bodies and, if wanted, its PDF."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from fpatlas.render import spreadsheets
from fpatlas.render.figures import draw_all
from fpatlas.render.html import PageHead, study_bodies
from fpatlas.render.paper.letterhead import NO_LETTERHEAD, Letterhead
from fpatlas.render.workbook import workbook
from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Report
from fpatlas.report.figures.look import Style
from fpatlas.wording import Words
from fpatlas.workers import Workers


@dataclass(frozen=True)
class Options:
    """``paper`` and ``day`` are set where each study is to have its PDF, with the ``letterhead``."""

    language: str
    paper: str | None = None
    day: datetime.date | None = None
    letterhead: Letterhead = NO_LETTERHEAD
    public: bool = False


class Output(NamedTuple):
    """A finished file, or with ``head`` the body of a page. ``pieces`` can be read once."""

    path: str
    pieces: Iterable[bytes]
    head: PageHead | None = None


def render(report: Report, summary: Summary, options: Options, workers: Workers) -> Iterator[Output]:
    """Each is made when it is asked for, since the files of a large study would fill the memory."""
    words = Words(options.language)
    for path, content in report.files.items():
        yield Output(path, [content])
    figures, for_pages = list({figure.path: figure for figure in report.figures()}.values()), {}
    embedded = {figure.path for figure in report.figures() if figure.links}
    drawn = draw_all(figures, Style(words.language, summary.simulated), workers)
    for figure, svg in zip(figures, drawn, strict=True):
        # A page needs only the size of a figure that it does not embed, and that is in the opening tag.
        for_pages[figure.path] = svg if figure.path in embedded else svg[: svg.index(b">") + 1]
        yield Output(figure.path, [svg])
    tables = spreadsheets.exported(report.pages)
    for table in tables:
        yield Output(table.path, spreadsheets.csv_pieces(table))
    remark = words("page.simulated") if summary.simulated else ""
    yield Output(f"{summary.base}/tables.xlsx", [workbook(tables, words("page.see_csv"), remark)])
    if options.paper and options.day:
        from fpatlas.render.pdf import compile_pdf
        from fpatlas.render.printed import chapter

        chapters = [chapter(report, summary, words, workers)]
        pdf = compile_pdf(summary.title, chapters, words, options.paper, options.day, options.letterhead)
        yield Output(f"{summary.base}/appendix.pdf", [pdf])
    yield from page_bodies(report, words, for_pages)


def page_bodies(report: Report, words: Words, figures: Mapping[str, bytes]) -> Iterator[Output]:
    return (Output(head.path, [body], head) for head, body in study_bodies(report, words, figures))
