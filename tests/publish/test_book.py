"""The publisher's imprint and pages, the names of compounds, and an atlas in Chinese."""

import json
import re
import tomllib

import numpy as np
import pytest
from PIL import Image

import fpatlas
from fpatlas.publish.manifest import differences
from fpatlas.report.blocks import Badge, Cards, GradeCards, Table
from fpatlas.report.translation import Translation
from fpatlas.study.chinese import of_compounds
from fpatlas.study.monograph.file import MonographFile, shipped_monographs
from fpatlas.wording import Words
from tests.builders import AREAS, TIMES, contents, described, peak_study, rows_of, varied, write

ATLAS = """stylesheet = "house.css"
[publisher]
name = "Example <Institute>"
logo = "logo.png"
edition = "2026"
"""
PREFACE = """# Preface

Read the [notices](General%20notices.md#sampling) and see [the herb](../herbs/one/index.html).

![A root](root.png)
"""


def text(path):
    return path.read_text(encoding="utf-8")


@pytest.fixture
def studies(tmp_path):
    root = tmp_path / "studies"
    peak_study(root / "one", dict(zip(("L2401", "L2402", "L2403"), varied(3).values(), strict=True)))
    write(root / "atlas.toml", ATLAS)
    write(root / "house.css", ":root { --accent: #600; }")
    write(root / "pages/preface.md", PREFACE)
    write(root / "pages/General notices.md", "# General notices\n\n## Sampling\n\nQuarter the sample.")
    for name in ("logo.png", "pages/root.png"):
        Image.new("RGB", (40, 20), "red").save(root / name)
    return root


def test_the_publisher_and_its_pages_are_in_the_atlas(studies, tmp_path):
    result = fpatlas.build(studies, atlas := tmp_path / "atlas", jobs=1)
    assert list(result.states) == ["one"] and "." not in result.warnings
    batch = text(atlas / "studies/one/batches/L2401.html")
    assert "Example &lt;Institute&gt; · Edition 2026" in batch
    for path in ("assets/logo.svg", "assets/own.css", "pages/preface.html", "pages/general-notices.html"):
        assert f'"../../../{path}"' in batch and (atlas / path).is_file()
    preface = text(atlas / "pages/preface.html")
    for written in ('"general-notices.html#sampling"', '"../herbs/one/index.html"', '"pictures/1.png"'):
        assert written in preface
    assert preface.count("<h1") == 1 and "Quarter the sample" in text(atlas / "assets/search-index.js")
    inputs = json.loads(text(atlas / "manifest.json"))["inputs"]
    assert {"logo.png", "house.css", "pages/preface.md", "pages/root.png"} <= set(inputs)


def test_a_rebuild_follows_the_publishers_files(studies, tmp_path):
    fpatlas.build(studies, atlas := tmp_path / "atlas", jobs=1)
    write(studies / "pages/preface.md", "# Foreword\n\nRewritten.")
    write(studies / "house.css", "p { color: red; }")
    (studies / "pages/General notices.md").unlink()
    assert {(one.key, one.values["name"]) for one in differences(atlas, studies)} == {
        ("verify.changed_input", "house.css"),
        ("verify.changed_input", "pages/preface.md"),
        ("verify.missing_input", "pages/General notices.md"),
    }
    fpatlas.build(studies, atlas, jobs=1)
    fpatlas.build(studies, tmp_path / "fresh", jobs=1, cache=False)
    assert contents(atlas) == contents(tmp_path / "fresh")


def test_a_page_reads_nothing_outside_the_folder_and_runs_no_script(studies, tmp_path):
    write(tmp_path / "private.md", "Confidential")
    Image.new("RGB", (4, 4)).save(tmp_path / "private.png")
    (studies / "pages/linked.md").symlink_to(tmp_path / "private.md")
    (studies / "pages/linked.png").symlink_to(tmp_path / "private.png")
    (studies / "pages/folder").symlink_to(tmp_path)
    pictures = ("../../private.png", tmp_path / "private.png", "linked.png", "folder/private.png")
    lines = ["<script>one()</script>", "[a](javascript:two())", "[b](../../private.md)", "<a@example.org>"]
    write(studies / "pages/preface.md", "\n\n".join([*lines, *(f"![c]({name})" for name in pictures)]))
    result = fpatlas.build(studies, atlas := tmp_path / "atlas", jobs=1)
    body = text(atlas / "pages/preface.html").partition("<main>")[2].partition("</main>")[0]
    assert not re.search("<script|<img|javascript:|private", body) and "&lt;script&gt;" in body
    assert 'href="&#109;&#97;' in body  # mailto:
    assert not any(b"Confidential" in content for content in contents(atlas).values())
    assert sum("outside the folder" in line for line in result.warnings["."]) == 2
    write(studies / "atlas.toml", 'stylesheet = "../private.md"')
    with pytest.raises(fpatlas.InputError, match="outside the folder"):
        fpatlas.build(studies, atlas, jobs=1)


def test_a_public_atlas_keeps_batches_out_of_pages_and_chinese_texts(studies, tmp_path):
    write(studies / "pages/preface.zh.md", "# 前言\n\n批号L2402已召回。")
    write(studies / "one/study.toml", 'title = "Roots"\n[chinese]\nRoots = "根，含 L2403"')
    write(studies / "atlas.toml", '[chinese]\nUnused = "L2401"')
    fpatlas.build(studies, atlas := tmp_path / "atlas", jobs=1, public=True, language="zh")
    assert "批号[…]已召回" in text(atlas / "pages/preface.html")
    assert [name for name, content in contents(atlas).items() if b"L240" in content] == []


