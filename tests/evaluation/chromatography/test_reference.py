"""A fixed reference: earlier batches never change, and a shared file gives the same results."""

import json

import pytest

from fpatlas.render.figures import drawn
from fpatlas.report.blocks import Figure
from fpatlas.report.figures.look import Style
from tests.builders import (
    EXAMPLES,
    REAL_DATA,
    ROOT,
    copy_of,
    described,
    needs_real_data,
    refusal,
    tables,
    warnings_of,
    write,
)

PER_BATCH = (
    "batches",
    "similarity",
    "grades",
    "consistency",
    "peak_tests",
    "moments",
    "peaks",
    "indices",
    "dad_similarity",
)


def results_of(study, names, without):
    found = tables(study)
    rows = [(table, row) for table in PER_BATCH for row in found.get(table, []) if row["batch"] in names]
    return [(table, {key: value for key, value in row.items() if key not in without}) for table, row in rows]


def figures_of(study, names):
    pages = [page for page in described(study)[0].pages if page.title in names]
    return [
        drawn(block.draw, Style("en"))
        for page in pages
        for block in page.blocks()
        if isinstance(block, Figure)
    ]


@needs_real_data
def test_earlier_batches_are_unchanged_as_gc_drift_grows(tmp_path):
    names = [f"gc{number:02d}" for number in range(1, 17)]
    later, earlier = (copy_of(REAL_DATA / "studies" / "gc-drift", tmp_path / name) for name in "ab")
    for study in (earlier, later):
        (study / "study.toml").unlink()
        write(study / "study.toml", f"[data]\ntime_unit = 's'\n[reference]\nbatches = {names[:8]}")
    for name in names[12:]:
        (earlier / f"{name}.csv").unlink()
    assert results_of(earlier, names[:12], ["mean_tqsms"]) == results_of(later, names[:12], ["mean_tqsms"])
    assert figures_of(earlier, names[7:12]) == figures_of(later, names[7:12])


@pytest.mark.parametrize(
    ("example", "others", "pin"),
    [
        ("danshen-hplc", ["S3", "S11", "S12", "S14"], ""),
        ("ginkgo-dad", ["G7", "G8"], "\n[reference]\nbatches = ['G1', 'G2', 'G3', 'G4', 'G5', 'G6']"),
        ("ginkgo-infrared", ["G7", "G9", "G14"], ""),
        (
            "houttuynia-oil",
            ["HC-10", "HC-12"],
            "\n[reference]\nmethod = 'median'\nbatches = ['HC-01', 'HC-02', 'HC-03']",
        ),
    ],
)
def test_the_round_trip_through_reference_json(tmp_path, example, others, pin):
    ours, theirs = (copy_of(EXAMPLES / example, tmp_path / name) for name in "ab")
    write(ours / "study.toml", (ours / "study.toml").read_text(encoding="utf-8") + pin)
    write(theirs / "reference.json", described(ours)[0].files["study/reference.json"])
    signal = "[data]\nsignal = 'transmittance'" if "infrared" in example else ""
    write(theirs / "study.toml", f"[reference]\nfile = 'reference.json'\n{signal}")
    expected = results_of(ours, others, ["in_reference"])
    assert expected and results_of(theirs, others, ["in_reference"]) == expected


@pytest.fixture
def judged(tmp_path):
    return copy_of(ROOT / "tests" / "stored" / "1", tmp_path) / "judged-chromatography"


def test_other_settings_than_the_references_are_pointed_out(judged):
    write(judged / "study.toml", "[reference]\nfile = 'reference.json'\n[peaks]\nmin_area = 1")
    assert "[peaks] min_area" in warnings_of(judged)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 4}, "Install a newer fpatlas"),
        ({"kind": "infrared"}, "another kind"),
        ({"marker": 99}, "damaged"),
        ({"batches": []}, "too few"),
    ],
)
def test_a_reference_that_cannot_be_trusted_is_refused(judged, change, message):
    path = judged / "reference.json"
    write(path, json.dumps(json.loads(path.read_text(encoding="utf-8")) | change))
    assert message in refusal(judged)
