"""Which of a sample's peaks is the compound, among close neighbours and with times that scatter."""

import numpy as np
import pytest

from tests.assay_builders import assay_study, contents_of, values_of, verdicts_of
from tests.builders import tables, warnings_of

WIDTH = 0.2
LIMIT = "[limits]\nsimilarity = 0.1\ncontents.A.min = 10\n"
_RNG = np.random.default_rng(0)
HERB = dict(
    zip(
        np.r_[8:19:0.9, 22:29:0.9, 32:40:0.9] + _RNG.uniform(0, 0.4, 30),
        _RNG.lognormal(6, 1, 30),
        strict=True,
    )
)
"""It has no peak within a minute of 20 or of 30.5."""


def study(folder, samples, standard, settings="", late=0.0, scatter=0.004, stretch=1.0):
    """``standard`` has the compounds' times. An area of 1000 is a concentration of 10.

    The standards run ``late``, and all runs ``scatter``, by shares of the time.
    """
    steps = iter(scatter * np.array([1, -1, 0.3, -0.3, -1.2, 1.2, 0, 0.6, -0.6]))

    def injected(peaks, shift=0.0):
        factor = stretch * (1 + next(steps) + shift)
        return {round(factor * time, 3): (area, WIDTH) for time, area in peaks.items()}

    standards = {
        f"L{c}": (dict.fromkeys(standard, c), injected(dict.fromkeys(standard.values(), 100 * c), late))
        for c in (2, 5, 10, 40)
    }
    batches = {f"S{n}": injected(HERB | peaks) for n, peaks in enumerate(samples, 1)}
    return assay_study(folder, batches, standards, settings + LIMIT)


def marks_of(folder, name="A"):
    return [row["mark"] for (_, compound), row in contents_of(folder).items() if compound == name]


def verdicts(folder):
    return [verdict for verdict, _ in verdicts_of(folder).values()]


BESIDE = [{20.0: area, 20.3: 3000} for area in (1200, 1200, 500)]


def test_a_neighbour_that_could_be_the_compound_bounds_it(tmp_path):
    study(tmp_path, BESIDE, {"A": 20.0}, late=0.015)
    row = contents_of(tmp_path)["S3", "A"]
    assert (float(row["least"]), float(row["most"])) == pytest.approx((5, 30))
    assert (marks_of(tmp_path), verdicts(tmp_path)) == (["doubtful"] * 3, ["conforms", "conforms", "review"])


@pytest.mark.parametrize(
    ("peaks", "verdict"), [({20.0: 1200, 20.3: 80}, "conforms"), ({20.0: 80, 20.35: 1200}, "review")]
)
def test_a_peak_far_below_the_range_is_a_rival_only_if_it_is_nearer(tmp_path, peaks, verdict):
    assert verdicts(study(tmp_path, [peaks] * 2, {"A": 20.0})) == [verdict] * 2


def test_steady_times_rule_the_same_neighbour_out(tmp_path):
    study(tmp_path, BESIDE, {"A": 20.0}, scatter=0.0004)
    assert (marks_of(tmp_path), verdicts(tmp_path)) == ([""] * 3, ["conforms", "conforms", "fails"])


def test_the_other_compounds_of_a_mixed_standard_settle_it(tmp_path):
    samples = [peaks | {30.5: 1000, 6.0: 1000} for peaks in BESIDE]
    study(tmp_path, samples, {"A": 20.0, "B": 30.5, "C": 6.0}, "order = ['C', 'A', 'B']\n", late=0.015)
    assert values_of(tmp_path, "S3")["A"] == pytest.approx(5)
    assert (marks_of(tmp_path), verdicts(tmp_path)) == ([""] * 3, ["conforms", "conforms", "fails"])


def test_one_edit_settles_it_for_the_sequence(tmp_path):
    edit = "[[peaks.edits]]\nbatch = 'S1'\nassign = [[19.9, 'A']]\n"
    study(tmp_path, BESIDE, {"A": 20.0}, edit, late=0.015)
    assert (marks_of(tmp_path), verdicts(tmp_path)) == ([""] * 3, ["conforms", "conforms", "fails"])


