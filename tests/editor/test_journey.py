"""From a bare folder of runs to a settled study, by mouse and forms alone."""

import tomllib

import numpy as np
import pytest
from playwright.sync_api import expect

import fpatlas
from tests.browser import EXECUTABLE, chromium
from tests.builders import (
    AREAS,
    TIMES,
    contents,
    keyed,
    peak_study,
    rows_of,
    varied,
    write,
    write_trace,
)
from tests.editor.browsing import PATIENCE, Editor, serving

pytestmark = pytest.mark.skipif(not EXECUTABLE, reason="no Chromium or Chrome on the path")
MAIN, WIDTH = 3, 0.14


def test_a_study_is_set_up_and_settled_and_a_plain_build_agrees(tmp_path):
    folder, atlas = tmp_path / "herb", tmp_path / "atlas"
    for number in (1, 2, 3):
        write_trace(folder / f"R{number}.csv", TIMES + 0.01 * number, AREAS * (0.97 + 0.02 * number), number)
    write_trace(folder / "Late.csv", TIMES + WIDTH * (np.arange(6) == MAIN), AREAS, 4)
    write_trace(folder / "Bubble.csv", [*TIMES, 15.2], [*AREAS, 2500], 5)
    raw = contents(folder)
    with serving(folder, "-o", atlas) as address, chromium() as browser:
        page, errors = browser.new_page(viewport={"width": 1280, "height": 800}), []
        page.on("pageerror", errors.append)
        page.set_default_timeout(PATIENCE)
        page.goto(address)
        editor = Editor(page)

        editor["tab-runs"].click()
        for name in ("R1", "R2", "R3"):
            editor[f"reference-{name}"].check()
        editor.shows(".steps", "R1, R2, R3")
        editor["tab-peaks"].click()
        page.mouse.click(*editor.point(4.5))
        editor["name"].fill("Danshensu")
        editor["marker"].check()
        editor.shows(".steps", "Marker peak (S)Danshensu")
        assert contents(folder) == raw
        editor.save("Defines the product")

        editor["tab-run"].click()
        editor["run"].select_option("Bubble")
        editor.shows(".chart", "Bubble")
        page.mouse.click(*editor.point(15.2))
        editor["delete"].click()
        editor.shows(".turns", "Bubble Does not conform → Conforms")
        editor.drag(editor.point(6), editor.point(8))
        page.mouse.click(*editor.point(7))
        end = page.locator(".handle rect").last.bounding_box()
        editor.drag((end["x"] + 5, end["y"] + 5), editor.point(7.08))
        editor.shows(".steps", "Peak integrated by hand")
        editor.save("Air bubble")

        editor["tab-review"].click()
        page.get_by_role("button", name="Open the peak").click()
        editor["confirm"].click()
        editor.shows(".turns", "Late Review → Conforms")
        editor.save("Confirmed by spiking")
        editor["hide"].click()
        editor.shows(".status", "Pages up to date")
        served = contents(atlas)

        # A mistake leaves the page as it is, and its mending reloads the page in the same place.
        page.goto(address.split("?")[0] + "studies/herb/index.html")
        page.evaluate("scrollTo({top: 400, behavior: 'instant'}); window.stayed = true")
        settings = (folder / "study.toml").read_bytes()
        write(folder / "study.toml", b"titel = 'Ours'\n" + settings)
        editor.shows(".notice", 'Did you mean "title"')
        assert page.evaluate("window.stayed") and contents(atlas) == served
        write(folder / "study.toml", b"title = 'Ours'\n" + settings)
        expect(page.locator("h1")).to_contain_text("Ours", timeout=PATIENCE)
        page.wait_for_function("scrollY == 400")
        assert errors == []

    assert not fpatlas.build(folder, tmp_path / "plain", cache=False, jobs=1).failures
    plain, tables = contents(tmp_path / "plain"), tmp_path / "plain" / "studies" / "herb" / "tables"
    assert plain == contents(atlas) and raw.items() <= contents(folder).items()
    assert not any(b"/.editor" in data or address[-32:].encode() in data for data in plain.values())
    assert {row["verdict"] for row in rows_of(tables / "batches.csv")} == {"conforms"}
    edits = keyed(rows_of(tables / "edits.csv"), "action")
    assert set(edits) == {"add", "delete", "assign"}
    assigned = [float(time) for time in edits["assign"]["time"].split("→")]
    assert assigned == pytest.approx([TIMES[MAIN] + WIDTH, TIMES[MAIN] + 0.02], abs=0.005)
    (cut,) = [row for row in rows_of(tables / "peaks.csv") if row["origin"] == "manual"]
    # It now ends one standard deviation after its apex.
    assert cut["batch"] == "Bubble" and float(cut["area"]) == pytest.approx(0.841 * AREAS[2], rel=0.05)
    assert len(rows_of(tables / "changes.csv")) == 6


def test_settings_are_entered_in_the_forms_that_their_declarations_give(tmp_path):
    folder = peak_study(tmp_path / "herb", varied(3), "[peaks]\nnames = { A = 4.5, S = 10.0 }\nmarker = 'S'")
    with serving(folder, "-o", tmp_path / "atlas") as address, chromium() as browser:
        page, errors = browser.new_page(viewport={"width": 1366, "height": 768}), []
        page.on("pageerror", errors.append)
        page.goto(address)
        editor = Editor(page)

        editor["tab-limits"].click()
        editor["limits-similarity"].fill("")
        editor["limits-areas-new"].click()
        editor["limits-areas-new-name"].fill("A")
        editor["limits-areas-new-0"].fill("100")
        editor["limits-areas-new-1"].fill("9000.0")
        editor["limits-areas-new-done"].click()
        editor.shows(".steps", "100–9000.0")
        editor["tab-settings"].click()
        page.locator('[data-section="characteristic"]').click()
        editor["characteristic-peaks-new"].click()
        editor["characteristic-peaks-new-name"].fill("A")
        editor["characteristic-peaks-new-relative_retention"].fill("0.45")
        editor["characteristic-peaks-new-done"].click()
        editor.shows(".steps", "0.45")
        editor.save("From the monograph")
        assert errors == []
    settings = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))
    assert settings["limits"] == {"similarity": False, "areas": {"A": [100, 9000]}}
    assert settings["characteristic"] == {"peaks": [{"name": "A", "relative_retention": 0.45}]}
