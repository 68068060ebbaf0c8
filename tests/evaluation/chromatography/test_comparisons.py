"""The methods that look at several batches together, from a study folder to its tables and sentences."""

import numpy as np
import pytest

from tests.builders import AREAS, described, keyed, peak_study, tables, text_of, varied, write


def fixed(count):
    return f"[reference]\nbatches = {[f'S{n + 1}' for n in range(count)]}\n"


def dated(folder, masses):
    rows = (f"{name},2024-01-{day + 1:02},{mass}\n" for day, (name, mass) in enumerate(masses.items()))
    write(folder / "batches.csv", "batch,date,mass\n" + "".join(rows))


def said(folder):
    return "".join(text_of(page) for page in described(folder)[0].pages)


@pytest.mark.parametrize("settings", [fixed(8), ""])
def test_a_reference_batch_at_six_times_the_content(tmp_path, settings):
    batches = varied(8)
    batches["S3"] = 6 * AREAS
    dated(peak_study(tmp_path, batches, settings), dict.fromkeys(batches, 1))
    found = tables(tmp_path)
    row = keyed(found["consistency"])["S3"]
    assert (row["in_reference"], row["consistent"]) == ("true", "false")
    assert float(row["probability"]) > 0.05 > float(row["left_out_probability"])
    assert float(row["content_percent"]) == pytest.approx(600, rel=0.03)
    signals = {(r["batch"], r["figure"]) for r in found["history_signals"] if r["signal"] == "control"}
    assert signals == {("S3", "pm"), ("S3", "total_area")}
    assert ("S3 is in the reference but unlike" in said(tmp_path)) == bool(settings)


def test_sample_mass_corrects_consistency_and_history(tmp_path):
    batches = varied(10) | {"Weak": AREAS, "Heavy": 1.25 * AREAS}
    masses = dict.fromkeys(batches, 3) | {"Weak": 4, "Heavy": 3.75}
    dated(peak_study(tmp_path, batches, fixed(10)), masses)
    found = tables(tmp_path)
    rows = keyed(found["consistency"])
    assert (rows["Weak"]["consistent"], rows["Heavy"]["consistent"]) == ("false", "true")
    assert float(rows["Weak"]["content_percent"]) == pytest.approx(75, abs=1)
    signals = {(r["batch"], r["figure"]) for r in found["history_signals"] if r["signal"] == "control"}
    assert signals == {("Weak", "pm"), ("Weak", "total_area")}


def test_the_finding_names_an_absent_and_a_raised_peak(tmp_path):
    peak_study(tmp_path, varied(10) | {"Odd": AREAS * np.array([1, 0, 1, 1, 1.6, 1])}, fixed(10))
    assert "Common peak 2 was not found. Against the reference class, peak 5 is high." in said(tmp_path)
