"""Reading amounts.csv, and finding its compounds' peaks."""

import shutil

import numpy as np
import pytest

from simulation.files import write_pda
from simulation.signals import peak_shapes, uv_spectra
from tests.assay_builders import (
    LEVELS,
    MATRIX,
    assay_study,
    contents_of,
    mixed,
    sample,
    series,
    values_of,
    verdicts_of,
    write_rows,
)
from tests.builders import REAL_DATA, keyed, needs_real_data, refusal, rows_of, tables, warnings_of, write

TRUTH = {"A": 12, "B": 25, "C": 8}
BATCH = {"S1": sample(**TRUTH)}
TOGETHER = [dict.fromkeys("ABC", level) for level in LEVELS]


def names_of(study):
    return {row["name"]: float(row["time"]) for row in tables(study)["areas"] if row["name"]}


def test_pure_runs_name_their_peaks_beside_a_larger_solvent(tmp_path):
    standards = series("A", others={1.0: 90000}) | series("B", others={1.0: 90000, 7.6: 30})
    assert names_of(assay_study(tmp_path, BATCH, standards)) == {"A": 10, "B": 7}
    assert values_of(tmp_path) == pytest.approx({"A": 12, "B": 25})


@pytest.mark.parametrize(
    ("standards", "settings"),
    [
        (mixed(TOGETHER), "[peaks]\nnames = { A = 10, B = 7, C = 15 }"),
        (mixed(TOGETHER, shift=0.25), "[peaks]\nnames = { A = 10, B = 7, C = 15 }"),
        (mixed(TOGETHER), "[peaks]\nnames = { a = 10, b = 7 }"),
        (mixed(TOGETHER), "order = ['B', 'A', 'C']"),
        (mixed(TOGETHER[2:3]), "order = ['B', 'A', 'C']"),
        (mixed(TOGETHER) | series("A", [15]) | series("C", [15]), ""),
        (mixed([{"A": 5, "B": 40, "C": 20}, {"A": 20, "B": 10, "C": 40}, {"A": 40, "B": 5, "C": 5}]), ""),
    ],
    ids=["times", "drifted", "the last", "order", "one level", "single runs", "unlike levels"],
)
def test_a_mixed_standard_names_all_its_peaks(tmp_path, standards, settings):
    assert values_of(assay_study(tmp_path, BATCH, standards, settings)) == pytest.approx(TRUTH)
    assert {name.upper(): time for name, time in names_of(tmp_path).items()} == {"A": 10, "B": 7, "C": 15}


def test_a_mixture_that_nothing_tells_apart_gets_a_question(tmp_path):
    said = refusal(assay_study(tmp_path, BATCH, mixed(TOGETHER)))
    assert (
        'line 5: It is not clear which peak of "M4" belongs to which of A, B and C. '
        "Its main peaks are at 7.00, 10.00 and 15.00" in said
    )


def test_a_standard_run_can_be_listed_without_amounts(tmp_path):
    standards = {"Mix": (dict.fromkeys("ABC", "x"), mixed(TOGETHER)["M2"][1])}
    assay_study(tmp_path, BATCH, standards, "order = ['B', 'A', 'C']", {"Mix": {"role": "standard"}})
    assert names_of(tmp_path) == {"A": 10, "B": 7, "C": 15}
    assert "contents" not in tables(tmp_path)


@pytest.mark.parametrize("role", ["standard", "calibration"])
def test_a_mixtures_own_table_names_its_peaks(tmp_path, role):
    standards = mixed(TOGETHER[:1]) if role == "calibration" else {}
    assay_study(tmp_path, BATCH | {"M1": MATRIX}, standards, "", {"M1": {"role": role}})
    write(tmp_path / "M1.csv", "peak,time,area,name\n1,7,200,B\n2,10,500,A\n3,15,1250,C")
    assert names_of(tmp_path) == {"A": 10, "B": 7, "C": 15}


def test_an_area_table_is_calibrated_by_its_rows(tmp_path):
    write(tmp_path / "areas.csv", "name,S1,L1,L2\nP,30,10,40\nQ,45,30,120\nR,900,,\nS,70,,")
    write(tmp_path / "batches.csv", "batch,role\nS1,\nL1,calibration\nL2,calibration")
    write(tmp_path / "amounts.csv", "batch,Q,P\nL1,1,1\nL2,4,4")
    assert values_of(tmp_path) == pytest.approx({"P": 3, "Q": 1.5})


