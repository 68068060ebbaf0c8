import io
import re
import zipfile

import docx
import pytest
from docx.enum.section import WD_ORIENT
from docx.oxml.ns import qn
from lxml import etree
from PIL import Image

from fpatlas.render.word.document import word_file
from fpatlas.wording import Words
from tests.builders import peak_study, varied
from tests.print_builders import DAY, figure, of_blocks, peak_table, word_text, written

TITLE = '=1+1 <w:br/> & "丹参" {PAGE}'


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    settings = f"title = '{TITLE}'\nsimulated = true\n[conditions]\ncolumn = \"C18\\u0001\\n😀\"\n"
    settings += "[appendix]\nsections = ['fingerprints', 'conditions']"
    return written(peak_study(tmp_path_factory.mktemp("word") / "study", varied(3), settings), "a.DOCX")


def codes(element):
    return [code.text.strip() for code in element.iter(qn("w:instrText"))]


def test_text_stays_text(path):
    word = docx.Document(path)
    assert TITLE in word_text(path) and "C18  😀" in word_text(path)
    assert word.core_properties.title == TITLE
    assert {code.split()[0] for code in codes(word.element)} == {"TOC", "PAGEREF", "SEQ"}


def test_headings_and_captions_are_words_own_and_the_contents_lead_to_them(path):
    word = docx.Document(path)
    styled = [(paragraph.style.name, paragraph.text) for paragraph in word.paragraphs]
    assert ("Heading 1", TITLE) in styled and ("Heading 2", "Batches") in styled
    assert {text[:8].strip() for style, text in styled if style == "Caption"} >= {"Figure 1", "Table 1"}
    marks = [mark.get(qn("w:name")) for mark in word.element.iter(qn("w:bookmarkStart"))]
    assert [link.get(qn("w:anchor")) for link in word.element.iter(qn("w:hyperlink"))] == marks
    assert len(marks) == sum(style in ("Heading 1", "Heading 2") for style, _ in styled)
    used = {style.get(qn("w:val")) for style in word.element.iter(qn("w:pStyle"), qn("w:tblStyle"))}
    assert used <= {style.style_id for style in word.styles}
    assert word.styles["Normal"].element.rPr.rFonts.get(qn("w:eastAsia")) == "宋体"


def test_every_page_is_numbered_and_says_that_it_is_simulated(path):
    word = docx.Document(path)
    assert all(codes(section.footer.paragraphs[0]._p) == ["PAGE", "NUMPAGES"] for section in word.sections)
    assert all("Simulated data" in section.header.paragraphs[0].text for section in word.sections[1:])
    assert "Contains simulated data" in word_text(path).split("Signatures")[0]


def test_each_figure_is_a_vector_and_a_sharp_picture(path):
    with zipfile.ZipFile(path) as package:
        names = package.namelist()
        for name in names:
            if name.endswith((".xml", ".rels", ".svg")):
                etree.fromstring(package.read(name))
        pictures = [Image.open(io.BytesIO(package.read(name))) for name in names if name.endswith(".png")]
    assert (
        len(pictures)
        == sum(name.endswith(".svg") for name in names)
        == len(docx.Document(path).inline_shapes)
        > 0
    )
    assert all(
        picture.width == 450 / 72 * 300 and picture.convert("L").getextrema()[0] < 80 for picture in pictures
    )


def test_a_wide_table_has_three_lines_and_a_repeated_head_on_a_turned_page():
    word = docx.Document(io.BytesIO(word_file(of_blocks(peak_table(30, 40)), Words(), DAY)))
    assert word.sections[-1].orientation == WD_ORIENT.LANDSCAPE
    assert word.sections[-1].page_width > word.sections[-1].page_height
    parts = [table for table in word.tables if table.cell(0, 0).text == "Peak"]
    assert len(parts) > 1 and [cell.text for cell in parts[-1].rows[-1].cells][
        2 :: len(parts[-1].columns) - 3
    ] == ["Acid-39", "Fails-39"]
    for table in parts:
        assert [etree.QName(rule).localname for rule in table._tbl.tblPr.find(qn("w:tblBorders"))] == [
            "top",
            "bottom",
        ]
        assert [bool(row._tr.xpath("w:trPr/w:tblHeader")) for row in table.rows] == [True] + [False] * 40
        assert len(table._tbl.xpath("w:tr/w:trPr/w:cantSplit")) == 41
        assert len(table._tbl.xpath(".//w:tcBorders/w:bottom")) == len(table.columns)
    captions = [paragraph.text for paragraph in word.paragraphs if paragraph.style.name == "Caption"]
    assert all(re.match(r"Table 1  (Areas|continued)", caption) for caption in captions)


def test_the_same_input_gives_the_same_bytes_at_any_time(monkeypatch):
    first = word_file(of_blocks(figure(50)), Words(), DAY)
    monkeypatch.setattr("time.time", lambda: 2e9)
    assert word_file(of_blocks(figure(50)), Words(), DAY) == first
