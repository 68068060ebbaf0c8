import io
import json
import zipfile

import numpy as np
import pytest

from simulation.files import write_table
from tests.builders import (
    AREAS,
    EXAMPLES,
    TIMES,
    column,
    copy_of,
    described,
    keyed,
    parse,
    refusal,
    run,
    tables,
    warnings_of,
    write,
    write_trace,
)

NAMES = [f"C{number}" for number in range(1, 7)]
OWN = {"A": TIMES * 0.98, "B": TIMES, "C": TIMES * 1.02}
THEIRS = TIMES * 1.12
RECORD = '[record]\nid = "institute/standard"\n'


def standard_of(study):
    return json.loads(described(study)[0].files["study/standard.json"])


@pytest.fixture
def study(tmp_path):
    write(tmp_path / "standard" / "study.toml", RECORD)
    write_table(
        tmp_path / "standard/assignments.csv", ["compound", *OWN], zip(NAMES, *OWN.values(), strict=True)
    )
    write(tmp_path / "standard.json", json.dumps(standard_of(tmp_path / "standard")))
    write_trace(tmp_path / "secret lot.csv", THEIRS, AREAS, end=22)
    return tmp_path / "standard"


def contribute(study, *more, compounds=(0, 5), name="Theirs"):
    anchors = [part for one in compounds for part in ("--anchor", f"{NAMES[one]}={THEIRS[one]:.2f}")]
    files = study.parent / "standard.json", study.parent / "secret lot.csv"
    return run("contribute", *files, *anchors, "--column", name, "-o", study / "theirs.zip", *more)


def times_of(study):
    return column(tables(study)["compounds"], "standard_time")


def test_a_contribution_tests_the_standard_until_it_is_promoted(study):
    before = standard_of(study)["record"]["sha256"]
    made = contribute(study, "--laboratory", "Other laboratory")
    assert made.exit_code == 0 and "not confirmed" in made.stderr
    assert column(parse(made.stdout), "time") == pytest.approx(THEIRS, abs=0.01)
    with zipfile.ZipFile(study / "theirs.zip") as archive:
        assert b"secret" not in archive.read("contribution.json")

    found, with_theirs = tables(study), np.mean([*OWN.values(), THEIRS], axis=0)
    (row,) = found["contributions"]
    assert (row["role"], row["confirmed"], row["lctrs"]) == ("test", "2", "positive")
    assert times_of(study) == pytest.approx(TIMES)
    assert column(found["promotion"], "time_with") == pytest.approx(with_theirs, abs=0.005)
    assert standard_of(study)["record"]["sha256"] != before

    write(study / "study.toml", RECORD + '[standard]\npromoted = ["Theirs"]')
    assert times_of(study) == pytest.approx(with_theirs, abs=0.005)
    assert "did not confirm" in warnings_of(study)
    assert standard_of(study)["columns"][-1]["laboratory"] == "Other laboratory"
    (study / "theirs.zip").unlink()
    assert "no contribution" in refusal(study)


def test_confirmed_peaks_count_even_against_the_standard(study):
    swapped = ["--anchor", f"C2={THEIRS[2]}", "--anchor", f"C3={THEIRS[1]}", "--absent", "C4"]
    assert contribute(study, *swapped, compounds=(0, 4, 5)).exit_code == 0
    (row,) = tables(study)["contributions"]
    assert (row["confirmed"], row["lctrs"]) == ("6", "negative")


def test_a_run_that_cannot_be_named_is_not_packed(study):
    assert "already has a column" in contribute(study, name="a").stderr
    write_trace(study.parent / "secret lot.csv", np.delete(THEIRS, 2), np.delete(AREAS, 2), end=22)
    refused = contribute(study)
    assert refused.exit_code == 1 and "C3" in refused.stderr and not (study / "theirs.zip").exists()


def test_a_standard_from_print_can_be_tested_but_not_changed(tmp_path):
    study = copy_of(EXAMPLES / "danshen-standard", tmp_path)
    printed = standard_of(study)
    write(tmp_path / "standard.json", json.dumps(printed))
    times = {one["name"]: 1.05 * one["standard_time"] for one in printed["compounds"]}
    write_table(tmp_path / "run.csv", ["time", "area"], [(time, 100) for time in times.values()])
    anchors = [part for name in printed["anchors"] for part in ("--anchor", f"{name}={times[name]}")]
    files = tmp_path / "standard.json", tmp_path / "run.csv"
    assert run("contribute", *files, *anchors, "--column", "New", "-o", study / "new.zip").exit_code == 0
    assert tables(study)["contributions"][0]["lctrs"] == "positive"
    assert standard_of(study)["compounds"] == printed["compounds"]


def zipped(entries, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return file.getvalue()


def changed(content, **keys):
    return zipped({"contribution.json": json.dumps(content | keys)})


BAD = {
    "damaged": lambda good: changed(good)[:-40],
    "newer fpatlas": lambda good: changed(good, format=2),
    "20 MB": lambda good: zipped({"contribution.json": " " * 20_000_001}),
    "nothing else": lambda good: zipped({"contribution.json": json.dumps(good), "../study.toml": ""}),
    "packing it again": lambda good: zipped({"../contribution.json": json.dumps(good)}),
    "cut off": lambda good: zipped({"contribution.json": json.dumps(good)}, zipfile.ZIP_BZIP2),
    "already has a column": lambda good: changed(good, column={"name": "B"}),
    "role": lambda good: changed(good, column={"name": "X", "role": "establish"}),
    "ordinary text": lambda good: changed(good, column={"name": "X\x1b[2J"}),
    '"?[2J"': lambda good: changed(good, **{"\x1b[2J": 1}),
    "has ?": lambda good: changed(
        good, assignments=[*good["assignments"], {"compound": "\x07", "time": None, "confirmed": True}]
    ),
    "other compounds": lambda good: changed(good, assignments=good["assignments"][1:]),
    "times must be in order": lambda good: changed(good, peaks=good["peaks"][::-1]),
    "peaks.time": lambda good: changed(good, peaks=[{"time": float("nan")}]),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_contribution_is_named_and_changes_nothing(study, cause):
    before = standard_of(study)
    contribute(study)
    with zipfile.ZipFile(study / "theirs.zip") as archive:
        good = json.loads(archive.read("contribution.json"))
    write(study / "theirs.zip", BAD[cause](good))
    (line,) = (line for line in warnings_of(study).splitlines() if "theirs.zip" in line)
    assert cause in line
    assert standard_of(study) == before


def test_another_zip_file_is_no_contribution(study):
    before = warnings_of(study)
    write(study / "papers.zip", zipped({"paper.pdf": "text"}))
    assert warnings_of(study) == before


def test_columns_are_also_ranked_by_resolution_and_by_run_time(study):
    # The resolution is 1.18 times the least gap over twice the width, so the narrowest peaks win.
    rows = [
        (name, time, 100, width)
        for (name, times), width in zip(OWN.items(), (0.3, 0.1, 0.2), strict=True)
        for time in times
    ]
    write_table(study / "peaks.csv", ["column", "time", "area", "width"], rows)
    ranked = keyed([row for row in tables(study)["recommendations"] if row["method"] == "lctrs"], "column")
    assert [ranked[name]["resolution_rank"] for name in OWN] == ["3", "1", "2"]
    assert [ranked[name]["run_time_rank"] for name in OWN] == ["1", "2", "3"]
