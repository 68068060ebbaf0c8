"""Crowded real peak lists, of the scent of 64 plants, against references that are hard to match with."""

import csv
import json
from collections import Counter, defaultdict

import numpy as np
import pytest

from tests.builders import REAL_DATA, copy_of, described, needs_real_data, results, write

pytestmark = needs_real_data
LATE = ["SKAALAE078", "SKAALAE079", "SKAALAE080"]
"""These runs elute 0.45 min later than the others."""


def with_reference(panel, folder, batches):
    study = copy_of(REAL_DATA / "panels" / panel, folder)
    write(study / "study.toml", f"[reference]\nbatches = {json.dumps(batches)}\n")
    return study


def rows_in(path):
    with (REAL_DATA / path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def cosines_by_name(reference):
    """With the peaks matched by the names that the data's authors gave them from their mass spectra."""
    names = {(row["batch"], row["time"]): row["name"] for row in rows_in("answers/floral-scent-names.csv")}
    areas = defaultdict(Counter)
    for row in rows_in("panels/floral-scent/peaks.csv"):
        areas[row["batch"]][names[row["batch"], row["time"]]] += float(row["area"])
    compounds = sorted(set(names.values()))
    table = {batch: np.array([own[name] for name in compounds]) for batch, own in areas.items()}
    mean = np.mean([table[batch] for batch in reference], axis=0)
    return {batch: row @ mean / np.linalg.norm(row) / np.linalg.norm(mean) for batch, row in table.items()}


@pytest.mark.parametrize(
    "reference",
    [
        [
            "SKAALAE277",
            "SKAALAE278",
            "SKAALAE281",
            *(f"SKAHO{n}" for n in (144, 158, 176, 178, 180, 217, 254)),
        ],
        [*LATE, *(f"SKAHO{n}" for n in (153, 159, 172, 179, 181, 217, 255))],
    ],
    ids=["judged", "in the reference"],
)
def test_late_runs_are_aligned(tmp_path, reference):
    found = {
        batch.name: batch.cosine
        for batch in results(with_reference("floral-scent", tmp_path, reference)).batches
    }
    same_species = [
        row["batch"] for row in rows_in("panels/floral-scent/batches.csv") if row["group"] == "KAAL"
    ]
    truth = cosines_by_name(reference)
    assert set(LATE) < set(same_species)
    assert [found[name] for name in same_species] == pytest.approx(
        [truth[name] for name in same_species], abs=0.05
    )


def test_every_batch_gets_a_page_where_a_foreign_peak_is_matched_as_a_sum(tmp_path):
    reference = [f"SHOOKERI0{n}" for n in (69, 70, 81)] + [
        f"SKAHO{n}" for n in (152, 165, 203, 228, 230, 238, 262)
    ]
    report, _ = described(with_reference("floral-scent", tmp_path, reference))
    assert sum("/batches/" in page.path for page in report.pages) == 64
