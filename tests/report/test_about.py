"""about.md, and the Chinese font that its text helps to choose."""

import io
import json
import re

import pytest
from fontTools.ttLib import TTFont

import fpatlas
from fpatlas.render.about import about_html
from fpatlas.render.web_font import web_font
from fpatlas.report.blocks import About
from tests.builders import contents, described, peak_study, varied, write

PNG = b"\x89PNG\r\n\x1a\n and the rest"


def shown(study):
    report, summary = described(study)
    pictures = {path: content for path, content in report.files.items() if "/about/" in path}
    return about_html(summary.about, str) if summary.about else "", pictures, "\n".join(summary.warnings)


def test_text_and_photographs_reach_the_herbs_page_and_the_manifest(tmp_path):
    study = peak_study(tmp_path / "s", varied(3), "herb = '当归'")
    text = "# 性状\n\n本品呈**圆柱形**，表面黄棕色。\n\n![根的照片](<photos\\根 1.PNG>)"
    write(study / "About.md", text.encode("gbk"))
    write(study / "photos/根 1.png", PNG)
    result = fpatlas.build(study, tmp_path / "atlas", strict=True)
    folder = result.index.parent / "herbs/当归"
    page = (folder / "index.html").read_text(encoding="utf-8")
    assert "<h3>性状</h3>" in page and "<strong>圆柱形</strong>" in page and not result.warnings
    assert (folder / re.search(r'<img src="([^"]+)" alt="根的照片"', page)[1]).read_bytes() == PNG
    inputs = json.loads((result.index.parent / "manifest.json").read_bytes())["inputs"]
    assert {"About.md", "photos/根 1.png"} <= inputs.keys()
    font = TTFont(result.index.parent / "assets/chinese.woff")
    assert {chr(code) for code in font.getBestCmap()} == {c for c in text + "当归" if not c.isascii()}


def test_html_is_text_and_only_links_to_the_web_are_followed():
    text = "<script>a()</script>\n\n<img src=x> [a](javascript:b()) [c](notes.pdf) [d](https://example.org/)"
    html = about_html(About(text + ' ![<b>"](p.png) {{ 7*7 }}', {"p.png": "1.png"}), str)
    assert set(re.findall(r"<(\w+)", html)) == {"p", "a", "span", "img", "small"}
    assert "&lt;script&gt;a()&lt;/script&gt;" in html and "{{ 7*7 }}" in html
    assert re.findall(r'(?:href|src)="([^"]*)"', html) == ["https://example.org/", "1.png"]


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("../beside.png", "is not in the study's folder"),
        ("%2E%2E/beside.png", "is not in the study's folder"),
        ("{root}/beside.png", "is not in the study's folder"),
        ("https://example.org/a.png", "is not in the study's folder"),
        ("absent.png", "absent.png"),
        ("drawing.svg", "not a PNG"),
        ("study.toml", "not a PNG"),
    ],
)
def test_a_picture_that_cannot_be_used_is_a_warning_and_leaves_its_description(tmp_path, address, cause):
    study = peak_study(tmp_path / "s", varied(3))
    write(tmp_path / "beside.png", PNG)
    write(study / "drawing.svg", "<svg/>")
    write(study / "about.md", f"![Root]({address.format(root=tmp_path.as_posix())})")
    html, pictures, warnings = shown(study)
    assert (html.strip(), pictures) == ("<p>[Root]</p>", {}) and cause in warnings


@pytest.mark.parametrize("linked", ["about.md", "root.png"])
def test_a_link_to_another_studys_file_is_not_followed(tmp_path, linked):
    for name in "ab":
        study = peak_study(tmp_path / "studies" / name, varied(3))
        write(study / "about.md", f"Of {name}. ![](root.png)")
        write(study / "root.png", PNG)
    (study.parent / "a" / linked).unlink()
    (study.parent / "a" / linked).symlink_to(study / linked)
    html, pictures, warnings = shown(study.parent)
    assert "Of b" not in html and not pictures and "is not in the study's folder" in warnings


def test_the_font_has_real_outlines_its_licence_and_always_the_same_bytes(monkeypatch):
    made = web_font("一丹", "en")
    monkeypatch.delenv("SOURCE_DATE_EPOCH")
    assert web_font("丹一", "en") == made
    font = TTFont(io.BytesIO(made["assets/chinese.woff"]))
    left, bottom, right, top = font["CFF "].cff[0].CharStrings[font.getBestCmap()[ord("一")]].calcBounds(None)
    assert right - left > 800 and 40 < top - bottom < 120  # One level stroke.
    assert "Open Font License" in font["name"].getDebugName(13)
    assert list(web_font("", "en")) == ["assets/chinese.css"]


def test_a_rebuild_after_a_new_text_equals_a_cold_build(tmp_path):
    for name in "ab":
        study = peak_study(tmp_path / "studies" / name, varied(2), f"herb = '{name}'")
    fpatlas.build(study.parent, tmp_path / "warm", jobs=1)
    write(study / "about.md", "丹参")
    for output in ("warm", "cold"):
        fpatlas.build(study.parent, tmp_path / output, jobs=1)
    assert "assets/chinese.woff" in contents(tmp_path / "warm")
    assert contents(tmp_path / "warm") == contents(tmp_path / "cold")
