"""One study's report to all its files: tables, figures, page bodies and, if wanted, its PDF."""

import datetime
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


class Rendered(NamedTuple):
    summary: Summary
    pages: list[PageHead]
    bodies: dict[str, bytes]
    files: dict[str, bytes]


def render(report: Report, summary: Summary, options: Options, workers: Workers) -> Rendered:
    words = Words(options.language)
    figures = report.figures()
    drawn = draw_all(figures, Style(words.language, summary.simulated), workers)
    tables = spreadsheets.exported(report.pages)
    files = report.files | {figure.path: svg for figure, svg in zip(figures, drawn, strict=True)}
    files |= {table.path: spreadsheets.table_csv(table) for table in tables}
    remark = words("page.simulated") if summary.simulated else ""
    files[f"{summary.base}/tables.xlsx"] = workbook(tables, words("page.see_csv"), remark)
    if options.paper and options.day:
        from fpatlas.render.pdf import compile_pdf
        from fpatlas.render.printed import chapter

        chapters = [chapter(report, summary, words, workers)]
        files[f"{summary.base}/appendix.pdf"] = compile_pdf(
            summary.title, chapters, words, options.paper, options.day, options.letterhead
        )
    return with_pages(report, summary, words, files)


def with_pages(report: Report, summary: Summary, words: Words, files: dict[str, bytes]) -> Rendered:
    return Rendered(summary, *study_bodies(report, words, files), files)
