"""Peaks that are not clean and resolved, measured through whole studies against their simulated areas."""

import numpy as np
import pytest

from benchmarks.herbs import TIME, Extract
from tests.builders import column, refusal, results, write
from tests.herb_builders import HERB, MARKER, batches, edit, members, near, peaks_of, pinned, verdicts

REST = HERB.scaled(MARKER, 0)
PAIR = REST + Extract.of({11.88: 900, 12.12: 700})
SHOULDERED = HERB + Extract.of({12.16: 250})


def measured(folder, run, settings="", reference=None):
    return peaks_of(pinned(folder, {"S": run}, settings, reference or members(run, 3), "traces"), "S")


def areas(rows, times):
    return [float(near(rows, time)["area"]) for time in times]


@pytest.mark.parametrize(
    "disturbance",
    [
        Extract.of({11.55: -400}),
        Extract.of({12.55: -400}),
        Extract.of({2.6: -900}),
        Extract.of({16.0: 6000}, broad=35),
    ],
    ids=["dip before", "dip after", "dip at the start", "hump"],
)
def test_a_dip_or_a_hump_changes_no_area_and_makes_no_peak(tmp_path, disturbance):
    rows = measured(tmp_path, HERB + disturbance, reference=members(count=3))
    assert column(rows, "area") == pytest.approx(HERB.area, rel=0.05)


@pytest.mark.parametrize(
    ("time", "area", "within"),
    [(12.16, 250, 0.1), (11.86, 250, 0.1), (12.27, 90, 0.05)],
    ids=["back", "front", "rider"],
)
def test_a_shoulder_or_a_rider_gets_its_own_area(tmp_path, time, area, within):
    rows = measured(tmp_path, HERB + Extract.of({time: area}))
    assert len(rows) == 14
    assert areas(rows, [time]) == pytest.approx([area], rel=within)
    assert sum(areas(rows, [MARKER, time])) == pytest.approx(900 + area, rel=0.01)


def test_a_tailing_peak_that_has_broadened_is_still_one(tmp_path):
    rows = measured(tmp_path, HERB.aged(0, 1.6), reference=members(count=3))
    assert column(rows, "area") == pytest.approx(HERB.area, rel=0.03)


def test_an_aged_pair_is_resolved_but_a_missing_partner_is_not_made_up(tmp_path):
    others = {
        "G": (REST + Extract.of({11.92: 900, 12.08: 700})).aged(0, 1.5),
        "W": (REST + Extract.of({11.88: 900})).aged(0, 1.5),
        "Doubled": (REST + Extract.of({11.88: 1600})).aged(0, 1.5),
    }
    folder = pinned(tmp_path, others, "", members(PAIR), "traces")
    found = batches(folder)
    assert [name for name in others if found[name].conforms] == ["G"]
    assert areas(peaks_of(folder, "G"), [11.92, 12.08]) == pytest.approx([900, 700], rel=0.1)
    assert len(found["W"].matched.peaks) == 13


def dropped_at(run, time):
    """The areas on either side of a perpendicular."""
    fine = np.linspace(11, 13, 20001)
    signal = run.shapes(fine).sum(axis=1) * 60 * (fine[1] - fine[0])
    between = (fine > 11.88) & (fine < 12.12)
    time = time or fine[between][signal[between].argmin()]
    return [signal[fine < time].sum(), signal[fine >= time].sum()]


@pytest.mark.parametrize(
    "settings",
    ["[peaks]\nfused = 'drop'", "[peaks]\ndrop = [[11.5, 12.5]]", edit("S", "drop = [[11.5, 12.5]]")],
)
def test_the_plain_drop_divides_at_the_valley(tmp_path, settings):
    run = REST + Extract.of({11.88: 1500, 12.12: 250})
    rows = measured(tmp_path, run, settings)
    assert dropped_at(run, None)[1] != pytest.approx(250, rel=0.03)
    assert areas(rows, [11.88, 12.12]) == pytest.approx(dropped_at(run, None), rel=0.02)
    assert "resolved" not in {row["origin"] for row in rows}


