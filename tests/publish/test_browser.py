"""The atlas in Chromium, from disk and offline."""

import html
import json
import os
import re
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest
from python_calamine import CalamineWorkbook

import fpatlas
from fpatlas.render.html import page_body
from fpatlas.report.blocks import Column, Page, Section, Table
from fpatlas.resources import SITE
from fpatlas.wording import Words
from simulation.files import write_table
from tests.browser import EXECUTABLE, chromium
from tests.builders import AREAS, column, parse, peak_study, rows_of, run, varied, write

PAGES = [
    "index.html",
    "index.html#table",
    "columns/index.html",
    "compounds/index.html",
    "studies/danshen-hplc/peaks.html",
    "studies/danshen-hplc/history.html",
    "herbs/Danshen/index.html",
    "herbs/Example granule/index.html",
    "studies/tablet-71/index.html",
    "studies/ginkgo-dad/index.html",
    "studies/ginkgo-infrared/index.html",
    "studies/ginkgo-infrared/batches/G1.html",
    "studies/danshen-hplc/batches/S14.html",
    "studies/simulated-standard/index.html",
    "studies/simulated-standard/columns/Sim18.html",
]


@pytest.fixture(scope="module")
def browser():
    if not EXECUTABLE and not os.environ.get("FPATLAS_NEEDS_BROWSER"):
        pytest.skip("no Chromium or Chrome on the path")
    with chromium() as started:
        yield started


@pytest.fixture
def page(browser):
    context, trouble = browser.new_context(offline=True), []
    page = context.new_page()
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("requestfailed", lambda request: trouble.append(request.url))
    page.on(
        "request",
        lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request.url),
    )
    yield page
    context.close()
    assert not trouble


def assert_no_dead_link(atlas):
    texts = {path: path.read_text(encoding="utf-8") for path in atlas.resolve().rglob("*.html")}
    anchors = {path: set(re.findall(r' id="([^"]+)"', text)) for path, text in texts.items()}
    for path, text in texts.items():
        for link in set(re.findall(r'(?:href|src|data-traces)="([^"]*)"', text)) - {"data:,"}:
            name, _, fragment = html.unescape(link).partition("#")
            target = (path.parent / unquote(name)).resolve() if name else path
            assert target.is_file() and (not fragment or fragment in anchors[target]), (path, link)


def test_no_link_is_dead(atlas):
    assert_no_dead_link(atlas)


def test_pages_load_cleanly_and_fit_a_phone(atlas, page):
    page.set_viewport_size({"width": 375, "height": 700})
    for path in PAGES:
        page.goto(f"{atlas.as_uri()}/{path}")
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, path
        assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)"), path


def test_pages_work_without_scripts(atlas, browser):
    page = browser.new_page(java_script_enabled=False)
    page.goto((atlas / "studies/danshen-hplc/index.html").as_uri())
    page.click(".lead a >> nth=0")
    assert "S12 does not conform" in page.inner_text(".lead")
    page.goto(f"{atlas.as_uri()}/studies/danshen-hplc/index.html#peak-3")
    page.click("a.moved:visible")
    assert "Protocatechuic aldehyde" in page.inner_text("tr:target")
    page.goto((atlas / "index.html").as_uri())
    assert page.locator(".tile").first.is_visible() and not page.locator("table").is_visible()
    page.click("a:has-text('Table of studies')")
    assert page.locator("table").is_visible() and not page.locator(".tile").first.is_visible()


def test_a_studys_first_page_is_short_and_its_released_anchors_lead_on(atlas, page):
    first = (atlas / "studies/danshen-hplc/index.html").as_uri()
    page.set_viewport_size({"width": 1280, "height": 900})
    page.goto(first)
    assert page.evaluate("document.documentElement.scrollHeight") < 5 * 900
    released = "similarity peaks characteristic grades consistency moments families history provenance"
    for anchor, address in [
        *((name, f"{name}.html") for name in released.split()),
        ("peak-3", "peaks.html#peak-3"),
    ]:
        page.goto(f"{first}#{anchor}", wait_until="commit")
        page.wait_for_url(f"**/{address}")
        assert page.locator("table").count()
    for anchor in ("summary", "fingerprints", "batches", "validation", "conditions"):
        page.goto(f"{first}#{anchor}")
        assert page.locator(":target").is_visible()


