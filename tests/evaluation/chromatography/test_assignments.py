"""The analyst's word on which peak is which, and pairs that are compared as a sum."""

from dataclasses import replace

import pytest

from benchmarks.herbs import Extract
from tests.builders import described, refusal, results, text_of
from tests.herb_builders import (
    HERB,
    MARKER,
    batches,
    edit,
    members,
    near,
    peaks_of,
    pinned,
    shared,
    true_cosine,
    verdicts,
)

NAMES = "[peaks]\nnames = { Marker = 12.0 }\n"
REST = HERB.scaled(MARKER, 0)
PAIR = REST + Extract.of({11.9: 900, 12.1: 800})
FUSED = REST + Extract.of({11.994: 1700}, broad=2.2)
each_list = pytest.mark.parametrize("form", ["lists", "bare lists", "vendors"])


def moved(off):
    return replace(HERB, time=HERB.time + off * (HERB.time == MARKER))


@pytest.mark.parametrize("form", ["lists", "traces"])
def test_a_review_names_the_peak_and_is_settled_either_way(tmp_path, form):
    others = {name: moved(0.11) * (1 + n / 100) for n, name in enumerate(("Open", "A", "B", "Not"))}
    edits = edit("A", "assign = [[12.11, 'marker']]") + edit("B", "assign = [[12.1, 12.0]]")
    folder = pinned(tmp_path, others, NAMES + edits + edit("Not", "assign = [[12.1, 'none']]"), form=form)
    found = batches(folder)
    assert [found[name].verdict for name in others] == ["review", "conforms", "conforms", "fails"]
    assert found["Not"].cosine == pytest.approx(true_cosine(moved(0.11), HERB), abs=0.02)
    assert [(r.reason, round(r.time, 2)) for r in found["Open"].reviews] == [("doubtful_match", 12.11)]
    assert "at 12.11 min was matched to peak 6 Marker" in "\n".join(described(folder)[1].reviews)


def test_a_doubt_that_cannot_turn_the_verdict_calls_for_no_review(tmp_path):
    small = replace(HERB, time=HERB.time + 0.11 * (HERB.time == 13.3))
    assert verdicts(pinned(tmp_path / "a", {"S": small})) == {"S": "conforms"}
    limit = "[peaks]\nnames = { Small = 13.3 }\n[limits]\nareas = { Small = [50, 90] }"
    assert verdicts(pinned(tmp_path / "b", {"S": small}, limit)) == {"S": "review doubtful_match"}


def test_assign_reaches_beyond_any_tolerance_and_past_a_neighbour(tmp_path):
    others = {"Open": moved(0.6), "Far": moved(0.61), "Past": moved(1.8)}
    edits = edit("Far", "assign = [[12.6, 'Marker']]") + edit("Past", "assign = [[13.8, 'Marker']]")
    folder = pinned(tmp_path, others, NAMES + edits)
    assert verdicts(folder) == {"Open": "fails similarity", "Far": "conforms", "Past": "conforms"}
    assert near(peaks_of(folder, "Past"), 13.8)["name"] == "Marker"


def test_assign_takes_a_peak_from_the_one_that_had_it(tmp_path):
    others = {"S": HERB + Extract.of({12.6: 100})}
    folder = pinned(tmp_path, others, NAMES + edit("S", "assign = [[12.6, 'Marker']]"))
    rows = peaks_of(folder, "S")
    assert (near(rows, 12.6)["peak"], near(rows, 12)["peak"]) == ("6", "X1")
    assert verdicts(folder) == {"S": "fails similarity"}


@pytest.mark.parametrize("wanted", ["'Marker'", "12.0"])
def test_assign_in_a_reference_batch_makes_the_peak_common(tmp_path, wanted):
    reference = members() | {"R6": moved(0.6)}
    assert len(results(pinned(tmp_path / "a", {}, NAMES, reference)).reference.common) == 12
    folder = pinned(
        tmp_path / "b",
        {"G": HERB, "W": moved(0.61)},
        NAMES + edit("R6", f"assign = [[12.6, {wanted}]]"),
        reference,
    )
    found = results(folder).reference
    assert (len(found.common), len(found.time), found.names) == (13, 13, {5: "Marker"})
    assert verdicts(folder) == {"G": "conforms", "W": "fails similarity"}
    theirs = shared(folder, tmp_path / "c", {"G": HERB, "W": moved(0.61)})
    assert verdicts(theirs) == {"G": "conforms", "W": "fails similarity"}


