import numpy as np
import pytest

from fpatlas import NotApplicable, methods
from tests.builders import column, paper


def test_wang_table_2():
    rows = paper("wang2015-table2-mahalanobis")
    found = methods.mahalanobis_probability(column(rows, "distance"), 11)
    assert len(rows) == 11
    assert found == pytest.approx(column(rows, "probability"), abs=0.001)


@pytest.mark.parametrize(("members", "peaks"), [(8, 12), (11, 28), (20, 10), (30, 40)])
def test_at_most_a_tenth_of_good_batches_are_flagged(members, peaks):
    rng, flagged = np.random.default_rng(0), []
    for _ in range(300):
        areas = rng.lognormal(5, 1, peaks) * rng.normal(1, 0.05, (members + 40, peaks))
        flagged.append(~methods.consistency(areas[members:], areas[:members]).consistent)
    assert np.mean(flagged) <= 0.10


def test_z_is_the_distance_from_the_class_mean_in_standard_deviations():
    members = np.column_stack([[7, 8, 9, 11, 12, 13], [5, 5, 5, 5, 5, 5], [1, 3, 2, 2, 3, 1]])
    found = methods.consistency([[20, 5, 2]], members)
    assert found.z[0, 0] == pytest.approx(10 / np.sqrt(28 / 5))
    assert np.isnan(found.z[0, 1])


def test_the_exploratory_class_does_not_depend_on_batch_order():
    rng = np.random.default_rng(1)
    areas, order = rng.lognormal(4, 0.2, (30, 8)), rng.permutation(30)
    assert methods.consistency(areas[order]).distance == pytest.approx(
        methods.consistency(areas).distance[order]
    )


@pytest.mark.parametrize(
    ("areas", "reason"),
    [(np.eye(5), "at least 6"), (np.ones((8, 3)), "do not differ"), (np.ones((8, 0)), "No peak")],
)
def test_it_says_why_it_cannot_apply(areas, reason):
    with pytest.raises(NotApplicable, match=reason):
        methods.consistency(areas)