def test_the_gallery_narrows_by_name_compound_state_and_kind(atlas, page):
    page.goto((atlas / "index.html").as_uri())
    shown = page.locator(".tile:visible b")
    assert page.locator(".tile img").count() == shown.count() > 3
    for typed, herb in (("鱼腥", "Houttuynia"), ("SALVIAE", "Danshen"), ("undecanone", "Houttuynia")):
        page.fill("#gallery input", typed)
        assert shown.all_text_contents() == [herb]
    page.select_option("#gallery select >> nth=0", "all_conform")
    assert shown.count() == 0 and page.inner_text("#gallery [role=status]") == "Nothing found"
    page.fill("#gallery input", "")
    page.select_option("#gallery select >> nth=0", "fails")
    page.select_option("#gallery select >> nth=1", "infrared")
    assert shown.all_text_contents() == ["Ginkgo tablet"]


def test_chinese_names_are_drawn_with_a_chinese_font(atlas, page):
    """A box for a missing character would come from the font of the Latin text."""
    page.goto((atlas / "herbs/Danshen/index.html").as_uri())
    page.evaluate("document.fonts.ready.then(() => new Promise(requestAnimationFrame))")
    tools = page.context.new_cdp_session(page)
    tools.send("DOM.enable")
    tools.send("CSS.enable")
    root = tools.send("DOM.getDocument")["root"]["nodeId"]
    node = tools.send("DOM.querySelector", {"nodeId": root, "selector": ".other-name"})
    (font,) = tools.send("CSS.getPlatformFontsForNode", node)["fonts"]
    assert re.search("fpatlas Chinese|YaHei|PingFang|CJK", font["familyName"]) and font["glyphCount"] == 2


def test_search_finds_any_part_of_a_name(tmp_path, page):
    write(tmp_path / "studies/atlas.toml", "[herbs.Danshen]\nchinese = '丹参'")
    peak_study(
        tmp_path / "studies/s", {"CHIMARRÃO_1": AREAS}, "herb = 'Danshen'\n[peaks]\nnames = {'丹酚酸B' = 10}"
    )
    page.goto(fpatlas.build(tmp_path / "studies", tmp_path / "atlas", language="zh").index.as_uri())
    for typed, found, opened in (
        ("酚酸", "丹酚酸B", "#peak-4"),
        ("marrao", "CHIMARRÃO_1", "_1.html"),
        ("SHEN", "丹参", "Danshen/index.html"),
    ):
        page.fill("[role=search] input", typed)
        page.click(f".results a:has-text('{found}') >> nth=0")
        page.wait_for_url(f"**/*{opened}")
        assert page.url.endswith(opened)


def test_an_overlay_zooms_and_picks_out_a_batch(atlas, page):
    page.goto((atlas / "studies/danshen-hplc/index.html").as_uri())
    assert page.evaluate("typeof Plotly") == "undefined"
    page.click(".zoom-button")
    area = page.locator(".nsewdrag")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 3, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 250, steps=4)
    page.mouse.up()
    plot = "document.querySelector('.js-plotly-plot')"
    page.wait_for_function(f"{plot}.layout.xaxis.range[0] > 5")
    assert page.evaluate(f"{plot}.layout.xaxis.range") == pytest.approx([10, 15], abs=0.2)
    page.select_option(".zoom select", "S14")
    name, x, y = page.evaluate(f"(({{ name, x, y }}) => [name, x, y])({plot}.data.at(-1))")
    assert (name, x[y.index(max(y))]) == ("S14", pytest.approx(22.03, abs=0.15))


def test_a_herbs_batches_sort_filter_and_link_between_studies(atlas, page):
    page.goto((atlas / "herbs/Ginkgo tablet/index.html").as_uri())
    shown = page.locator("#batches tbody tr:visible th")
    assert shown.count() == 22
    page.select_option(".filters select >> nth=0", "Does not conform")
    page.click("thead th:has-text('Date')", click_count=2)
    failed = [
        row["batch"]
        for row in rows_of(atlas / "studies/ginkgo-infrared/tables/grades.csv")
        if row["grade"] > "5"
    ]
    assert shown.all_inner_texts() == failed[::-1] != failed
    page.select_option(".filters select >> nth=0", "")
    page.fill("input[type=date] >> nth=1", "2023-01-31")
    assert shown.all_inner_texts() == ["G1", "G1"]
    page.click("#batches tbody tr:visible th a >> nth=0")
    page.click(".elsewhere a")
    page.click("a[rel=next]")
    assert page.url.endswith("ginkgo-infrared/batches/G2.html")


