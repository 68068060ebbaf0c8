"""Suitability, recovery, the agreement of replicates, and factors carried by a digital standard."""

import json

import jsonschema
import numpy as np
import pytest

from fpatlas import InputError
from fpatlas.evaluation.replicates import agreement, disagreement
from fpatlas.study.settings.assay import Replicates
from tests.assay_builders import MATRIX, assay_study, peaks_of, sample, series, values_of, verdicts_of
from tests.builders import ROOT, column, described, keyed, tables, warnings_of, write


def suitability_study(folder, limits, areas=(990, 1000, 1010), neighbour=10.4):
    runs = {
        f"Q{i}": {10.0: (area, 0.1), neighbour: (500, 0.1), 10.1: (2, 0.1)} for i, area in enumerate(areas)
    }
    listed = {name: {"role": "suitability"} for name in runs}
    return assay_study(folder, {"S1": sample(A=15)} | runs, {}, f"[suitability]\npeak = 10\n{limits}", listed)


def test_the_figures_of_suitability(tmp_path):
    rows = keyed(
        tables(suitability_study(tmp_path, "plates = 50000\nresolution = 2\nrsd = 1.5"))["suitability"],
        "figure",
    )
    found = [float(rows[figure]["value"]) for figure in ("plates", "resolution", "rsd")]
    assert found == pytest.approx([55400, 2.36, 1.0], rel=0.002)
    assert verdicts_of(tmp_path) == {"S1": ("conforms", "")}


@pytest.mark.parametrize("limit", ["plates = 60000", "resolution = 2.5", "rsd = 0.9", "tailing = [0.8, 1.5]"])
def test_an_unmet_or_unknown_figure_sends_the_batches_to_review(tmp_path, limit):
    assert verdicts_of(suitability_study(tmp_path, limit)) == {"S1": ("review", "suitability")}


def test_a_suitability_run_without_the_peak_is_not_suitable(tmp_path):
    write(suitability_study(tmp_path, "plates = 100") / "Q1.csv", "peak,time,area\n1,2,50")
    assert verdicts_of(tmp_path) == {"S1": ("review", "suitability")}


@pytest.mark.parametrize(
    ("name", "settings", "cells"),
    [("R", "spiked = 'S1'", {}), ("R", "", {"group": "S1"}), ("S1 spiked", "", {})],
)
def test_recovery_takes_off_what_the_smaller_weighing_held(tmp_path, name, settings, cells):
    # Half of S1's mass brings 8 of its 16; 9.5 more are found of the 10 that were added.
    batches = {"S1": sample(A=16), "S12": sample(A=30)}
    listed = {"S1": {"mass": 200}, "S12": {"mass": 200}, name: {"role": "recovery", "mass": 100} | cells}
    standards = series("A") | {name: ({"A": 10}, sample(A=17.5))}
    assay_study(tmp_path, batches, standards, f"{settings}\nrecovery = [96, 104]", listed)
    assert column(tables(tmp_path)["recovery"], "recovery") == pytest.approx([95])
    assert "95.0 %, outside its limits" in warnings_of(tmp_path)


def test_recovery_is_not_guessed_where_nothing_names_the_spiked_batch(tmp_path):
    standards = series("A") | {"R": ({"A": 10}, sample(A=26))}
    assay_study(
        tmp_path, {"S1": sample(A=16), "S2": sample(A=17)}, standards, "", {"R": {"role": "recovery"}}
    )
    assert tables(tmp_path)["recovery"][0]["recovery"] == ""
    assert "which batch was spiked" in warnings_of(tmp_path)


def test_the_agreement_of_replicates():
    rows = np.array([[3.0, 4, np.nan], [3, 4, 50], [8, 6, np.nan]])
    found = agreement("S1", ["a", "b", "c"], rows)
    assert (found.cosine, found.odd) == (pytest.approx(0.96), "c")
    assert found.rsd == pytest.approx(100 * np.std([7, 7, 14], ddof=1) / (28 / 3))
    assert [review.either_way for review in disagreement(found, Replicates())] == [True]
    assert not disagreement(agreement("S1", ["a", "b"], rows[:2]), Replicates())
    assert not disagreement(agreement("S1", ["a"], rows[:1]), Replicates())


FACTORS = "[assay]\nwavelength = 270\nfactors.B = { against = 'A', factor = 2.5 }\nfactors.C = { against = 'A', factor = 0.4 }"  # noqa: E501


def standard_json(folder, settings):
    write(folder / "assignments.csv", "compound,K1,K2,K3\nB,7,7.1,6.9\nA,10,10.15,9.85\nC,15,15.2,14.8")
    write(folder / "study.toml", f"kind = 'standard'\n{settings}")
    return described(folder)[0].files["study/standard.json"]


def test_a_standard_carries_its_factors(tmp_path):
    plain, with_factors = (json.loads(standard_json(tmp_path, settings)) for settings in ("", FACTORS))
    assert plain["factors"] == [] and with_factors["factors"]
    jsonschema.validate(with_factors, json.loads((ROOT / "docs" / "standard.schema.json").read_bytes()))
    with pytest.raises(InputError, match="applies at only one wavelength"):
        standard_json(tmp_path, FACTORS.replace("wavelength = 270", ""))


def with_standard(folder, calibrated, wavelength=270, unit="mg/L"):
    settings = f"wavelength = {wavelength}\n[peaks]\nstandard = 'standard.json'"
    batch = {2.0: MATRIX[2.0]} | peaks_of({"A": 12, "B": 25, "C": 8})
    write(folder / "standard.json", (ROOT / "tests" / "stored" / "2" / "standard.json").read_bytes())
    return assay_study(folder, {"S1": batch}, series(calibrated), settings, unit=unit)


@pytest.mark.parametrize("calibrated", "AB")
def test_a_stored_standard_gives_every_content_from_one_calibrated_compound(tmp_path, calibrated):
    assert values_of(with_standard(tmp_path, calibrated)) == pytest.approx({"A": 12, "B": 25, "C": 8})


@pytest.mark.parametrize(
    ("other", "message"), [({"wavelength": 254}, "apply at 270"), ({"unit": "mM"}, "molar")]
)
def test_factors_are_not_used_where_they_do_not_hold(tmp_path, other, message):
    assert list(values_of(with_standard(tmp_path, "A", **other))) == ["A"]
    assert message in warnings_of(tmp_path)
