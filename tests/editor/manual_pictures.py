"""Follows the manual's task pages in the editor, on simulated runs, and keeps the pictures that they show.

Run it as: python -m tests.editor.manual_pictures [en] [zh]
The Chinese pictures need a Chinese font on the system.
"""

import io
import os
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
from PIL import Image
from pypdf import PdfReader

from fpatlas.wording import LANGUAGES, Words
from tests.builders import AREAS, EXAMPLES, ROOT, TIMES, rows_of, write_trace
from tests.editor.browsing import editing

PICTURES = ROOT / "docs" / "images"
HONEYSUCKLE = EXAMPLES / "honeysuckle-routine"
FIRST_DAY, SECOND_DAY = "2024-03-04", "2024-03-11"
COMPOUNDS = {"Chlorogenic acid": 7.0, "Isochlorogenic acid A": 16.1}
PASTED = ("batch", "replicate", "mass (mg)", "moisture (%)", "sequence", "injection volume (µL)")
SHOW_USUAL_FOLDER = """(temporary) => {
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        texts.currentNode.data = texts.currentNode.data.replace(temporary, "Documents/fpatlas");
    }
}"""
TYPED = {
    "en": {
        "routine": "Honeysuckle (simulated)",
        "fifteen": "Danshen (simulated)",
        "reason": "Confirmed by a retest",
        "headings": [
            "File",
            "Batch",
            "Replicate",
            "Mass (mg)",
            "Moisture (%)",
            "Sequence",
            "Injection volume (µL)",
        ],
    },
    "zh": {
        "routine": "金银花（模拟数据）",
        "fifteen": "丹参（模拟数据）",
        "reason": "已复测确认",
        "headings": ["文件", "批号", "平行样", "称样量(mg)", "水分(%)", "序列", "进样量(µL)"],
    },
}