def test_pages_beside_a_single_study_are_not_its_data_and_a_study_may_be_called_pages(tmp_path):
    study = peak_study(tmp_path / "studies/pages", varied(3), "herb = 'Root'")
    write(study / "notes.md", "Not a page")
    assert list(fpatlas.build(tmp_path / "studies", tmp_path / "a", jobs=1).states) == ["pages"]
    write(study / "pages/preface.md", "# Preface")
    write(study / "pages/table.csv", "not,data")
    result = fpatlas.build(study, tmp_path / "b", jobs=1)
    assert not result.failures and (tmp_path / "b/pages/preface.html").is_file()


def test_versions_and_ignored_files_are_on_provenance_pages_alone(studies, tmp_path):
    write(studies / "minutes.docx", "")
    write(studies / "one/photograph.jpg", "")
    fpatlas.build(studies, atlas := tmp_path / "atlas", jobs=1)
    for word in ("scipy", "minutes.docx", "photograph.jpg"):
        assert {page.name for page in atlas.rglob("*.html") if word in text(page)} == {"provenance.html"}


def test_the_index_joins_synonyms_and_only_what_is_shown_changes_with_the_language(tmp_path):
    root = tmp_path / "studies"
    for study, name in (("a", "Salvianolic acid B"), ("b", "Lithospermic acid B"), ("c", "丹酚酸B")):
        settings = f"herb = 'Root'\ntitle = 'Dried roots'\n[peaks.names]\n'{name}' = {TIMES[1]}\n"
        peak_study(root / study, varied(3), settings + "[conditions]\nflow = 'Slow'\n[chinese]\nSlow = '慢'")
    compound = "[compounds.'Salvianolic acid B']\nchinese = '{}'\nsynonyms = ['Lithospermic acid B']\n"
    others = "[herbs.Root]\nchinese = '根'\n[chinese]\n'Dried roots' = '干燥根'"
    write(root / "atlas.toml", compound.format("旧名") + others)
    fpatlas.build(root, chinese := tmp_path / "zh", jobs=1, language="zh")
    write(root / "atlas.toml", compound.format("丹酚酸B") + others)
    fpatlas.build(root, chinese, jobs=1, language="zh")
    fpatlas.build(root, english := tmp_path / "en", jobs=1)

    assert contents(chinese).keys() == contents(english).keys()
    for table in ("compounds/tables/compounds.csv", "studies/b/tables/peaks.csv", "herbs/tables/studies.csv"):
        assert rows_of(chinese / table) == rows_of(english / table)
    assert [row["compound"] for row in rows_of(english / "compounds/tables/compounds.csv")] == [
        "Salvianolic acid B"
    ] * 3
    write(root / "b/study.toml", text(root / "b/study.toml").replace("慢", "缓"))
    sha256 = described(root / "b", "zh")[1].records[0].citation.sha256
    assert sha256 in text(english / "studies/b/reference.json")
    assert text(english / "compounds/index.html").count('class="entry"') == 1
    for page in ("studies/b/index.html", "studies/b/peaks.html", "herbs/Root/index.html"):
        assert not re.search("acid B|Dried roots|Slow|>flow<|旧名", text(chinese / page))
    assert "丹酚酸B" in text(chinese / "studies/b/peaks.html")


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("Quercetin 含量：Quercetin + Peak 1", "槲皮素 含量：槲皮素 + 峰1"),
        ("3 Quercetin（%）", "3 槲皮素（%）"),
        *(
            (same, same)
            for same in ("Peak 12", "Quercetin 3-glucoside", "3-O-Methyl Quercetin", "Quercetin.cdf")
        ),
    ],
)
def test_a_name_is_translated_only_where_it_stands_whole(written, shown):
    assert Translation({"Quercetin": "槲皮素", "Peak 1": "峰1"}, Words("zh")).text(written) == shown


def test_every_shipped_monograph_is_wholly_translated():
    for name, path in shipped_monographs().items():
        stated = MonographFile.model_validate(tomllib.loads(text(path)))
        chinese = of_compounds(stated.compounds) | stated.chinese
        names = [*(peak.name for peak in stated.characteristic.peaks), *stated.limits.contents]
        texts = [stated.herb, stated.title, stated.source, *names]
        texts += [value for label, value in stated.conditions.items() if label != "column"]
        assert [one for one in texts if re.search("[a-z]{4}", chinese.get(one, one))] == [], name
        assert "模型翻译" in chinese[stated.source]


def test_a_failing_batch_has_no_green_advice(tmp_path):
    """Its pattern is the reference's, so every advisory method approves of it. Only its amount fails."""
    batches = varied(8) | {"Weak": 0.9 * np.array(AREAS)}
    settings = f"[reference]\nbatches = {list(batches)[:-1]}\n[limits]\npm = [95, 105]"
    report, summary = described(peak_study(tmp_path, batches, settings))
    assert summary.batches[-1].verdict == "fails"
    blocks = list(report.pages[-1].blocks())
    cards = {card.value: card.tone for block in blocks if isinstance(block, Cards) for card in block.cards}
    assert cards["Similar"] == "plain" and list(cards.values()).count("good") <= 1
    assert [block.cards[0].tone for block in blocks if isinstance(block, GradeCards)] == ["plain"]
    table = next(
        b for b in report.pages[0].blocks() if isinstance(b, Table) and b.path.endswith("/batches.csv")
    )
    row = [column.show(column.values[-1]) for column in table.shown]
    assert "good" not in [cell.tone for cell in row if isinstance(cell, Badge)]
