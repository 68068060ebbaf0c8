"""No limit is met on an amount that was not measured."""

from dataclasses import replace

import pytest

from benchmarks.herbs import Extract
from tests.builders import refusal, write
from tests.herb_builders import HERB, MARKER, batches, members, pinned, verdicts

STANDARD = Extract.of({14.5: 2000})
WITH_STANDARD = "[peaks]\nnames = { Standard = 14.5 }\ninternal_standard = 'Standard'\n[limits]\n"


@pytest.mark.parametrize("form", ["lists", "bare lists", "vendors"])
def test_a_sum_does_not_meet_a_limit_on_one_of_its_peaks(tmp_path, form):
    """The fused peak may hold any share of the limited compound."""
    rest = HERB.scaled(MARKER, 0)
    pair, fused = rest + Extract.of({11.9: 900, 12.1: 800}), rest + Extract.of({11.994: 1700}, broad=2.2)
    limit = "[peaks]\nnames = { Late = 12.1 }\n[limits]\nareas = { Late = [700, 900] }"
    found = batches(pinned(tmp_path, {"G": pair, "S": fused}, limit, members(pair), form))
    assert (found["G"].verdict, found["S"].verdict) == ("conforms", "review")


def test_a_foreign_peak_is_not_excused_by_a_trace_in_one_reference_batch(tmp_path):
    reference = members() | {"R6": HERB + Extract.of({25.0: 5})}
    others = {"G": HERB + Extract.of({25.0: 8}), "W": HERB + Extract.of({25.0: 500})}
    found = verdicts(pinned(tmp_path, others, "[limits]\nforeign_percent = 5", reference))
    assert found == {"G": "conforms", "W": "fails foreign"}


def test_consistency_does_not_rest_on_a_doubtful_match(tmp_path):
    others = {
        "G": HERB,
        "S": replace(HERB, time=HERB.time + 0.11 * (HERB.time == 13.3)),
        "W": HERB.scaled(13.3, 0),
    }
    found = batches(pinned(tmp_path, others, "[limits]\nconsistent = true", members(count=12, spread=0.1)))
    assert [found[name].verdict for name in others] == ["conforms", "review", "fails"]


def test_a_blank_may_hold_the_internal_standard(tmp_path):
    reference, others = members(HERB + STANDARD), {"G": (HERB + STANDARD) * 0.5, "W": HERB * 0.5 + STANDARD}
    folder = pinned(tmp_path, others | {"B": STANDARD}, WITH_STANDARD + "pm = [90, 110]", reference)
    write(folder / "batches.csv", "batch,role\nB,blank\n" + "".join(f"{n},\n" for n in reference | others))
    assert verdicts(folder) == {"G": "conforms", "W": "fails pm"}


def test_an_internal_standard_that_is_fused_with_a_neighbour_goes_to_review(tmp_path):
    reference = members(HERB + STANDARD + Extract.of({14.7: 600}))
    others = {f"S{n}": HERB * n + Extract.of({14.55: 2000 + 600 * n}, broad=2) for n in (1, 1.4)}
    found = batches(pinned(tmp_path, others, WITH_STANDARD + "pm = [90, 110]", reference))
    assert found["S1"].verdict == "review" and "internal_standard" in found["S1"].reasons
    assert not found["S1.4"].conforms


def test_consistency_is_not_decided_without_the_internal_standard(tmp_path):
    found = batches(
        pinned(tmp_path, {"S": HERB * 2}, WITH_STANDARD + "consistent = true", members(HERB + STANDARD, 10))
    )
    assert found["S"].verdict == "review" and "internal_standard" in found["S"].reasons


def test_a_limit_on_the_internal_standards_own_area_is_refused(tmp_path):
    limit = WITH_STANDARD + "areas = { Standard = [1500, 2500] }"
    assert "standard cannot have a limit" in refusal(pinned(tmp_path, {}, limit, members(HERB + STANDARD)))
