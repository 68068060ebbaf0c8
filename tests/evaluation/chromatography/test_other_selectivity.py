"""On another lot of column each compound moves by its own amount, and two neighbours may change places."""

from dataclasses import replace

import numpy as np

from benchmarks.herbs import Extract, random_herb
from tests.herb_builders import batches, edit, members, pinned, verdicts

MAIN, BESIDE = 29.0, 29.25
HERB = random_herb(np.random.default_rng(0), 30) + Extract.of({MAIN: 2500, BESIDE: 1200})


def on_another_column(herb, scatter=0.08):
    """The last two compounds have changed places."""
    time = herb.time + np.random.default_rng(1).normal(0, scatter, len(herb.time))
    return replace(herb, time=np.r_[time[:-2], BESIDE, MAIN])


def study(folder, others, settings=""):
    return pinned(folder, others, f"[limits]\nsimilarity = 0.95\n{settings}", members(HERB))


def test_a_good_batch_is_not_failed_and_the_analyst_can_settle_it(tmp_path):
    others = {"G": on_another_column(HERB)}
    batch = batches(study(tmp_path / "open", others))["G"]
    assert (batch.verdict, batch.reasons) == ("review", "similarity;other_selectivity")
    assert batch.reviews[0].time == BESIDE

    assigned = edit("G", f"assign = [[{BESIDE}, {MAIN}], [{MAIN}, {BESIDE}]]")
    assert batches(study(tmp_path / "settled", others, assigned))["G"].cosine > 0.98


def test_the_same_areas_fail_on_the_references_own_column(tmp_path):
    """Nothing else has moved, so the two peaks are the same compounds in the wrong proportion."""
    assert verdicts(study(tmp_path, {"W": on_another_column(HERB, 0)})) == {"W": "fails similarity"}


def test_wrong_material_still_fails_on_another_column(tmp_path):
    relative = HERB * np.random.default_rng(2).lognormal(0, 1.5, len(HERB.time))
    others = {"Without": on_another_column(HERB.scaled(MAIN, 0.05)), "Other": on_another_column(relative)}
    assert set(verdicts(study(tmp_path, others)).values()) == {"fails similarity"}