def test_a_flagged_point_links_to_its_batch(atlas, page):
    page.goto((atlas / "studies/danshen-hplc/history.html").as_uri())
    page.click("#history svg a:has-text('S12') >> nth=0")
    assert page.url.endswith("batches/S12.html")


@pytest.mark.parametrize(
    "typed", [{"Caffeic acid": "7.5", "Salvianolic acid B": "23.1"}, {"Caffeic acid": "7.5"}]
)
def test_the_calculator_equals_identify(atlas, page, tmp_path, typed):
    folder = atlas / "studies/danshen-standard"
    page.goto((folder / "index.html").as_uri())
    for number, time in enumerate(typed.values()):
        page.fill(f".calculator input >> nth={number}", time)
    shown = [
        [float(cell) for cell in row.split("\t")[2:]]
        for row in page.locator(".calculator tbody tr").all_inner_texts()
    ]
    anchors = [f"--anchor={name}={time}" for name, time in typed.items()]
    rows = parse(
        run(
            "identify",
            folder / "standard.json",
            write(tmp_path / "p.csv", "time,area\n7.5,1\n23.1,1\n"),
            *anchors,
        ).stdout
    )
    assert [row[0] for row in shown] == pytest.approx(column(rows, "predicted"), abs=6e-4)
    first = 7.5 + (2.98 - 7.071) * 15.6 / (22.03 - 7.071) if len(typed) == 2 else 7.5 * 2.98 / 7.071
    assert shown[0] == pytest.approx([first, first - 0.8, first + 0.8], abs=6e-4)


def test_users_text_stays_text(tmp_path, page):
    odd = "</script><img src=x onerror=alert(1)> {{ 7*7 }} *b* $\\x$ `a` & '"
    names = ["../up", "CON", "s1", "S1", "=1+1", "@x", "index", "a#b?c%20", odd]
    settings = f"herb = '''{odd} '''\ntitle = '''{odd} '''\n[peaks]\nnames = {{'$a_b$ <i>' = 10}}"
    study = peak_study(
        tmp_path / "study", dict(zip(names, varied(9, spread=0.5).values(), strict=True)), settings
    )
    write_table(
        study / "batches.csv",
        ["batch", "date", "<b>"],
        [(name, f"2024-01-0{n + 1}", odd) for n, name in enumerate(names)],
    )
    atlas = fpatlas.build(study, tmp_path / "atlas", strict=True, appendix=True).index.parent
    assert_no_dead_link(atlas)
    folder = atlas / "studies/study"
    assert len({path.name.casefold() for path in (folder / "batches").iterdir()} - {"con.html"}) == len(names)
    assert "$a_b$ <i>" in "".join(ElementTree.parse(folder / "figures/overlay.svg").getroot().itertext())
    assert {"'=1+1", "'@x"} <= {row["batch"] for row in rows_of(folder / "tables/grades.csv")}
    assert {
        row[0]
        for row in CalamineWorkbook.from_path(folder / "tables.xlsx")
        .get_sheet_by_name("grades")
        .to_python()[1:]
    } == set(names)
    page.goto((folder / "index.html").as_uri())
    assert page.inner_text("h1") == odd
    page.click(".zoom-button")
    page.wait_for_selector(".legendtext")
    assert odd in page.locator(".legendtext").all_text_contents()
    page.fill("[role=search] input", "a#b")
    page.click(".results a")
    assert page.inner_text("h1") == "a#b?c%20"


def test_a_long_table_holds_rows_back_but_sorts_and_filters_them_all(tmp_path, page):
    table = Table("", "Rows", [Column("n", "Number", range(1, 1001), numeric=True)])
    body = page_body(Page("index.html", "", [Section("rows", "", [table])]), Words(), {})
    words = html.escape(json.dumps(Words().section("script")))
    page.goto(write(tmp_path / "index.html", f'<!doctype html><body data-words="{words}">{body}').as_uri())
    page.add_style_tag(path=SITE / "theme/assets/fpatlas.css")
    for script in ("common", "tables"):
        page.add_script_tag(path=SITE / f"theme/assets/{script}.js")
    shown = page.locator("tbody tr:visible")
    assert shown.count() == 300
    page.click("thead th", click_count=2)
    assert (shown.count(), shown.first.inner_text()) == (300, "1000")
    page.fill(".filters input", "111")
    assert shown.all_inner_texts() == ["111"]
    page.fill(".filters input", "")
    page.check("input.all-rows")
    assert shown.count() == 1000