def test_a_drop_elsewhere_leaves_the_fit(tmp_path):
    rows = measured(tmp_path, SHOULDERED, "[peaks]\ndrop = [[19, 22]]")
    assert near(rows, 12.16)["origin"] == "resolved"


def test_split_divides_where_the_analyst_says(tmp_path):
    rows = measured(tmp_path, SHOULDERED, edit("S", "split = [12.13]"))
    own = [row for row in rows if row["origin"] == "manual"]
    at = float(own[0]["end"])
    assert at == pytest.approx(12.13, abs=TIME[1]) and at == float(own[1]["start"])
    assert column(own, "area") == pytest.approx(dropped_at(SHOULDERED, at), rel=0.01)
    assert len(rows) == 14


def test_a_split_on_the_baseline_is_refused(tmp_path):
    assert "14.5" in refusal(
        pinned(tmp_path, {"S": HERB}, edit("S", "split = [14.5]"), members(count=1), "traces")
    )


def test_a_range_changes_no_area_inside_it(tmp_path):
    run = SHOULDERED + Extract.of({1.5: 30000}, broad=3) + Extract.of({16.0: 6000}, broad=35)
    whole, part = measured(tmp_path / "a", run), measured(tmp_path / "b", run, "[peaks]\nrange = [8.0, 17.3]")
    inside = [row for row in whole if 8 <= float(row["time"]) <= 17.3]
    assert len(part) >= 7 and column(part, "area") == pytest.approx(column(inside, "area"), rel=1e-6)


def test_the_disregard_limit_drops_traces_unless_a_threshold_is_set(tmp_path):
    """The traces are far above the noise, and under 1 % of the herb's lesser peaks."""
    run = HERB * 100 + Extract.of({7.0: 40, 14.5: 40, 25.0: 400})
    assert len(measured(tmp_path / "a", run)) == 14
    assert areas(measured(tmp_path / "b", run, "[peaks]\nmin_area = 10"), [7, 14.5]) == pytest.approx(
        [40, 40], rel=0.1
    )


def test_a_solvent_in_three_pieces_hides_no_analyte(tmp_path):
    run = Extract.of({1.3: 4e5, 1.55: 6e5, 1.8: 3e5}) + Extract.of({8.0: 200, 12.0: 90, 17.0: 300, 22.0: 150})
    assert areas(measured(tmp_path, run), [8, 12, 17, 22]) == pytest.approx([200, 90, 300, 150], rel=0.03)


def test_a_peak_under_the_limit_is_recovered_only_where_the_reference_has_it(tmp_path):
    herb = HERB * 100
    others = {"S": herb + Extract.of({7.0: 50, 14.5: 50}), "Absent": herb}
    folder = pinned(tmp_path, others, "", members(herb + Extract.of({7.0: 400}), 3), "traces")
    rows = peaks_of(folder, "S")
    assert (len(rows), near(rows, 7)["origin"], areas(rows, [7])) == (
        14,
        "recovered",
        pytest.approx([50], rel=0.1),
    )
    assert len(peaks_of(folder, "Absent")) == 13


def test_a_blank_explains_a_front_that_splits_but_not_a_peak_behind_it(tmp_path):
    front = Extract.of({1.5: 9000}, broad=3)
    split, shouldered = Extract.of({1.38: 4000, 1.68: 5000}, broad=1.5), front + Extract.of({1.85: 2000})
    reference = members(HERB + front, 3) | {"R4": HERB + shouldered}
    others = {
        "Split": HERB + split,
        "Shoulder": HERB * 1.01 + shouldered,
        "W": HERB + front + Extract.of({2.7: 2000}),
    }
    folder = pinned(tmp_path, others | {"Blank": front}, "", reference, "traces")
    write(
        folder / "batches.csv", "batch,role\nBlank,blank\n" + "".join(f"{n},\n" for n in reference | others)
    )
    assert verdicts(folder) == {"Split": "conforms", "Shoulder": "conforms", "W": "fails similarity"}
    assert results(folder).reference.time == pytest.approx(HERB.time, abs=0.1)
