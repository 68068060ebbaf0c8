"""One study folder to all its files: tables, figures, page bodies and, if wanted, its PDF."""

from typing import NamedTuple

from fpatlas.errors import InputError
from fpatlas.evaluation.studies import evaluate
from fpatlas.publish.bundle import Order, PageHead
from fpatlas.publish.html import page_body
from fpatlas.report import sheets
from fpatlas.report.blocks import Figure, Report
from fpatlas.report.figures.canvas import Style, draw_all
from fpatlas.report.study import describe, describe_failure
from fpatlas.report.summary import Summary
from fpatlas.wording import Words
from fpatlas.workers import Workers, one_thread


class Rendered(NamedTuple):
    summary: Summary
    pages: list[PageHead]
    bodies: dict[str, bytes]
    files: dict[str, bytes]


def render(order: Order, words: Words, workers: Workers) -> Rendered:
    folder = order.folder
    with one_thread():
        report, summary = describe(evaluate(folder, workers), folder, order.base, words, order.checksums)
    folder.require_unchanged(order.checksums)
    figures = [block for page in report.pages for block in page.blocks() if isinstance(block, Figure)]
    drawn = draw_all(figures, Style(words.language, summary.simulated), workers)
    tables = sheets.exported(report.pages)
    files = report.files | {figure.path: svg for figure, svg in zip(figures, drawn, strict=True)}
    files |= {table.path: sheets.table_csv(table) for table in tables}
    remark = words("page.simulated") if summary.simulated else ""
    files[f"{order.base}/tables.xlsx"] = sheets.workbook(tables, words("page.see_csv"), remark)
    if order.options.paper and order.options.day:
        from fpatlas.publish.pdf import compile_pdf
        from fpatlas.publish.printed import chapter

        chapters = [chapter(report, summary, words, workers)]
        files[f"{order.base}/appendix.pdf"] = compile_pdf(
            summary.title, chapters, words, order.options.paper, order.options.day
        )
    return _with_pages(report, summary, words, files)


def render_failure(order: Order, words: Words, error: InputError) -> Rendered:
    return _with_pages(*describe_failure(error, order.folder, order.base, words, order.checksums), words, {})


def _with_pages(report: Report, summary: Summary, words: Words, files: dict[str, bytes]) -> Rendered:
    bodies = {page.path: page_body(page, words, files).encode() for page in report.pages}
    return Rendered(summary, [PageHead.of(page) for page in report.pages], bodies, files)
