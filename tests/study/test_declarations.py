"""What follows from a setting's declaration, and limits as monographs print them."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest

from fpatlas import InputError
from fpatlas.resources import PACKAGE, SITE, TEMPLATES
from fpatlas.study.documents import validated
from fpatlas.study.settings import Settings
from fpatlas.study.settings.declaration import all_declarations
from fpatlas.study.settings.kinds import AS_WRITTEN
from fpatlas.study.settings.limits import ContentLimit
from fpatlas.wording import catalogue
from tests.builders import AREAS, ROOT, keyed, peak_study, tables, write
from tests.editor.desks import Chemist, put


def test_every_setting_has_its_wording_and_a_valid_example():
    for declared in all_declarations(Settings):
        if declared.path[:2] != ("peaks", "edits") or len(declared.path) == 2:
            assert f"setting.{declared.wording}" in catalogue("en")
        if len(declared.path) <= 2:
            assert f"setting_help.{declared.wording}" in catalogue("en")
        if declared.setting.example:
            Settings.model_validate(tomllib.loads(f"{'.'.join(declared.path)} = {declared.setting.example}"))


NEW_LIMIT = """
    least_peaks: Annotated[
        int | None,
        Setting(example="3"),
        LimitTest("peak_count", "least", lambda batch: float((batch.compared[0] > 0).sum()), digits=0),
    ] = None

    rounding:"""
NEW_WORDING = """
setting.limits_least_peaks = "Fewest peaks"
setting_help.limits_least_peaks = "Count them."
head.peak_count = "Peaks found"
"""
TRIAL = """
import sys, pathlib, fpatlas
from fpatlas.commands.init import _study_file
from fpatlas.wording import Words
from tests.editor.desks import Chemist, put
folder = pathlib.Path(sys.argv[1])
assert b"# least_peaks = 3" in _study_file("x", "chromatography", [], Words())
chemist = Chemist(folder)
assert "Fewest peaks" in str(chemist.preview()["forms"])
assert "whole number" in chemist.preview(put("limits.least_peaks", "2.5"))["problems"][0]
chemist.save(put("limits.least_peaks", sys.argv[2]))
print(fpatlas.evaluate(folder).tables["batches"][["batch", "reasons", "peak_count"]].to_csv(index=False))
"""


def test_a_new_limit_takes_only_its_declaration_and_its_wording(tmp_path):
    """In a copy of the program, so that this one stays as it is."""
    for part in (PACKAGE, TEMPLATES, SITE):
        shutil.copytree(part, tmp_path / part.name, ignore=shutil.ignore_patterns("_bundled"))
    limits = tmp_path / "fpatlas/study/settings/limits.py"
    write(limits, limits.read_text(encoding="utf-8").replace("\n    rounding:", NEW_LIMIT))
    write(tmp_path / "templates/wording/en/trial.toml", NEW_WORDING)
    areas = {"R": AREAS, "Short": AREAS * (AREAS.min() < AREAS)}
    folder = peak_study(tmp_path / "study", areas, "[reference]\nbatches = ['R']")
    trial = subprocess.run(
        [sys.executable, "-c", TRIAL, folder, str(len(AREAS))],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])},
        capture_output=True,
        text=True,
    )
    assert trial.stdout.split()[1:] == [f"R,,{len(AREAS):.1f}", f"Short,peak_count,{len(AREAS) - 1:.1f}"], (
        trial.stderr
    )


@pytest.mark.parametrize(
    ("printed", "least", "most", "unit"),
    [
        ("≥0.050%", "0.050", None, "%"),
        ("不得少于０．０５０％。", "0.050", None, "%"),
        ("应不低于 1.5 mg/g", "1.5", None, "mg/g"),
        ("NLT 3.0 %", "3.0", None, "%"),
        ("不得过5mg/kg", None, "5", "mg/kg"),
        ("not more than 5 µg/g", None, "5", "mg/kg"),
        ("15～25%", "15", "25", "%"),
        ("应为15.0%~25.0%", "15.0", "25.0", "%"),
        ("> 0.15", ">0.15", None, None),
        ({"min": "0.050%"}, "0.050", None, "%"),
        ({"min": "≥1", "max": "2 %"}, "1", "2", "%"),
    ],
)
def test_a_content_limit_as_it_is_printed(printed, least, most, unit):
    stored = ContentLimit.model_validate(printed).model_dump(mode="json", context=AS_WRITTEN)
    assert (stored["min"], stored["max"], stored["unit"]) == (least, most, unit)
    assert ContentLimit.model_validate(stored).model_dump(mode="json", context=AS_WRITTEN) == stored


@pytest.mark.parametrize(
    "limits",
    [
        {"contents": {"A": "0.050%"}},
        {"contents": {"A": "25～15%"}},
        {"contents": {"A": {"min": "≤0.05"}}},
        {"contents": {"A": {"min": "1%", "max": "20 mg/g"}}},
        {"similarity": "≤0.90"},
        {"similarity": "≥90%"},
        {"similarity": True},
        {"pm": "≥80%"},
    ],
)
def test_a_limit_that_is_ambiguous_or_the_wrong_way_round_is_refused(limits):
    with pytest.raises(InputError, match="study.toml"):
        validated(Settings, {"limits": limits}, "study.toml")


def test_a_limit_keeps_its_significant_digits_in_another_unit():
    assert ContentLimit.model_validate("≥0.050%").in_unit("mg/g").min.text == "0.50"
    assert ContentLimit.model_validate("≤5 mg/kg").in_unit("%").max.text == "0.0005"
    assert ContentLimit.model_validate("≥0.050%").in_unit("µg/mL") is None


@pytest.mark.parametrize(("limit", "verdict"), [("≥1", "conforms"), (">1", "fails")])
def test_a_value_on_a_limit_passes_unless_the_limit_is_strict(tmp_path, limit, verdict):
    settings = f"[reference]\nbatches = ['R']\n[limits]\nsimilarity = '{limit}'"
    found = tables(peak_study(tmp_path, {"R": AREAS, "Same": 1.1 * AREAS}, settings))
    assert keyed(found["batches"])["Same"]["verdict"] == verdict


def test_rows_of_a_list_are_added_changed_and_removed_and_keep_their_comments(tmp_path):
    settings = """[peaks]
marker = 10.0
[characteristic]
peaks = [
    { name = "A", relative_retention = 0.45 },  # from the monograph
    { name = "B", relative_retention = 0.7 },
]
"""
    chemist = Chemist(peak_study(tmp_path, {"R": AREAS}, settings))
    row = {"name": "C", "relative_retention": "1.350", "tolerance": None}
    chemist.save(
        put("characteristic.peaks.0.tolerance", "10"),
        put("characteristic.peaks.1", None),
        {"do": "include", "key": ["characteristic", "peaks"], "value": row},
    )
    text = (tmp_path / "study.toml").read_text(encoding="utf-8")
    assert "# from the monograph" in text and "1.350" in text
    assert tomllib.loads(text)["characteristic"]["peaks"] == [
        {"name": "A", "relative_retention": 0.45, "tolerance": 10},
        {"name": "C", "relative_retention": 1.35},
    ]
