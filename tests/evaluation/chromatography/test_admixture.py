"""In a crowded chromatogram, most of an added material lies under the herb's own peaks."""

import numpy as np

from benchmarks.herbs import Extract
from tests.herb_builders import HERB, members, pinned, verdicts

TIMES = 3 + 0.4 * np.arange(60)
CROWDED = Extract.of(dict(zip(TIMES, np.random.default_rng(0).uniform(200, 600, 60), strict=True)))
LIMIT = "[limits]\nforeign_percent = 2"


def with_new_peaks(herb, count, percent, times=TIMES[1::4] + 0.2):
    return herb + Extract.of(dict.fromkeys(times[:count], herb.area.sum() * percent / 100 / count))


def test_many_new_peaks_under_the_limit_go_to_review_but_one_or_two_do_not(tmp_path):
    others = {"Many": with_new_peaks(CROWDED, 8, 1.4), "Two": with_new_peaks(CROWDED, 2, 1.4)}
    others["Traces"] = with_new_peaks(CROWDED, 8, 0.1)
    found = verdicts(pinned(tmp_path, others, LIMIT, members(CROWDED)))
    assert found == {"Many": "review admixture", "Two": "conforms", "Traces": "conforms"}


def test_without_a_limit_nothing_is_asked(tmp_path):
    others = {"Many": with_new_peaks(CROWDED, 8, 1.4)}
    assert verdicts(pinned(tmp_path, others, "", members(CROWDED))) == {"Many": "conforms"}


def test_little_can_hide_in_a_chromatogram_of_few_peaks(tmp_path):
    others = {"Many": with_new_peaks(HERB, 8, 1.2, np.array([3.8, 6.5, 7.3, 9, 10.8, 14.4, 18.3, 22.2]))}
    assert verdicts(pinned(tmp_path, others, LIMIT)) == {"Many": "conforms"}


def test_a_herb_whose_good_batches_each_have_new_peaks_is_allowed_as_many(tmp_path):
    own_times = [TIMES[first::6] + 0.2 for first in range(6)]
    batches = [with_new_peaks(CROWDED, 8, 1.4, times) for times in own_times]
    reference = {f"R{n}": batch for n, batch in enumerate(batches[1:])}
    assert verdicts(pinned(tmp_path, {"G": batches[0]}, LIMIT, reference)) == {"G": "conforms"}


def test_an_additive_under_a_peak_that_varies_widely_goes_to_review(tmp_path):
    """Three reference batches leave that peak's limit wide, and the batch is only just beyond it."""
    reference = {f"R{n}": HERB.scaled(13.3, factor) for n, factor in enumerate((0.55, 1, 1.7))}
    others = {"Added": HERB.scaled(13.3, 5.3), "High": HERB.scaled(13.3, 2.5)}
    assert verdicts(pinned(tmp_path, others, LIMIT, reference)) == {
        "Added": "review admixture",
        "High": "conforms",
    }
