"""Printed documents from blocks or from a study, and the text that they hold."""

import datetime
import io
from functools import partial

import docx
from docx.oxml.ns import qn
from pypdf import PdfReader

from fpatlas.render.paper.documents import appendix
from fpatlas.render.pdf import pdf_file
from fpatlas.render.printed import chapter
from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Badge, Column, Figure, Page, Report, Section, Table
from fpatlas.wording import Words
from fpatlas.workers import Workers
from tests.builders import run

DAY = datetime.date(2024, 3, 5)


def peak_table(batches, peaks=6, caption="Areas."):
    """Every area is different, and tells its row and its column."""
    rows = range(peaks)
    return Table(
        "",
        caption,
        [
            Column("peak", "Peak", [f"P{row}" for row in rows]),
            Column("time", "Time", [f"{row + 1}.50" for row in rows], numeric=True),
            Column("name", "Name", [f"Acid-{row}" for row in rows]),
            *(
                Column(None, f"Lot{n}", [f"{100 + n},{100 + row}" for row in rows], numeric=True)
                for n in range(batches)
            ),
            Column(None, "Verdict", list(rows), lambda row: Badge(f"Fails-{row}", "bad")),
        ],
    )


def figure(height):
    return Figure("", "A figure.", partial(lambda canvas, height: canvas.begin(height), height=height))


def laid_out(report, summary, paper="a4", language="en"):
    words = Words(language)
    return appendix(summary.title, [chapter(report, summary, words, Workers())], words, paper, DAY)


def of_blocks(*blocks, paper="a4"):
    summary = Summary(name="s", base="s", herb="Herb", title="Title", kind="chromatography")
    return laid_out(Report([Page("s/index.html", "Title", [Section("summary", "", blocks)])]), summary, paper)


def as_pdf(document):
    return PdfReader(io.BytesIO(pdf_file(document, Words(), DAY)))


def written(study, name, *options):
    path = study.parent / name
    result = run("appendix", study, "-o", path, "--jobs", 1, *options)
    assert result.exit_code == 0, result.output
    return path


def word_text(path):
    paragraphs = docx.Document(path).element.body.iter(qn("w:p"))
    return "\n".join("".join(text.text for text in one.iter(qn("w:t"))) for one in paragraphs).replace(
        "\xa0", " "
    )


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())