def picture(editor, language, name):
    """With few colours, so that the manual stays small."""
    editor.rests()
    editor.page.evaluate("document.fonts.ready")
    editor.page.evaluate(SHOW_USUAL_FOLDER, os.environ["FPATLAS_HOME"])
    taken = Image.open(io.BytesIO(editor.page.screenshot())).convert("RGB")
    few_colours = taken.quantize(64, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    few_colours.save(PICTURES / f"{name}-{language}.png", optimize=True)
    print(f"{name}-{language}.png", flush=True)


def create(editor, name, files):
    editor.choose_files("add-files", files)
    editor.type("study-name", name)


def label_as_simulated(editor, language, name):
    """The pages behind the editor then say so."""
    editor["next"].wait_for()
    settings = Path(os.environ["FPATLAS_HOME"], "studies", name, "study.toml")
    settings.write_bytes(b"simulated = true\n" + settings.read_bytes())
    editor.shows(".status", Words(language)("desk.current"))
    editor.page.reload()


def files_of(day):
    return {
        HONEYSUCKLE / run["file"]: run
        for run in rows_of(HONEYSUCKLE / "batches.csv")
        if run["sequence"] == day
    }


def describe_runs(editor, language, day):
    """The roles are chosen one by one, and the rest is pasted as from Excel."""
    rows = []
    for file, run in files_of(day).items():
        if run["role"] != "batch":
            role = editor.page.locator(f'.editor [name^="role-{file.name}"]')
            role.select_option(Words(language)(f"role.{run['role']}"))
            editor.rests()
        rows.append([file.name, *(run[column] for column in PASTED)])
    first_cell = editor.page.locator('.editor [name^="batch-"]').first.get_attribute("name")
    editor.paste(first_cell, [TYPED[language]["headings"], *rows])
    editor.shows(".steps", day)


def enter_concentrations(editor, first_standard):
    editor.click("tab-assay")
    for compound, levels in zip(COMPOUNDS, ([50, 200], [25, 100]), strict=True):
        editor.rests()
        if not editor[f"amount-{first_standard}-{compound}"].count():
            editor.type("new-compound", compound)
        editor.paste(f"amount-{first_standard}-{compound}", [[level] for level in levels * 2])
    editor.rests()


def judge_against_a_monograph(editor, language):
    create(editor, TYPED[language]["routine"], [*files_of(FIRST_DAY), HONEYSUCKLE / "monograph.toml"])
    picture(editor, language, "start")
    editor.click("create")
    describe_runs(editor, language, FIRST_DAY)
    picture(editor, language, "runs")
    editor.click("guide-range")
    for compound, time in COMPOUNDS.items():
        editor.page.mouse.click(*editor.point(time))
        editor.type("name", compound)
        editor.rests()
    enter_concentrations(editor, "Standard 1a")
    editor["assay-unit"].select_option("µg/mL")
    picture(editor, language, "assay")
    editor.save(FIRST_DAY)
    editor.click("tab-export", "tick-all")
    assert len(PdfReader(editor.download("export-certificate-pdf")).pages) == 2

    editor.click("tab-runs")
    editor.choose_files("add-files", list(files_of(SECOND_DAY)))
    describe_runs(editor, language, SECOND_DAY)
    enter_concentrations(editor, "Standard 2a")
    editor.save(SECOND_DAY)
    editor.click("tab-runs")
    failed = Words(language)("verdict.does_not_conform").casefold()
    pages = PdfReader(editor.download("new-certificates")).pages
    assert [failed in page.extract_text().casefold() for page in pages] == [True, False]


def simulated_batch(folder, number, strength=1.0):
    rng = np.random.default_rng(number)
    areas = strength * AREAS * rng.lognormal(0, 0.05) * rng.lognormal(0, 0.05, len(AREAS))
    times = [0.9, *(TIMES + 1 + rng.normal(0, 0.02))]
    return write_trace(folder / f"S{number:02}.csv", times, [9000, *areas], number)


def build_a_reference(editor, language, scratch):
    create(editor, TYPED[language]["fifteen"], [simulated_batch(scratch, number) for number in range(1, 16)])
    editor.click("create")
    label_as_simulated(editor, language, TYPED[language]["fifteen"])
    editor.click("next", "cut-front")
    editor["cut-front"].wait_for(state="hidden")
    editor.page.mouse.click(*editor.point(TIMES[3] + 1))
    editor.type("name", "Salvianolic acid B" if language == "en" else "丹酚酸B")
    editor.rests()
    editor["marker"].check()
    picture(editor, language, "range")
    editor.click("next", "tick-all")
    editor.shows(".steps", "S01")
    picture(editor, language, "reference")
    editor.click("next")
    editor.save()


def decide_a_review(editor, language, scratch):
    editor.click("tab-runs")
    editor.choose_files("add-files", [simulated_batch(scratch, 16, strength=0.45)])
    editor["new-certificates"].wait_for()
    editor.click("tab-review", "accept-S16")
    editor.type("by", "L.W.")
    editor.type("reason", TYPED[language]["reason"])
    picture(editor, language, "review")
    editor.save()


def prepare_a_submission(editor, language):
    editor.click("tab-export")
    editor.type("laboratory", "Example Laboratory" if language == "en" else "示例实验室")
    editor.page.locator(".editor .figure-preview").wait_for()
    picture(editor, language, "export")
    assert PdfReader(editor.download("export-short-pdf-study")).pages
    assert editor.download("export-short-docx-study").stat().st_size
    editor.click("propose")
    assert b"[characteristic]" in editor.download("save_monograph").read_bytes()


def publish_an_atlas(editor, language):
    editor.click("tab-export")
    for atlas, has_batches in (("atlas", True), ("public_atlas", False)):
        with zipfile.ZipFile(editor.download(f"export-{atlas}-zip-study")) as packed:
            assert "index.html" in packed.namelist()
            assert any("S16" in name for name in packed.namelist()) == has_batches
    with editor.page.expect_popup() as manual:
        editor.click("manual")
    manual.value.locator(f"html[lang={language}] article").wait_for()
    manual.value.close()
    editor.click("hide")
    editor.shows(".status", Words(language)("desk.current"))
    editor.page.reload()
    picture(editor, language, "study")


def main(language):
    with tempfile.TemporaryDirectory(prefix="manual") as folder:
        os.environ["FPATLAS_HOME"] = str(Path(folder, "fpatlas"))
        with editing("--language", language) as editor:
            editor.page.set_default_timeout(60_000)
            build_a_reference(editor, language, Path(folder, "runs"))
            decide_a_review(editor, language, Path(folder, "runs"))
            prepare_a_submission(editor, language)
            publish_an_atlas(editor, language)
            editor.click("start")
            judge_against_a_monograph(editor, language)


if __name__ == "__main__":
    for chosen in sys.argv[1:] or LANGUAGES:
        main(chosen)
