import json

import jsonschema
import pytest

from fpatlas.evaluation.standard.standard_file import StandardFile
from tests.builders import ROOT, column, keyed, refusal, rows_of, tables, warnings_of, write

ASSIGNMENTS = "compound,C1,C2,C3\nA,2.0,2.2,3.0\nB,6.0,6.6,7.9\nC,10.0,11.0,11.0\n"


@pytest.fixture
def study(tmp_path):
    write(tmp_path / "columns.csv", "column,brand,role\nC1,X,\nC2,Y,establish\nC3,Z,test\n")
    write(tmp_path / "assignments.csv", ASSIGNMENTS)
    write(tmp_path / "study.toml", "[standard]\nanchors = ['A', 'C']\nwindow = 0.5\n")
    return tmp_path


def verdicts(found, method):
    return [row["recommendation"] for row in found["recommendations"] if row["method"] == method]


def test_test_columns_are_judged_but_do_not_shape_the_standard(study):
    found = tables(study)
    assert column(found["compounds"], "standard_time") == pytest.approx([2.1, 6.3, 10.5])
    assert verdicts(found, "lctrs") == ["positive", "positive", "negative"]
    assert "2 columns from 2 named makers" in warnings_of(study)


def test_a_compound_can_have_its_own_window(study):
    write(study / "study.toml", "[standard]\nanchors = ['A', 'C']\nwindow = 0.5\nwindows = {B = 1.0}")
    assert verdicts(tables(study), "lctrs") == ["positive"] * 3


@pytest.mark.parametrize("named", ["", "C1,2.01\nC1,6\nC1,10\n"], ids=["others only", "all peaks"])
def test_an_unnamed_peak_can_be_taken_for_a_compound(study, named):
    write(study / "assignments.csv", ASSIGNMENTS.replace("6.6", "7.2"))
    write(study / "peaks.csv", f"column,time\nC1,6.3\n{named}")
    row = next(
        r
        for r in tables(study)["identifications"]
        if (r["column"], r["method"], r["compound"]) == ("C1", "lctrs", "B")
    )
    assert (row["found"], row["correct"]) == ("6.3", "false")


def test_an_assigned_time_with_no_peak_names_compound_and_column(study):
    write(study / "peaks.csv", "column,time\nC1,2\nC1,6.4\nC1,10\n")
    assert '"B" is assigned 6 min on the column "C1"' in refusal(study)


def test_each_column_is_also_scored_with_itself_left_out(study):
    write(study / "assignments.csv", ASSIGNMENTS.replace("6.6", "7.48"))
    rows = keyed([row for row in tables(study)["methods"] if row["method"] == "lctrs"], "scored_on")
    assert (rows["establish"]["positive"], rows["left_out"]["positive"]) == ("2", "0")
    assert float(rows["left_out"]["deviation"]) == pytest.approx((0.8 + 0.88) / 2)


def test_spectra_put_right_a_pair_that_swaps_order(atlas):
    rows = rows_of(atlas / "studies/simulated-standard/tables/recommendations.csv")
    negative = {
        m: [r["column"] for r in rows if r["method"] == m and r["recommendation"] == "negative"]
        for m in keyed(rows, "method")
    }
    merged = [f"Sim{number}" for number in range(18, 23)]
    assert negative["lctrs"] == ["Sim05", "Sim10", "Sim15", *merged]
    assert negative["lctrs_pda"] == negative["rrt_pda"] == negative["refined"] == merged
    assert rows[-1]["reason"] == "peaks 4 and 5 not separated"


def test_the_published_standard_is_shown_as_reported(atlas):
    folder = atlas / "studies/danshen-standard"
    rows = rows_of(folder / "tables/recommendations.csv")
    assert [row["recommendation"] for row in rows if row["column"] == "Col2"] == ["negative"] * 3 + [
        "positive"
    ]
    assert "as reported" in (folder / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["danshen-standard", "simulated-standard"])
def test_standard_json_follows_the_documented_schema(atlas, name):
    schema = json.loads((ROOT / "docs" / "standard.schema.json").read_bytes())
    jsonschema.validate(json.loads((atlas / "studies" / name / "standard.json").read_bytes()), schema)
    assert schema["properties"].keys() == StandardFile.model_fields.keys()