def test_a_compound_that_no_reference_batch_has_is_still_looked_for(tmp_path):
    batches = {"S1": sample(A=12), "S2": sample(A=12, C=6), "S3": sample(A=12) | {15.35: 1500}}
    settings = "[reference]\nbatches = ['S1']\n[limits]\nsimilarity = 0.1\ncontents.C.max = 5"
    assay_study(tmp_path, batches, series("C"), settings)
    assert [row["mark"] for row in contents_of(tmp_path).values()] == ["not_detected", "", "doubtful"]
    assert [verdict for verdict, _ in verdicts_of(tmp_path).values()] == ["conforms", "fails", "review"]


def test_a_compound_that_no_batch_has_is_pointed_out(tmp_path):
    assay_study(tmp_path, {"S1": sample(A=12)}, series("A") | series("C"))
    assert values_of(tmp_path) == pytest.approx({"A": 12, "C": 0})
    assert 'No batch has a peak for "C" near 15.00' in warnings_of(tmp_path)


def test_a_standard_that_elutes_a_little_apart_is_doubtful_until_it_is_named(tmp_path):
    limit = "[limits.contents]\nA.min = 10\n"
    assay_study(tmp_path, BATCH, series("A", shift=0.25), limit)
    assert verdicts_of(tmp_path)["S1"] == ("review", "content_doubtful")
    assay_study(tmp_path, BATCH, series("A", shift=0.25), limit + "[peaks]\nnames = { A = 10 }")
    assert verdicts_of(tmp_path)["S1"] == ("conforms", "")


def test_two_compounds_on_one_peak_are_not_both_measured(tmp_path):
    standards = series("A") | series("B", shift=3.04)
    assay_study(tmp_path, {"S1": sample(A=12)}, standards, "[limits.contents]\nB.max = 50")
    assert [row["mark"] for row in contents_of(tmp_path).values()] == ["doubtful", "not_measured"]
    assert verdicts_of(tmp_path)["S1"][0] == "review"


@pytest.mark.parametrize(("band", "mark"), [(270, ""), (340, "doubtful")])
def test_another_compound_at_the_standards_time_shows_by_its_spectrum(tmp_path, band, mark):
    time, wavelengths = np.linspace(0, 8, 400), np.arange(240.0, 400, 10)
    for name, centres, bands in (("S1", [2, 4, 6], [300, band, 260]), ("L1", [4], [270])):
        shapes = peak_shapes(time, np.array(centres, float), np.full(len(centres), 0.06))
        noise = np.random.default_rng(len(centres)).normal(0, 0.02, (len(time), len(wavelengths)))
        write_pda(
            tmp_path / f"{name}.nc", time, wavelengths, 2000 * shapes @ uv_spectra(wavelengths, bands) + noise
        )
    write(tmp_path / "batches.csv", "batch,role\nS1,\nL1,calibration")
    write(tmp_path / "amounts.csv", "batch,A\nL1,1")
    write(tmp_path / "study.toml", "[data]\nchannel = '300'")
    assert contents_of(tmp_path)["S1", "A"]["mark"] == mark


def test_only_the_lowest_levels_may_lack_their_peak(tmp_path):
    assay_study(tmp_path, BATCH, series("A") | {"A5": ({"A": 5}, {1.0: 50})})
    assert tables(tmp_path)["calibration"][0]["low"] == "10.0"
    assay_study(tmp_path, BATCH, series("A") | {"A20": ({"A": 20}, {1.0: 50})})
    assert 'line 4: "A20" has no peak for "A"' in refusal(tmp_path)


@pytest.mark.parametrize(
    ("standards", "name", "message"),
    [
        (series("A"), 13.5, '"A" is expected near 13.50'),
        (
            {k: (held, peaks | {13.5: held["A"]}) for k, (held, peaks) in series("A").items()},
            13.5,
            "a minor peak",
        ),
        (
            {f"L{c}": ({"A": c}, {10.0: 5000 - 100 * c}) for c in LEVELS},
            10,
            'does not rise from "L5" to "L40"',
        ),
    ],
)
def test_a_name_on_the_wrong_peak_and_a_falling_line_are_refused(tmp_path, standards, name, message):
    assert message in refusal(assay_study(tmp_path, BATCH, standards, f"[peaks]\nnames = {{ A = {name} }}"))


