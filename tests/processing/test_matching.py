import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from fpatlas.processing.consensus import build_consensus
from fpatlas.processing.matching import match
from fpatlas.processing.template import PeakList
from simulation.signals import drifted, uv_spectra


def runs_of(seed, count=8, drift=0.3):
    """Peak lists with a tenth of their peaks missing, and the compound that each peak is."""
    rng = np.random.default_rng(seed)
    centres, sizes = np.cumsum(rng.uniform(0.5, 2, 30)), rng.lognormal(5, 1, 30)
    runs, truths = [], []
    for _ in range(count):
        kept = np.flatnonzero(rng.random(30) > 0.1)
        areas = sizes * rng.lognormal(0, 0.3, 30)
        runs.append(PeakList(drifted(rng, centres, drift)[kept], areas[kept], np.full(len(kept), 0.15)))
        truths.append(kept)
    return runs, truths


@settings(max_examples=12)
@given(st.integers(0, 10_000))
def test_drifting_runs_are_matched_to_their_compounds_in_any_order(seed):
    runs, truths = runs_of(seed)
    columns = [found.column for found in build_consensus(runs).matches]
    assert np.array_equal(np.concatenate(columns), np.unique(np.concatenate(truths), return_inverse=True)[1])
    backwards = [found.column for found in build_consensus(runs[::-1]).matches]
    assert np.array_equal(np.concatenate(backwards[::-1]), np.concatenate(columns))


@settings(max_examples=12)
@given(st.integers(0, 10_000))
def test_unrelated_runs_lose_no_peak_and_keep_their_order(seed):
    rng = np.random.default_rng(seed)
    runs = [
        PeakList(np.sort(rng.uniform(1, 30, n)), rng.lognormal(4, 2, n), np.full(n, np.nan))
        for n in rng.integers(1, 40, 5)
    ]
    for run, found in zip(runs, build_consensus(runs).matches, strict=True):
        assert len(found.column) == len(run.time)
        assert (np.diff(np.r_[-1, found.column]) > 0).all()


def test_two_largest_peaks_are_not_paired_for_being_largest():
    time, width = np.arange(2.0, 20, 1.5), np.full(12, 0.15)
    first, second = np.full((2, 12), 100.0)
    first[5] = second[6] = 20_000
    found = build_consensus([PeakList(time, first, width), PeakList(time + 0.05, second, width)]).matches
    assert found[0].column.tolist() == found[1].column.tolist()


def test_spectra_decide_between_two_neighbours():
    spectra = uv_spectra(np.arange(200.0, 400, 4), [230, 260, 340, 290])
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True)
    template = build_consensus(
        [PeakList(np.array([3, 10, 10.2, 18]), np.ones(4), np.full(4, 0.2), spectra)]
    ).template
    time, ones = np.array([3, 10.07, 18]), np.ones(3)
    assert match(PeakList(time, ones, 0.2 * ones), template).column.tolist() == [0, 1, 3]
    assert match(PeakList(time, ones, 0.2 * ones, spectra[[0, 2, 3]]), template).column.tolist() == [0, 2, 3]
