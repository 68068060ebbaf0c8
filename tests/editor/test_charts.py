"""What the charts show is what was measured, and a review can be decided."""

import numpy as np
import pytest

from fpatlas import InputError
from tests.builders import (
    AREAS,
    TIMES,
    gaussians,
    peak_study,
    results,
    rows_of,
    trace_study,
    varied,
    write_trace,
)
from tests.editor.desks import Chemist, edit, put


def shaded(peak):
    outline = peak["outline"]
    return 60 * np.trapezoid(np.subtract(outline["upper"], outline["lower"]), outline["x"])


def test_what_is_shaded_is_the_area_also_of_fused_peaks(tmp_path):
    times, areas = np.r_[TIMES, 10.22], np.r_[AREAS, 500]
    for number in (1, 2):
        write_trace(tmp_path / f"S{number}.csv", times, areas, number)
    peaks = Chemist(tmp_path).preview(run="S1")["run"]["peaks"]
    assert list(map(shaded, peaks)) == pytest.approx([peak["size"] for peak in peaks], rel=0.005)
    assert list(map(shaded, peaks)) == pytest.approx(areas[times.argsort()], rel=0.02)


def test_a_baseline_is_drawn_replaced_and_taken_back(tmp_path):
    chemist, apex = Chemist(trace_study(tmp_path, 2)), TIMES[3] + 0.04
    chemist.save(edit("S2", "baseline", [apex - 0.5, apex + 0.5]))
    whole = results(tmp_path).areas[1, 3]
    # A level line through the trace one standard deviation from the apex leaves 19.9 % of a Gaussian.
    level = float(gaussians(np.array([0.08]), [0], [whole])[0])
    chemist.save(edit("S2", "baseline", [[apex - 0.08, level], [apex + 0.08, level]]))
    view = chemist.preview(run="S2")
    assert shaded(view["run"]["peaks"][3]) == pytest.approx(0.199 * whole, rel=0.05)
    (only,) = view["in_force"]
    chemist.save(only["step"])
    assert results(tmp_path).areas[1, 3] == pytest.approx(whole, rel=0.01)


def test_a_run_has_one_shift(tmp_path):
    chemist = Chemist(peak_study(tmp_path, varied(3)))
    for minutes in (0.1, 0.05):
        chemist.save(edit("S2", "shift", minutes))
    assert [own.shift for own in results(tmp_path).settings.peaks.edits] == [0.05]
    chemist.save(chemist.preview()["in_force"][0]["step"])
    assert results(tmp_path).settings.peaks.edits == []


def test_the_shift_that_a_review_offers_settles_it(tmp_path):
    batches = varied(4) | {"Late": (TIMES + 2.6, AREAS)}
    chemist = Chemist(peak_study(tmp_path, batches, "[reference]\nbatches = ['S1', 'S2', 'S3', 'S4']"))
    (batch,) = chemist.preview()["stopped"]
    (offer,) = [line for line in batch["lines"] if "step" in line]
    assert offer["step"]["value"] == pytest.approx(2.6, abs=0.02) and "shift =" not in offer["text"]
    chemist.save(offer["step"])
    assert chemist.preview()["stopped"] == []


def test_the_overlay_has_the_other_runs_on_this_runs_time(tmp_path):
    run = Chemist(trace_study(tmp_path, 3)).preview(run="S1", overlay=True)["run"]
    assert [line["name"] for line in run["overlay"]] == ["S2", "S3"]
    for line in run["overlay"]:
        assert line["x"][np.argmax(line["y"])] == pytest.approx(TIMES[3] + 0.02, abs=0.012)


def test_reviews_are_decided_together_with_other_steps_and_a_failure_is_not(tmp_path):
    batches = varied(4) | {"Weak": AREAS / 20, "Strong": AREAS * 20, "Other": AREAS[::-1]}
    chemist = Chemist(peak_study(tmp_path, batches))
    reference = put("reference.batches", ["S1", "S2", "S3", "S4"])

    def decide(batch, accept):
        return {"do": "decide", "batch": batch, "accept": accept}

    with pytest.raises(InputError, match="Other"):
        chemist.save(reference, decide("Other", True))
    chemist.save(reference, decide("Weak", False), decide("Strong", True), by="李薇", reason="Diluted")
    decided = {batch.name: batch.decision for batch in results(tmp_path).batches if batch.decision}
    assert {name: (own.state, own.by, own.reason) for name, own in decided.items()} == {
        "Weak": ("rejected", "李薇", "Diluted"),
        "Strong": ("accepted", "李薇", "Diluted"),
    }
    assert [row["after"] for row in rows_of(tmp_path / "changes.csv")][1:] == ["rejected", "accepted"]
    chemist.undo()
    assert not (tmp_path / "decisions.json").exists()
