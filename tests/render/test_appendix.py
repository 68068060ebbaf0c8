import re
from functools import cache

import pytest
from pypdf import PdfReader

from tests.builders import EXAMPLES, copy_of, peak_study, run, trace_study, varied, write

TITLE = "Lot #1 *release* $5"


def appendix(study, *options):
    path = study.parent / "appendix.pdf"
    assert run("appendix", study, "-o", path, "--jobs", 1, *options).exit_code == 0
    return PdfReader(path, strict=True)


@cache
def text_in(pdf):
    return " ".join(" ".join(page.extract_text() for page in pdf.pages).split())


@pytest.fixture(scope="module")
def pdf(tmp_path_factory):
    edit = "[[peaks.edits]]\nbatch = 'S2'\ndelete = [7]\nreason = 'A bubble // \\ 😀'"
    settings = (
        f"title = '{TITLE}'\nherb = '丹参'\nsimulated = true\n[conditions]\ncolumn = '@C18 <a>'\n{edit}"
    )
    return appendix(trace_study(tmp_path_factory.mktemp("pdf") / "study", settings=settings))


def test_text_is_printed_as_typed(pdf):
    text = text_in(pdf)
    for expected in (
        TITLE,
        "丹参",
        "@C18 <a>",
        "A bubble // \\",
        "Figure 1",
        "Table 1",
        "Approved by",
        "doi:10.4103",
    ):
        assert expected in text
    assert f"Page 2 of {len(pdf.pages)}" in text
    assert len(re.findall(r"\b[0-9a-f]{64}\b", text)) == 4
    assert all("imulated" in page.extract_text() for page in pdf.pages)


def test_it_is_pdf_a_and_opens_with_its_bookmarks(pdf):
    assert pdf.page_mode == "/UseOutlines"
    assert re.search(rb"pdfaid:part(>|=.)2", pdf.root_object["/Metadata"].get_data())
    assert TITLE in pdf.outline[2].title
    assert any("Similarity" in entry.title for entry in pdf.outline[3] if not isinstance(entry, list))
    assert pdf.pages[1]["/Annots"]


def test_fonts_are_embedded_and_figures_are_vectors(pdf):
    fonts = [font.get_object() for page in pdf.pages for font in page["/Resources"]["/Font"].values()]
    descriptors = [font["/DescendantFonts"][0].get_object()["/FontDescriptor"] for font in fonts]
    assert descriptors and all({"/FontFile2", "/FontFile3"} & set(descriptor) for descriptor in descriptors)
    assert not any(page.images for page in pdf.pages)


def test_all_kinds_in_chinese_on_letter_paper(tmp_path):
    for name in ("ginkgo-infrared", "danshen-standard"):
        copy_of(EXAMPLES / name, tmp_path / "studies")
    peak_study(tmp_path / "studies" / "hplc", varied(2))
    pdf = appendix(tmp_path / "studies", "--language", "zh", "--paper", "letter")
    assert (pdf.pages[0].mediabox.width, pdf.pages[0].mediabox.height) == (612, 792)
    text = text_in(pdf).replace(" ", "")
    assert all(
        term in text
        for term in ("对照指纹图谱", "共有峰", "相似度", "总量统计矩", "数字对照品", "双标线性校正法")
    )


def test_a_failed_study_writes_no_pdf(tmp_path):
    write(tmp_path / "study" / "peaks.csv", "batch,time,area\nA,1,oops\n")
    assert run("appendix", tmp_path / "study", "-o", tmp_path / "a.pdf").exit_code == 1
    assert not (tmp_path / "a.pdf").exists()
