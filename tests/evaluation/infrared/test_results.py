import numpy as np
import pytest

from simulation.files import write_table
from tests.builders import (
    EXAMPLES,
    column,
    described,
    keyed,
    paper,
    refusal,
    results,
    tables,
    text_of,
    warnings_of,
    write,
)

AXIS = np.arange(600.0, 3800, 4)


def bands(axis=AXIS):
    return 0.05 + np.exp(-0.5 * ((axis[:, None] - [1050, 1650, 2920, 3400]) / [30, 25, 30, 90]) ** 2) @ [
        0.8,
        0.5,
        0.3,
        0.4,
    ]


def write_spectrum(path, axis, values, head="A"):
    write_table(write(path, ""), ["cm-1", head], zip(axis, values, strict=True))


@pytest.fixture
def study(tmp_path):
    write_spectrum(tmp_path / "R.csv", AXIS, bands())
    write(tmp_path / "study.toml", "[reference]\nbatches = ['R']\n[data]\nallow_duplicates = true\n")
    return tmp_path


def test_names_that_differ_only_in_capitals_are_pointed_out(tmp_path):
    rows = zip(AXIS, bands(), 0.9 * bands(), strict=True)
    write_table(tmp_path / "spectra.csv", ["cm-1", "s1", "S1"], rows)
    assert "differ only in upper and lower case" in warnings_of(tmp_path)


def test_one_grade_however_the_spectrum_is_saved(study):
    weak = 0.85 * bands()
    write_spectrum(study / "absorbance.csv", AXIS, weak)
    write_spectrum(study / "descending.csv", AXIS[::-1], weak[::-1])
    write_spectrum(study / "percent.csv", AXIS[::-1], 100 * 10 ** -weak[::-1], "%T")
    write_spectrum(study / "fraction.csv", AXIS, 10**-weak, "Transmittance")
    write_spectrum(study / "unstated.csv", AXIS, 100 * 10**-weak, "y")
    write_spectrum(study / "finer.csv", np.arange(500.0, 3900), 0.85 * bands(np.arange(500.0, 3900)))
    rows = [row for row in tables(study)["grades"] if row["batch"] != "R"]
    assert column(rows, "pm") == pytest.approx([85] * 6)
    assert {row["grade"] for row in rows} == {"3"}
    assert "percent transmittance" in text_of(described(study)[0].pages[0])


def test_it_asks_where_the_values_leave_the_signal_open(study):
    write_spectrum(study / "S.csv", AXIS, 60 * bands(), "y")
    assert "S.csv" in refusal(study) and "[data] signal" in refusal(study)


def test_transmittance_among_unlabelled_absorbances_is_caught(tmp_path):
    write_spectrum(tmp_path / "A.csv", AXIS, bands(), "y")
    write_spectrum(tmp_path / "T.csv", AXIS, 100 * 10 ** -bands(), "y")
    write(tmp_path / "study.toml", "[data]\nsignal = 'absorbance'")
    assert "bands of T point the other way" in refusal(tmp_path)


def test_what_the_file_states_wins_over_the_setting(study):
    write(study / "study.toml", "[data]\nsignal = 'transmittance'\n[infrared]\nsmoothing = 0")
    assert results(study).spectrum == pytest.approx(bands())


def test_an_excluded_range_has_no_effect_and_is_not_bridged(study):
    write_spectrum(study / "S.csv", AXIS, bands() + 2 * (np.abs(AXIS - 2350) < 40))
    write(study / "study.toml", "[reference]\nbatches = ['R']\n[infrared]\nexclude = [[2300, 2400]]")
    found = tables(study)
    assert column(found["similarity"], "cosine") == pytest.approx([1, 1])
    whole = 0.05 * (3196 - 108) + np.sqrt(2 * np.pi) * (24 + 12.5 + 9 + 36)
    assert column(found["indices"], "AUC") == pytest.approx([whole] * 2, rel=1e-4)


def test_a_gap_in_a_spectrum_is_not_filled(study):
    kept = np.abs(AXIS - 1650) > 150
    write_spectrum(study / "S.csv", AXIS[kept], bands()[kept])
    assert column(tables(study)["grades"], "pm") == pytest.approx([100, 100], abs=0.01)
    assert f'"S" covers {100 * kept.mean():.0f} %' in warnings_of(study)


@pytest.mark.parametrize("baseline", ["linear", "rubberband"])
def test_a_baseline_correction_removes_a_slope(study, baseline):
    write_spectrum(study / "S.csv", AXIS, bands() + AXIS / 10_000)
    write(study / "study.toml", f"[reference]\nbatches = ['R']\n[infrared]\nbaseline = '{baseline}'")
    assert column(tables(study)["grades"], "pm") == pytest.approx([100, 100], abs=0.1)


def test_spectra_in_rows_with_details_beside_them(tmp_path):
    rows = [("A", "Arabica", "Peru", *bands()), ("B", "Robusta", "Java", *(1.1 * bands()))]
    write_table(tmp_path / "spectra.csv", ["sample", "group", "origin", *AXIS], rows)
    assert [(r["batch"], r["group"], r["origin"]) for r in tables(tmp_path)["batches"]] == [
        row[:3] for row in rows
    ]


def test_the_ginkgo_example_recovers_its_simulated_contents():
    found = tables(EXAMPLES / "ginkgo-infrared")
    grades = keyed(found["grades"])
    assert column([grades[name] for name in ("G1", "G10", "G14")], "pm") == pytest.approx(
        [100, 117, 55], rel=0.07
    )
    assert len({row["grade"] for row in grades.values()}) >= 5
    assert set(paper("sun2014-table2-indices")[0]) <= set(found["indices"][0])
