"""Every kind of file that the editor offers."""

import io
import zipfile

import docx
import pytest
from PIL import Image
from pypdf import PdfReader

from fpatlas import InputError
from fpatlas.editor.desk import Desk
from fpatlas.editor.exports import ExportRequest, export, figures
from fpatlas.editor.program import Program
from fpatlas.editor.steps import Request
from fpatlas.editor.watching import Watcher
from tests.builders import peak_study, varied


def test_documents_and_figures_are_of_what_was_ticked_and_never_out_of_date(tmp_path):
    program, folder = Program("en", 1, print), peak_study(tmp_path / "herb", varied(3))
    program.watcher = Watcher(Desk(folder, "en"), tmp_path / "atlas", 1, print)
    program.watcher.refresh()

    def made(what, format, **more):
        asked = ExportRequest(study="studies/herb", what=what, format=format, **more)
        return io.BytesIO(export(program, asked).content)

    def text(pdf):
        return "".join(page.extract_text() for page in PdfReader(pdf).pages)

    assert "S2" in text(made("report", "pdf", batches=["S2"])) and "S3" in text(made("short", "pdf"))
    tables = docx.Document(made("certificate", "docx", batches=["S2"], number="R-17")).element.xml
    assert "S2" in tables and "R-17" in tables
    first = [figures(program, Request(study="studies/herb"))["figures"][0][0]]
    assert len(PdfReader(made("figures", "pdf", figures=first)).pages) == 1
    assert Image.open(made("figures", "png", figures=first)).width > 2000
    names = zipfile.ZipFile(made("figures", "pdf", batches=["S1", "S3"])).namelist()
    assert {batch for batch in ("S1", "S2", "S3") for name in names if batch in name} == {"S1", "S3"}
    program.watcher.nudge()
    with pytest.raises(InputError, match="not ready"):
        made("figures", "pdf", figures=first)
