"""A chemist's work from the start page to signed paper, in the browser alone. The runs are simulated."""

import re

import pytest
from PIL import Image
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from tests.browser import EXECUTABLE
from tests.builders import AREAS, TIMES, contents, rows_of, write_trace
from tests.editor.browsing import editing

pytestmark = pytest.mark.skipif(not EXECUTABLE, reason="no Chromium or Chrome on the path")
RUTIN, SLOPE = 3, 50.0  # Its place among the peaks, and its area per µg/mL.
FRONT = 0.9
HEADINGS = {"en": ["Batch", "Sample weight (g)", "Moisture (%)"], "zh": ["批号", "称样量(g)", "水分(%)"]}


def write_batch(path, strength, seed, late=0.0):
    times = TIMES + 1 + late * (TIMES[RUTIN] == TIMES)
    return write_trace(path, [FRONT, *times], [9000, *(AREAS * strength)], seed)


def content(strength, grams, moisture):
    """In percent of the dry herb, from 50 mL of solution."""
    return 100 * (AREAS[RUTIN] * strength / SLOPE) * 50e-6 / (grams * (1 - moisture / 100))


def printed_contents(pdf):
    pages = [page.extract_text() for page in PdfReader(pdf).pages]
    return pages, [[float(number) for number in re.findall(r"\d\.\d+", page)] for page in pages]


def set_up(editor, language, files):
    editor.click(f"language-{language}")
    editor.page.locator(f"html[lang={language}] [name=create]").wait_for()
    editor.choose_files("add-files", files)
    editor.type("study-name", "槐米 HPLC")
    editor.screenshot("start")
    editor.click("create")

    for level in (20, 50, 80):
        editor[f"role-std{level}.csv: std{level}"].select_option(
            "Calibration" if language == "en" else "标准曲线"
        )
        editor.rests()
    weighed = [[f"2401{number}", 0.2500, 8.0] for number in (1, 2, 3)]
    editor.paste("batch-run1.csv: run1", [HEADINGS[language], *weighed])
    editor.shows(".steps", "24013")
    editor.screenshot("guide-roles")
    editor.click("next")
    editor.screenshot("guide-range")
    editor.click("cut-front")
    editor["cut-front"].wait_for(state="hidden")
    editor.page.mouse.click(*editor.point(TIMES[RUTIN] + 1))
    editor.type("name", "Rutin")
    editor.shows(".chart", "Rutin")
    editor.click("next", "tick-all")
    editor.screenshot("guide-reference")
    editor.click("next")
    editor.screenshot("guide-limits")
    editor.save()

    editor.click("tab-assay")
    editor.screenshot("assay-unfinished")
    editor.type("new-compound", "Rutin")
    editor.paste("amount-std20-Rutin", [[20], [50], [80]])
    editor["assay-unit"].select_option("µg/mL")
    editor.type("assay-volume", "50")
    editor.rests()
    editor["assay-report"].select_option("%")
    editor.click("limits-contents-new")
    editor.type("limits-contents-new-name", "Rutin")
    editor.type("limits-contents-new-min", "0.80")
    editor.click("limits-contents-new-done")
    editor.shows(".steps", "0.80")
    editor.screenshot("assay")
    editor.save("From the specification")


@pytest.mark.parametrize("language", ["en", "zh"])
def test_from_nothing_to_certificates_with_contents(tmp_path, home, language):
    first = [write_batch(tmp_path / f"run{n}.csv", 0.96 + 0.02 * n, n) for n in (1, 2, 3)]
    first += [write_trace(tmp_path / f"std{c}.csv", [TIMES[RUTIN] + 1], [SLOPE * c], c) for c in (20, 50, 80)]
    study = home / "studies" / "槐米 HPLC"
    with editing(closes_itself=True) as editor:
        set_up(editor, language, first)
        editor.click("tab-export")
        editor.type("laboratory", "Example Laboratory")
        editor.click("batch-24012")
        (page,), (numbers,) = printed_contents(editor.download("export-certificate-pdf"))
        assert "24012" in page and "Rutin" in page and "Example Laboratory" in page
        assert pytest.approx(content(1.0, 0.25, 8.0), abs=0.01) in numbers
        workbook = CalamineWorkbook.from_filelike(editor.download("export-workbook-xlsx").open("rb"))
        assert [row[0] for row in workbook.get_sheet_by_name("batches").to_python()] == ["batch", "24012"]
        assert Image.open(editor.download("export-figures-tiff-study")).info["dpi"] == (600, 600)
        editor.screenshot("export")

        # The next day, the instrument has used the same file names again.
        kept = contents(study)
        strengths = (1.01, 0.6, 0.99)
        today = [
            write_batch(tmp_path / "today" / f"run{n}.csv", own, 10 + n) for n, own in enumerate(strengths, 1)
        ]
        editor.click("start")
        editor.clicks = 0
        editor.click("study-槐米 HPLC", "tab-runs")
        editor.choose_files("add-files", today)
        editor.paste("batch-run1 (2).csv: run1 (2)", [[f"2402{n}", 0.2400, 9.0] for n in (1, 2, 3)])
        editor.shows(".steps", "24023")
        editor.screenshot("runs")
        editor.save()
        pages, numbers = printed_contents(editor.download("new-certificates"))
        assert editor.clicks <= 15
        editor.screenshot("runs-saved")
        for number, strength in enumerate(strengths):
            assert f"2402{number + 1}" in pages[number]
            assert pytest.approx(content(strength, 0.24, 9.0), abs=0.01) in numbers[number]
        failed = "does not conform" if language == "en" else "不符合规定"
        assert [failed in page.casefold() for page in pages] == [False, True, False]
        assert all(contents(study)[file.name] == kept[file.name] == file.read_bytes() for file in first)

        editor.click("start", "close")
        editor.shows("main", "fpatlas has ended" if language == "en" else "已退出")
    assert {row["by"] for row in rows_of(study / "changes.csv")} == {"L.W."}
