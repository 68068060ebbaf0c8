"""Runs that elute earlier or later than the reference, and fits that decide a verdict."""

import re
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.herbs import Extract
from fpatlas.evaluation.chromatography.comparison import Injection
from fpatlas.evaluation.chromatography.reviews import about_doubts
from fpatlas.evaluation.verdict import Check
from fpatlas.methods import cosine
from tests.builders import TIMES, described, peak_study, refusal, results, varied
from tests.herb_builders import HERB, MARKER, OTHER, batches, edit, members, pinned, shared, verdicts


def late(extract, minutes):
    return replace(extract, time=extract.time + minutes)


@pytest.mark.parametrize("form", ["lists", "traces"])
def test_range_and_exclude_move_with_the_run(tmp_path, form):
    """The herb's main peak is just inside the range. Large peaks lie just outside it, and in the gap."""
    whole = HERB.scaled(23.6, 5) + Extract.of({2.2: 3000, 14.5: 3000})
    others = {"Late": late(whole, 1.2), "Early": late(whole, -1.2), "Foreign": late(whole, 1.2)}
    others["Foreign"] += Extract.of({23.5: 3000})
    settings = "[peaks]\nrange = [2.7, 24.2]\nexclude = [[14.1, 14.9]]"
    home = pinned(tmp_path / "home", others, settings, members(whole), form)
    for folder in (home, shared(home, tmp_path / "away", others, form=form)):
        found = batches(folder)
        assert [found[name].verdict for name in others] == ["conforms", "conforms", "fails"]
        assert [len(found[name].matched.peaks) for name in ("Late", "Early")] == [12, 12]
        assert not {"warn.shorter", "warn.at_the_end"} & {note.key for note in results(folder).folder.notes}


@pytest.mark.parametrize("minutes", [4.0, -2.95])
def test_a_shift_beyond_the_largest_is_offered_and_an_edit_applies_it(tmp_path, minutes):
    herb = HERB * (HERB.time < 18)
    others = {"S": late(herb, minutes), "W": late(OTHER, minutes)}
    folder = pinned(tmp_path / "a", others, "", members(herb))
    assert verdicts(folder) == {"S": "review similarity;shifted", "W": "fails similarity"}
    offer = re.search(r"shift = (-?\d+\.\d+)", "\n".join(described(folder)[1].reviews))
    assert float(offer[1]) == pytest.approx(minutes, abs=0.05)

    edits = edit("S", offer[0]) + edit("W", offer[0])
    found = batches(pinned(tmp_path / "b", others, edits, members(herb)))
    assert found["S"].conforms and found["S"].cosine > 0.99
    assert found["W"].verdict == "fails"


@pytest.mark.parametrize(("count", "verdict"), [(2, "fails"), (3, "review")])
def test_two_peaks_are_too_few_for_a_shift_to_be_offered(tmp_path, count, verdict):
    herb = Extract.of(dict([(6.0, 300), (10.0, 800), (15.0, 500)][:count]))
    assert batches(pinned(tmp_path, {"S": late(herb, 3.0)}, "", members(herb)))["S"].verdict == verdict


def test_the_fit_and_the_drop_give_different_verdicts(tmp_path):
    """A foreign shoulder makes up a weak marker. Only the fit tells the two apart."""
    others = {"S": HERB.scaled(MARKER, 0.7) + Extract.of({12.14: 270}), "G": HERB}
    limit = "[limits]\nareas = { Marker = [780, 1000] }\n[peaks]\nnames = { Marker = 12.0 }\n"
    by_drop = verdicts(pinned(tmp_path / "a", others, limit + "fused = 'drop'", form="traces"))
    assert by_drop == {"S": "conforms", "G": "conforms"}
    by_fit = batches(pinned(tmp_path / "b", others, limit, form="traces"))
    assert [by_fit[name].verdict for name in others] == ["review", "conforms"]


@pytest.mark.parametrize(
    ("fitted", "dropped", "key"), [(1, 0.1, "fails_by_drop"), (0.1, 1, "conforms_by_drop")]
)
def test_the_review_names_the_peak_that_the_drop_changes(tmp_path, fitted, dropped, key):
    batch = batches(pinned(tmp_path, {"S": HERB}))["S"]
    peaks, is_marker = batch.matched.peaks, batch.matched.peaks.time == MARKER
    peaks = replace(
        peaks,
        area=peaks.area * np.where(is_marker, fitted, 1),
        drop_area=peaks.area * np.where(is_marker, dropped, np.nan),
    )
    injection = Injection(replace(batch.matched, peaks=peaks), batch.peak, 1.0)

    def judge(comparison):
        return [Check("cosine", cosine(*comparison.compared), 0.9, None)]

    (review,) = about_doubts(["S"], [injection], batch.comparison, fitted == 1, judge)
    assert (review.message.key, review.time, review.either_way) == (f"review.{key}", MARKER, True)


def test_a_range_in_minutes_shows_that_the_times_are_seconds(tmp_path):
    peak_study(tmp_path, varied(2), "[peaks]\nrange = [1, 18]", 60 * TIMES)
    assert 'time_unit = "s"' in refusal(tmp_path)
