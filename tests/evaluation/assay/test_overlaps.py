"""A marker on the flank of a much larger peak: fitted with its standard's shape, or hidden altogether."""

import numpy as np
import pytest

from benchmarks.measuring_cases import NOISE, TIME, WIDTH, peaks
from simulation.files import write_table
from tests.assay_builders import contents_of, verdicts_of
from tests.builders import write

TAILS = {3: 0.3, 6: 0.9, 9: 0.6, 12: 1.2, 28: 0.45, 31: 0.75, 34: 0.2, 37: 0.6}
HERB = sum(peaks([time], [900], broad=0.8 + tail / 3, tail=tail) for time, tail in TAILS.items())


def study(folder, samples, limit, standard=None):
    """The standard has an area of 100 at 20 min, for 10 µg/mL."""
    runs = {name: HERB + signal for name, signal in samples.items()}
    runs["Standard"] = peaks([20], [100]) if standard is None else standard
    for seed, (name, signal) in enumerate(runs.items()):
        noisy = signal + np.random.default_rng(seed).normal(0, NOISE, len(TIME))
        write_table(folder / f"{name}.csv", ["time", "signal"], zip(TIME, noisy, strict=True))
    write(folder / "batches.csv", "batch,role\nStandard,calibration\n")
    write(folder / "amounts.csv", "batch,A\nStandard,10\n")
    write(folder / "study.toml", f"[limits]\nsimilarity = 0.1\ncontents.A.{limit}\n")
    return folder


def test_a_marker_that_is_unlike_the_herbs_peaks_is_read_by_its_standards_shape(tmp_path):
    marker = peaks([20], [100], tail=1.6)
    study(tmp_path, {"S": marker + peaks([20 + 1.3 * WIDTH], [600])}, "min = 9", marker)
    assert float(contents_of(tmp_path)["S", "A"]["content"]) == pytest.approx(10, rel=0.02)
    assert verdicts_of(tmp_path)["S"] == ("conforms", "")


def test_a_shape_that_the_sample_contradicts_is_not_forced_on_it(tmp_path):
    """The sample's solvent has made the peak 1.35 times as broad as the standard's."""
    study(tmp_path, {"S": peaks([20], [120], broad=1.35) + peaks([20 + 1.9 * WIDTH], [400])}, "min = 9")
    assert float(contents_of(tmp_path)["S", "A"]["content"]) == pytest.approx(12, rel=0.05)


def neighbour(area, widths):
    return peaks([20 + widths * WIDTH], [area], tail=1.5)


@pytest.mark.parametrize("limit", ["max = 5", "min = 9"])
def test_a_marker_that_a_neighbour_could_cover_is_not_called_absent(tmp_path, limit):
    """In the other samples the neighbour is small, so the two are known to be different compounds."""
    samples = {f"Seen{n}": peaks([20], [100]) + neighbour(300, -3) for n in range(2)}
    samples["Covered"] = peaks([20], [100]) + neighbour(60000, -3)
    verdict, reasons = verdicts_of(study(tmp_path, samples, limit))["Covered"]
    assert contents_of(tmp_path)["Covered", "A"]["mark"] == "not_detected"
    assert verdict == "review" and "content_doubtful" in reasons


@pytest.mark.parametrize(("limit", "verdict"), [("max = 5", "conforms"), ("min = 9", "fails")])
def test_a_neighbour_that_is_too_low_to_cover_the_marker_raises_no_doubt(tmp_path, limit, verdict):
    samples = {f"Seen{n}": peaks([20], [100]) + neighbour(300, -3) for n in range(2)}
    samples["Absent"] = neighbour(300, -3)
    assert verdicts_of(study(tmp_path, samples, limit))["Absent"][0] == verdict


def test_another_peak_a_width_from_where_a_sample_has_the_marker_does_not_pass_for_it(tmp_path):
    verdicts = verdicts_of(
        study(tmp_path, {"Good": peaks([20], [100]), "Other": neighbour(900, 1)}, "min = 9")
    )
    assert (verdicts["Good"][0], verdicts["Other"][0]) == ("conforms", "review")