def test_a_batch_that_lacks_the_compound_does_not_pass_on_its_neighbour(tmp_path):
    # The last batch runs so early that its neighbour has just the standards' time.
    samples = [{20.0: 1200, 20.6: 1500, 30.5: 1000}] * 4 + [{20.6: 1500, 30.5: 1000}]
    folder = study(tmp_path, samples, {"A": 20.0, "B": 30.5}, "order = ['A', 'B']\n")
    rows = sorted((0.97 * time, area) for time, area in (HERB | samples[-1]).items())
    text = "".join(f"{n},{time:.3f},{area},{WIDTH}\n" for n, (time, area) in enumerate(rows, 1))
    (folder / "S5.csv").write_text("peak,time,area,width\n" + text)
    assert (marks_of(tmp_path)[-1], verdicts(tmp_path)[-1]) == ("not_detected", "fails")


@pytest.mark.parametrize("stretch", [0.92, 0.985, 1.08])
def test_a_typed_time_only_says_where_to_look(tmp_path, stretch):
    samples = [{20.0: 1200, 20.6: 800, 21.2: 2500}] * 3
    names = "[peaks]\nnames = { A = 20.0, B = 20.6 }\n"
    study(tmp_path, samples, {"A": 20.0, "B": 20.6}, names, stretch=stretch)
    assert values_of(tmp_path) == pytest.approx({"A": 12, "B": 8})
    named = {row["name"]: float(row["time"]) for row in tables(tmp_path)["areas"] if row["name"]}
    assert named == pytest.approx({"A": 20 * stretch, "B": 20.6 * stretch}, abs=0.1)
    assert marks_of(tmp_path) == [""] * 3 and '"A"' not in warnings_of(tmp_path)


FACTOR = "factors.B = { against = 'A', factor = 1.5%s }\n"
BY_RETENTION = [
    FACTOR % ", relative_retention = 1.51, tolerance = 3",
    FACTOR % "" + "[peaks]\nmarker = 'A'\n[characteristic]\ntolerance = 3\n"
    "peaks = [{ name = 'B', relative_retention = 1.51 }]\n",
]


@pytest.mark.parametrize("settings", BY_RETENTION, ids=["factor", "characteristic"])
def test_a_compound_without_a_standard_is_found_by_its_relative_retention(tmp_path, settings):
    samples = [{20.0: 1200, 30.5: 800, 30.2: 10}, {20.0: 1200}]
    study(tmp_path, samples, {"A": 20.0}, settings, stretch=1.07)
    assert values_of(tmp_path) == pytest.approx({"A": 12, "B": 12})
    assert marks_of(tmp_path, "B")[0] == "" and values_of(tmp_path, "S2")["B"] == 0


def test_two_large_peaks_in_the_window_are_rivals(tmp_path):
    study(tmp_path, [{20.0: 1200, 30.5: 800, 30.0: 1500}], {"A": 20.0}, BY_RETENTION[0])
    row = contents_of(tmp_path)["S1", "B"]
    assert (row["mark"], float(row["least"]), float(row["most"])) == (
        "doubtful",
        pytest.approx(12),
        pytest.approx(22.5),
    )


def test_the_typed_time_of_a_factors_compound_moves_with_the_standards(tmp_path):
    settings = FACTOR % "" + "[peaks]\nnames = { A = 20.0, B = 30.5 }\n"
    study(tmp_path, [{20.0: 1200, 30.5: 800, 29.6: 2000}] * 2, {"A": 20.0}, settings, stretch=1.03)
    assert values_of(tmp_path) == pytest.approx({"A": 12, "B": 12})


@pytest.mark.parametrize("stretch", [0.97, 1.0, 1.03])
def test_overlapping_windows_are_kept_in_order(tmp_path, stretch):
    # On this column both compounds depart from their stated times by more than the gap between them.
    factors = "".join(
        f"factors.{name} = {{ against = 'A', factor = 1, relative_retention = {stated} }}\n"
        for name, stated in (("B", 2.40), ("C", 2.46))
    )
    study(tmp_path, [{20.0: 1200, 48 * stretch: 2500, 49.2 * stretch: 400}], {"A": 20.0}, factors)
    assert values_of(tmp_path) == pytest.approx({"A": 12, "B": 25, "C": 4})
    assert marks_of(tmp_path, "B") + marks_of(tmp_path, "C") == ["", ""]