def test_none_in_a_reference_batch_keeps_its_peak_out_of_the_reference(tmp_path):
    folder = pinned(tmp_path, {"G": HERB}, NAMES + edit("R2", "assign = [[12.0, 'none']]"))
    assert results(folder).reference.frequency[5] == 4
    assert verdicts(folder) == {"R2": "fails similarity", "G": "conforms"}


def test_assign_against_a_shared_reference(tmp_path):
    others = {"Open": moved(0.11), "Said": moved(0.112)}
    theirs = shared(
        pinned(tmp_path / "a", {}, NAMES), tmp_path / "b", others, edit("Said", "assign = [[12.1, 'Marker']]")
    )
    assert verdicts(theirs) == {"Open": "review doubtful_match", "Said": "conforms"}


@pytest.mark.parametrize(
    ("pair", "said"), [("14.5, 'Marker'", "14.5"), ("12.0, 'Ghost'", "Ghost"), ("12.0, 14.5", "14.5")]
)
def test_an_assignment_that_finds_no_peak_is_refused(tmp_path, pair, said):
    assert said in refusal(pinned(tmp_path, {"S": HERB}, NAMES + edit("S", f"assign = [[{pair}]]")))


@each_list
def test_a_pair_that_is_one_peak_in_a_run_is_a_sum_but_a_missing_partner_is_not(tmp_path, form):
    others = {"G": FUSED, "W1": PAIR.scaled(11.9, 0), "W2": PAIR.scaled(12.1, 0)}
    folder = pinned(tmp_path, others, "", members(PAIR), form)
    found = batches(folder)
    assert [found[name].verdict for name in others] == ["conforms", "fails", "fails"]
    assert found["G"].cosine > 0.999 and found["G"].pm == pytest.approx(100, abs=3)
    assert found["W2"].cosine == pytest.approx(true_cosine(others["W2"], PAIR), abs=0.02)
    pages = {page.title: text_of(page) for page in described(folder)[0].pages}
    assert "sum" in pages["G"]


@each_list
def test_a_partner_that_is_missing_while_the_other_has_doubled_does_not_conform(tmp_path, form):
    folder = pinned(tmp_path, {"W": REST + Extract.of({11.9: 1700})}, "", members(PAIR), form)
    assert not batches(folder)["W"].conforms


@each_list
def test_a_peak_that_is_two_in_a_run_is_a_sum_but_a_foreign_neighbour_is_not(tmp_path, form):
    others = {"G": PAIR, "W": FUSED + Extract.of({12.25: 1500})}
    found = batches(pinned(tmp_path, others, "", members(FUSED), form))
    assert [found[name].verdict for name in others] == ["conforms", "fails"]
    assert found["G"].cosine > 0.999


@each_list
def test_half_a_marker_made_up_by_a_foreign_neighbour_does_not_conform(tmp_path, form):
    wrong = HERB.scaled(MARKER, 0.35) + Extract.of({12.13: 650})
    assert true_cosine(wrong, HERB) < 0.85
    assert not batches(pinned(tmp_path, {"W": wrong}, form=form))["W"].conforms


def test_the_analyst_can_declare_a_sum_either_way(tmp_path):
    one = pinned(
        tmp_path / "a",
        {"S": REST + Extract.of({11.9: 1700})},
        edit("S", "assign = [[11.9, 11.9], [11.9, 12.1]]"),
        members(PAIR),
    )
    two = pinned(
        tmp_path / "b",
        {"S": REST + Extract.of({12.0: 400, 12.5: 500})},
        edit("S", "assign = [[12.0, 12.0], [12.5, 12.0]]"),
    )
    for folder in (one, two):
        found = batches(folder)["S"]
        assert found.conforms and found.cosine > 0.999


@each_list
def test_a_reference_batch_with_the_pair_fused(tmp_path, form):
    folder = pinned(tmp_path, {"G": PAIR}, "", members(PAIR) | {"R6": FUSED}, form)
    assert verdicts(folder) == {"G": "conforms"}
    assert results(folder).reference.fingerprint == pytest.approx(
        [area for _, area in sorted(zip(PAIR.time, PAIR.area, strict=True)) if area], rel=0.05
    )
