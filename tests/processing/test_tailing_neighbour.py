"""Compounds of one run tail unequally. A marker must not be given, or lose to, its neighbour's tail."""

import numpy as np
import pytest

from benchmarks.measuring_cases import NOISE, TIME, WIDTH, peaks
from fpatlas.data import Trace
from fpatlas.processing.integration import integrate
from simulation.files import write_table
from tests.assay_builders import contents_of, verdicts_of
from tests.builders import write

TAILS = {3: 0.3, 6: 0.9, 9: 0.6, 12: 1.2, 28: 0.45, 31: 0.75, 34: 0.2, 37: 0.6}
LONE = sum(peaks([time], [900], tail=tail) for time, tail in TAILS.items())


def noisy(signal, seed=0):
    return signal + np.random.default_rng(seed).normal(0, NOISE, len(TIME))


@pytest.mark.parametrize("tail", [0.2, 0.6, 1.0, 1.4])
def test_a_marker_behind_a_larger_peak_is_right_however_that_tails(tail):
    signal = LONE + peaks([20 - 1.7 * WIDTH], [2000], tail=tail) + peaks([20], [400])
    found = integrate(Trace(TIME, noisy(signal))).peaks
    assert found.area[np.abs(found.time - 20).argmin()] == pytest.approx(400, rel=0.02)


def test_unequal_tails_are_not_misfit():
    """All are exponentially modified Gaussians, which the model holds exactly."""
    assert integrate(Trace(TIME, noisy(LONE))).model.shape.misfit < 0.005


def test_an_uncertain_area_is_marked_and_stops_a_batch_only_near_its_limit(tmp_path):
    large = peaks([20 - 1.6 * WIDTH], [4000])
    runs = {
        "Near": LONE + large + peaks([20], [102]),
        "Above": LONE + large + peaks([20], [125]),
        "Standard": peaks([20], [100]),
    }
    for seed, (name, signal) in enumerate(runs.items()):
        write_table(tmp_path / f"{name}.csv", ["time", "signal"], zip(TIME, noisy(signal, seed), strict=True))
    write(tmp_path / "batches.csv", "batch,role\nStandard,calibration\n")
    write(tmp_path / "amounts.csv", "batch,A\nStandard,10\n")
    write(tmp_path / "study.toml", "[limits]\nsimilarity = 0.1\ncontents.A.min = 10\n")

    contents, verdicts = contents_of(tmp_path), verdicts_of(tmp_path)
    assert (contents["Above", "A"]["mark"], verdicts["Above"][0]) == ("doubtful", "conforms")
    assert verdicts["Near"] == ("review", "content_doubtful")
    assert float(contents["Near", "A"]["least"]) < 10 < float(contents["Near", "A"]["content"])
