"""PCA, PLS-DA and OPLS-DA against the values of ropls, closed forms and simulated truths."""

import numpy as np
import pandas as pd
import pytest

from fpatlas import NotApplicable, methods
from tests.builders import REAL_DATA, needs_real_data


@pytest.fixture(scope="module")
def sacurine():
    table = pd.read_csv(REAL_DATA / "answers" / "sacurine.csv")
    return table.iloc[:, 2:], table["group"]


@needs_real_data
def test_pca_gives_the_published_variances(sacurine):
    explained = methods.pca(sacurine[0], components=8).explained.cumsum()
    assert explained[[1, 7]] == pytest.approx([0.252, 0.501], abs=5e-4)


@needs_real_data
def test_pls_da_gives_the_published_values(sacurine):
    model = methods.pls_da(*sacurine, components=3, permutations=20)
    assert (model.r2x, model.r2y, model.q2) == pytest.approx((0.275, 0.73, 0.584), abs=5e-4)
    assert model.vip[4] == pytest.approx(0.7034828, abs=1e-6)
    assert model.p == 1 / 21


@needs_real_data
def test_opls_da_gives_the_published_values(sacurine):
    model = methods.opls_da(*sacurine, orthogonal=2, permutations=0)
    assert (model.r2x, model.r2y, model.q2) == pytest.approx((0.275, 0.73, 0.602), abs=5e-4)
    assert methods.opls_da(*sacurine, permutations=0).vip[1] == pytest.approx(1.551154, abs=1e-6)


@pytest.mark.parametrize(("scale", "power"), [("unit", 1), ("pareto", 0.5), ("centre", 0)])
def test_pca_agrees_with_the_covariance_matrix(scale, power):
    areas = np.random.default_rng(0).lognormal(3, 0.5, (32, 6)) * np.arange(1, 7)
    found = methods.pca(areas, scale=scale)
    expected = np.linalg.eigvalsh(np.cov(areas / areas.std(axis=0, ddof=1) ** power, rowvar=False))[::-1]
    assert found.eigenvalues == pytest.approx(expected)
    assert found.t2.sum() == pytest.approx(2 * 31)
    assert found.q.sum() == pytest.approx(31 * expected[2:].sum())
    assert found.t2_limit == pytest.approx(6.852714)
    assert methods.pca(areas[::-1], scale=scale).loadings == pytest.approx(found.loadings)


def test_one_normal_batch_in_twenty_is_beyond_each_limit():
    areas = np.random.default_rng(1).normal(size=(8000, 8)) * [9, 6, 2, 2, 1.5, 1, 1, 1]
    found = methods.pca(areas, scale="centre")
    assert (found.t2 > found.t2_limit).mean() == pytest.approx(0.05, abs=0.012)
    assert (found.q > found.q_limit).mean() == pytest.approx(0.05, abs=0.012)


@pytest.mark.parametrize("method", [methods.pls_da, methods.opls_da])
def test_noise_fits_well_but_seldom_passes_the_permutation_test(method):
    rng, groups = np.random.default_rng(2), ["A"] * 8 + ["B"] * 7
    models = [method(rng.normal(size=(15, 20)), groups, permutations=39) for _ in range(60)]
    assert np.median([model.r2y for model in models]) == pytest.approx(0.83, abs=0.05)
    assert sum(model.p <= 0.05 for model in models) <= 7


def test_a_constant_peak_and_too_many_components_do_no_harm():
    areas = np.array([[1, 5, 2.0], [2, 5, 4], [7, 5, 14], [8, 5, 16], [9, 5, 18]])
    assert methods.pca(areas, components=4).scores.shape == (5, 1)
    for model in (methods.pls_da(areas, list("AABBB"), 5, 9), methods.opls_da(areas, list("AABBB"), 5, 9)):
        assert model.vip == pytest.approx([1.5**0.5, 0, 1.5**0.5])
        assert model.r2y == pytest.approx(np.corrcoef(areas[:, 0], [0, 0, 1, 1, 1])[0, 1] ** 2)
        assert 0 < model.q2 < model.r2y


def test_groups_that_cannot_be_compared_are_refused():
    areas = np.random.default_rng(3).normal(size=(6, 4))
    with pytest.raises(NotApplicable, match="group C has only one batch"):
        methods.pls_da(areas, list("AAABBC"))
    with pytest.raises(NotApplicable, match="two groups"):
        methods.opls_da(areas, list("AABBCC"))
    with pytest.raises(ValueError, match="one name for each row"):
        methods.pls_da(areas, list("AB"))