@pytest.mark.parametrize(
    "text",
    [
        "batch,A (µg/mL)\nA5,5\nA20,20",
        "批号,A（μg·mL-1）,备注\nA5,5,新配\nA20,20,",
        "batch;A\nA5;5,0\nA20;20,0",
        "batch,A\nA5,5 mg/L\nA20,20ppm",
        "batch,A,B\n,mg/L,mg/L\nA5,5,0\nA20,20,-\nS1,,",
    ],
)
def test_amounts_as_people_write_them(tmp_path, text):
    write(assay_study(tmp_path, BATCH, series("A", (5, 20))) / "amounts.csv", text)
    assert values_of(tmp_path) == pytest.approx({"A": 12})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("batch,A (mg/mL)\nA5,5\nA20,20", 'line 1: "A (mg/mL)" is in mg/mL'),
        ("batch,A\nA5,5\nA20,0.02 mg/mL", 'line 3: "A" is in mg/mL'),
        ("batch,A\nA5,-5\nA20,20", "line 2: The amount"),
        ("batch,A\nA5,5\nA20,2O", "line 3"),
        ("batch,A\nA5,5", "no row for A20"),
        ("batch,A\nA5,5\nA20,20\nA5,6", "line 4"),
        ("batch,A\nA5,5\nA20,20\nA200,6", 'Did you mean "A20"'),
        ("batch,A\nA5,5\nA20,20\nS1,6", '"S1" has amounts here'),
        (None, "has no amounts.csv"),
    ],
)
def test_mistakes_in_the_amounts_name_their_row(tmp_path, text, message):
    path = assay_study(tmp_path, BATCH, series("A", (5, 20))) / "amounts.csv"
    write(path, text) if text else path.unlink()
    assert message in refusal(tmp_path)


def test_brackets_without_a_unit_belong_to_the_name(tmp_path):
    write(assay_study(tmp_path, BATCH, series("A", (5, 20))) / "amounts.csv", "batch,Rg3 (S)\nA5,5\nA20,20")
    assert list(values_of(tmp_path)) == ["Rg3 (S)"]


@needs_real_data
@pytest.mark.parametrize("name", ["aldehydes-resolved", "aldehydes-fused"])
def test_the_aldehyde_mixtures(tmp_path, name):
    study = shutil.copytree(REAL_DATA / "studies" / name, tmp_path / name, copy_function=shutil.copyfile)
    study.chmod(0o755)
    rows = rows_of(study / "batches.csv")
    pure = [row for row in rows if row["group"] not in ("", "mix")]
    write_rows(study / "batches.csv", [row | {"role": "calibration"} if row in pure else row for row in rows])
    write_rows(
        study / "amounts.csv", [{"batch": r["batch"], r["group"]: r["batch"].split("_")[1]} for r in pure]
    )
    known = keyed(rows_of(REAL_DATA / "answers" / "aldehyde-mixtures.csv"))
    found = {key: float(row["concentration"] or "nan") for key, row in contents_of(study).items()}
    assert len(found) == 16
    assert found == pytest.approx({(batch, own): float(known[batch][own]) for batch, own in found}, rel=0.1)


@pytest.mark.parametrize("other", [{1.0: 90000}, {13.5: 700}], ids=["solvent", "second compound"])
def test_one_level_cannot_tell_its_compound_from_another_large_peak(tmp_path, other):
    batches, standards = {"S1": sample(A=12) | other}, series("A", [10], other)
    assert contents_of(assay_study(tmp_path, batches, standards))["S1", "A"]["mark"] == "doubtful"
    assay_study(tmp_path, batches, standards, "[peaks]\nnames = { A = 10 }")
    assert (values_of(tmp_path), contents_of(tmp_path)["S1", "A"]["mark"]) == (pytest.approx({"A": 12}), "")


def test_an_edit_rules_a_nearby_peak_out(tmp_path):
    batches = {"S1": sample(A=12), "S2": sample(A=12) | {15.35: 150}}
    settings = "[reference]\nbatches = ['S1']\n[[peaks.edits]]\nbatch = 'S2'\nassign = [[15.35, 'none']]"
    assert (
        contents_of(assay_study(tmp_path, batches, series("C"), settings))["S2", "C"]["mark"]
        == "not_detected"
    )


def test_area_percentages_cannot_be_calibrated(tmp_path):
    assay_study(tmp_path, BATCH, series("A", [10]))
    write(tmp_path / "S1.csv", "peak,time,area%\n1,2,40\n2,10,60")
    write(tmp_path / "A10.csv", "peak,time,area%\n1,2,1\n2,10,99")
    assert "only area percentages" in refusal(tmp_path)


@pytest.mark.parametrize("settings", ["order = ['B', 'A']", "[peaks]\nnames = { A = 10 }"])
def test_the_solvent_of_a_mixture_at_one_level_is_not_taken_for_a_compound(tmp_path, settings):
    standards = {"Mix": ({"A": 20, "B": 5}, {1.0: 90000, 7.0: 200, 10.0: 2000})}
    assert "Name each compound's peak" in refusal(assay_study(tmp_path, BATCH, standards, settings))
