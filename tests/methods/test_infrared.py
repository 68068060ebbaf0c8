import numpy as np
import pytest

from fpatlas import methods
from tests.builders import matrix, paper

TABLE = paper("sun2014-table2-indices")


@pytest.mark.parametrize("printed", TABLE, ids=lambda row: row["batch"])
def test_the_relations_of_sun_table_2(printed):
    row = {key: float(value) for key, value in printed.items() if key != "batch"}
    eta = row["eta_percent"] / 100
    k = row["I"] / (eta * row["gamma"] * row["S"])
    found = methods.composite_indices(
        eta, row["gamma"], row["S"], row["R_std"] ** np.log(1 + row["N_sp"]), row["LR"], k
    )
    assert (found["F"], found["AF"]) == pytest.approx((row["F"], row["AF"]), rel=0.015)
    assert found["AI"] == pytest.approx(row["AI"], rel=0.025)


def test_suns_four_clusters():
    labels = methods.index_clusters(matrix(TABLE, ["F", "I", "AF", "AI"])).labels
    found = sorted((np.flatnonzero(labels == label) + 1).tolist() for label in set(labels))
    assert found == [[1, 2, 6, 8, 10], [3, 5, 9, 13, 14], [4, 11, 12], [7]]


def test_indices_of_a_cosine_wave():
    """For A = a + b cos, the geometric mean and the mean of A ln A have closed forms."""
    a, b, n, mass = 0.5, 0.3, 36_001, 2.0
    x = np.linspace(400, 4000, n)
    found = methods.infrared_indices(x, a + b * np.cos(2 * np.pi * (x - 400) / 360), mass, 3.0).values
    root = np.sqrt(a * a - b * b)
    geometric, gamma, eta = (a + root) / 2, a / np.sqrt(a * a + b * b / 2), 3600 * a / (3601 * 0.8)
    entropy = np.log(n * a) - (a * np.log(geometric) + a - root) / a
    w = (0.8 / 0.6) ** np.log(20)
    expected = {
        "LR": n * a,
        "AUC": 3600 * a,
        "A0": geometric,
        "delta": geometric / a,
        "gamma": gamma,
        "S": entropy,
    }
    expected |= {
        "eta_percent": 100 * eta,
        "A_max": 0.8,
        "E_max": 0.4,
        "m": a / 0.8,
        "R": 0.6,
        "N_sp": 19,
        "W": w,
    }
    expected |= {"F": eta * gamma * entropy * np.log(n * a), "AF": eta * entropy / gamma * w * np.log(n * a)}
    expected |= {"F_r": eta * gamma * entropy * np.log(n * a / mass) * 4000 / 3601, "f_w": 1.5, "rho": 10}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-4)


def test_k_of_a_two_level_spectrum():
    found = methods.infrared_indices(np.arange(100), np.repeat([0.1, 0.4], 50)).values
    terms = [-50 * a / 25 * np.log(a / 25) * abs(np.log(a)) for a in (0.1, 0.4)]
    assert found["K"] == pytest.approx(sum(terms))
    assert found["omega"] == pytest.approx(sum(terms) / np.log(25))


def test_points_below_zero_are_counted_and_a_gap_is_not_integrated():
    x, a = np.r_[0:11, 50:61], np.ones(22)
    assert methods.infrared_indices(x, np.r_[a[:11], 2 * a[11:]], stretch=x > 20).values[
        "AUC"
    ] == pytest.approx(30)
    assert methods.infrared_indices(x, np.r_[-0.1, 0, a[2:]]).left_out == 2
