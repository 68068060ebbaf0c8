"""Deciding, correcting, proposing and identifying, in a real browser."""

import tomllib
import zipfile

import pytest
from playwright.sync_api import expect

import fpatlas
from tests.browser import EXECUTABLE
from tests.builders import AREAS, EXAMPLES, TIMES, parse, results, rows_of, trace_study, write_trace
from tests.editor.browsing import editing

pytestmark = pytest.mark.skipif(not EXECUTABLE, reason="no Chromium or Chrome on the path")


def test_unsaved_work_outlives_a_restart_and_a_review_is_decided(tmp_path):
    folder = trace_study(tmp_path / "herb", 4, "[reference]\nbatches = ['S1', 'S2', 'S3', 'S4']")
    served = (folder, "-o", tmp_path / "atlas")
    with editing(*served) as editor:
        editor.page.locator("h1").wait_for()  # Until it is built, the page may reload at any moment.
        editor["tab-runs"].wait_for()
        editor.drop([write_trace(tmp_path / "Weak.csv", areas=AREAS / 20)])
        editor.shows(".runs", "Weak.csv")
        editor.click("tab-review", "reject-Weak")
        editor.shows(".steps", "Rejected")
        editor.screenshot("review")
        with editor.page.expect_event("dialog") as warning:
            editor.page.close(run_before_unload=True)
        assert warning.value.type == "beforeunload"
        warning.value.accept()
    with editing(*served) as editor:
        editor["restore"].wait_for()
        editor.screenshot("restore")
        editor.click("restore")
        editor.save("Wrongly diluted")
        assert results(folder).batches[-1].decision.reason == "Wrongly diluted"

        editor.click("tab-run", "overlay")
        editor.page.locator(".chart .other").nth(3).wait_for(state="attached")
        editor.click("tool-baseline")
        start, end = (editor.point(TIMES[3] + 0.02 + side)[0] for side in (-0.5, 0.5))
        zero = editor.page.locator(".y-tick", has_text="0").first.bounding_box()
        editor.drag((start, zero["y"] + 7), (end, zero["y"] + 7))
        editor.shows(".steps", "Baseline set by hand")
        editor.save("Checked")
        (edit,) = results(folder).settings.peaks.edits
        assert edit.baseline == [pytest.approx((TIMES[3] - 0.48, TIMES[3] + 0.52), abs=0.03)]
        editor.page.once("dialog", lambda question: question.accept("Another"))
        editor.click("undo")
        editor.click("tab-history")
        editor.shows(".pane", "Undone: Checked")
        assert rows_of(folder / "changes.csv")[-1]["by"] == "Another"

        editor.click("tab-export", "propose")
        editor.shows(".chart", "✓ 6")
        editor.page.mouse.click(*editor.point(TIMES[0] + 0.05))
        editor.shows(".steps", "4.5")
        editor.page.locator(".chart .label", has_text="✓ 6").wait_for(state="detached")
        proposed = tomllib.loads(editor.download("save_monograph").read_text(encoding="utf-8"))
        assert len(proposed["characteristic"]["peaks"]) == len(TIMES) - 1


def test_a_runs_peaks_are_named_by_clicking_two_anchors(tmp_path):
    study = EXAMPLES / "danshen-standard"
    fpatlas.build(study, tmp_path / "atlas", jobs=1)
    standard = tmp_path / "atlas" / "studies" / study.name / "standard.json"
    times = {
        row["compound"]: 0.5 + 1.1 * float(row["standard_time"]) for row in rows_of(study / "compounds.csv")
    }
    run = write_trace(tmp_path / "run.csv", list(times.values()), [1000] * len(times), end=32, points=3200)
    with editing() as editor:
        editor.click("identify")
        editor.drop([run, standard])
        for _ in range(2):
            editor.rests()
            wanted = editor["anchor"].locator("option:checked").text_content().rpartition(" (")[0]
            editor.page.mouse.click(*editor.point(times[wanted]))
            editor.page.get_by_role("button", name=wanted).wait_for()
        editor.screenshot("identify")
        named = parse(editor.download("save-table").read_text(encoding="utf-8"))
        editor.page.locator("summary").click()
        editor.type("column-name", "Our C18")
        editor.screenshot("contribute")
        assert zipfile.is_zipfile(editor.download("contribute"))
        expect(editor.page.locator(".notice .alert")).to_be_in_viewport()
        editor["all-confirmed"].check()
        with editor.page.expect_request("**/contribute") as sent:
            assert zipfile.is_zipfile(editor.download("contribute"))
        assert sent.value.post_data_json["anchors"] == pytest.approx(times, abs=0.02)
    assert {row["compound"]: float(row["found"]) for row in named} == pytest.approx(times, abs=0.02)
