"""The known truths of the real studies, with default settings."""

import re

import numpy as np
import pytest

from benchmarks.accuracy import matching_error
from fpatlas.processing.integration import integrate
from fpatlas.processing.spectra import evident_signal
from tests.builders import (
    REAL_DATA,
    column,
    copy_of,
    keyed,
    matrix,
    needs_real_data,
    read,
    results,
    rows_of,
    tables,
    write,
)

pytestmark = needs_real_data
STUDIES = REAL_DATA / "studies"


@pytest.fixture(scope="module")
def real(built):
    return built(STUDIES, "real") / "studies"


def assert_teas_truths(cosines, areas):
    for row in cosines:
        fellows = [name for name in keyed(cosines) if name[:-1] == row["batch"][:-1]]
        assert min(float(row[name]) for name in fellows) >= 0.98
    (caffeine,) = [row for row in areas if row["name"] == "Caffeine"]
    assert caffeine["frequency"] == "13"
    assert 13.0 <= float(caffeine["time"]) <= 13.3


def test_teas_with_the_vendors_integration(real):
    assert_teas_truths(*(rows_of(real / f"teas/tables/{name}.csv") for name in ("cosine", "areas")))


def test_teas_with_our_integration(tmp_path):
    study = copy_of(STUDIES / "teas", tmp_path)
    (study / "study.toml").unlink()
    write(study / "study.toml", "[peaks]\nintegration = 'fpatlas'")
    found = tables(study)
    assert_teas_truths(found["cosine"], found["areas"])


@pytest.mark.parametrize("integration", ["vendor", "fpatlas"])
def test_teas_replicates_agree_against_a_reference_of_other_products(tmp_path, integration):
    study = copy_of(STUDIES / "teas", tmp_path)
    (study / "study.toml").unlink()
    pinned = ["MATE_1", "MATE_2", "CHIMARRÃO_1", "CHIMARRÃO_2"]
    write(study / "study.toml", f"[peaks]\nintegration = '{integration}'\n[reference]\nbatches = {pinned}")
    found = tables(study)
    assert_teas_truths(found["cosine"], found["areas"])


def test_the_nine_largest_peaks_of_gc_drift_are_matched_throughout():
    """In two of the last runs the peak at 67.4 min has split, so a peak counts with its shoulders."""
    study = results(STUDIES / "gc-drift")
    largest = np.argsort(-study.reference.fingerprint)[:9]
    assert study.areas[:, largest].all()
    areas = [
        (np.abs(run.peaks.time - study.times[row, largest, None]) < 0.25) @ run.peaks.area
        for row, run in enumerate(batch.matched for batch in study.batches)
    ]
    assert (np.min(areas, axis=0) > 0.6 * np.median(areas, axis=0)).all()


def test_drifted_runs_of_one_sample_conform_to_the_first_half(tmp_path):
    study = copy_of(STUDIES / "gc-drift", tmp_path)
    settings = (study / "study.toml").read_text("utf-8")
    (study / "study.toml").unlink()
    write(study / "study.toml", f"{settings}\n[reference]\nbatches = {[f'gc0{n}' for n in range(1, 9)]}")
    assert [batch.verdict for batch in results(study).batches] == ["conforms"] * 16


def test_bumblebee_peaks_are_matched_to_their_substances():
    wrong, total = matching_error()
    assert total == 717
    assert wrong / total <= 0.025


def test_small_noisy_standards_have_their_authors_areas():
    """The authors give them in AU x s. The baseline wanders by as much as the smallest peak is high."""
    theirs = {"5PPM": 0.0458, "10PPM": 0.0779, "20PPM": 0.1567, "40PPM": 0.2850}
    runs = {run.name: run for run in read(REAL_DATA / "cases/real-small-standard-peaks/traces.csv")}
    found = [integrate(runs[name].channels[0].trace).peaks for name in theirs]
    areas = [peaks.area[np.abs(peaks.time - 29).argmin()] for peaks in found]
    assert areas == pytest.approx(list(theirs.values()), rel=0.2)
    assert np.corrcoef(areas, [5, 10, 20, 40])[0, 1] > 0.995


def test_the_two_oils_correlate_least(real):
    rows = sorted(
        rows_of(real / "saw-palmetto/tables/similarity.csv"), key=lambda row: float(row["correlation"])
    )
    assert {row["batch"] for row in rows[:2]} == {"SV_EPO", "TJ_OO"}


def test_no_coffee_spectrum_is_guessed_to_be_transmittance():
    assert not any(evident_signal(run.spectrum.values) for run in read(STUDIES / "coffee" / "spectra.csv"))


def test_each_coffee_is_most_like_its_own_species(real):
    rows, species = (
        rows_of(real / "coffee/tables/correlation.csv"),
        keyed(rows_of(STUDIES / "coffee/batches.csv")),
    )
    groups = np.array([species[row["batch"]]["group"] for row in rows])
    assert (groups[(matrix(rows, keyed(rows)) - np.eye(len(rows))).argmax(axis=1)] == groups).all()


@pytest.mark.parametrize("study", ["coffee", "saw-palmetto"])
def test_infrared_numbers_are_finite(real, study):
    rows = rows_of(real / study / "tables/indices.csv")
    assert np.isfinite(matrix(rows, list(rows[0])[1:])).all()
    assert np.isfinite(column(rows_of(real / study / "tables/grades.csv"), "sm")).all()


def test_recommendations_agree_with_identifications(real):
    found = rows_of(real / "six-columns/tables/identifications.csv")
    rows = rows_of(real / "six-columns/tables/recommendations.csv")
    assert len(rows) == 18
    for row in rows:
        own = [
            one["correct"]
            for one in found
            if (one["column"], one["method"]) == (row["column"], row["method"])
        ]
        assert (own == ["true"] * 11) == (row["recommendation"] == "positive")


def test_no_output_shows_nan(real):
    for path in (path for ending in ("csv", "html") for path in real.rglob(f"*.{ending}")):
        assert not re.search(r"\b(nan|inf|None)\b", path.read_text(encoding="utf-8")), path
