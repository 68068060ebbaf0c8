"""Unusual amounts, missing main peaks, saturation and foreign area, on default settings."""

import numpy as np
import pytest

from benchmarks.herbs import TIME, Extract
from simulation.files import write_table
from tests.builders import described, text_of
from tests.herb_builders import FORMS, HERB, MARKER, batches, members, pinned, shared, verdicts

AMOUNTS = {"Low": HERB * 0.6, "High": HERB * 1.7, "Weak": HERB * 0.1, "Strong": HERB * 5}
SPIKED = HERB * np.where(HERB.area >= 400, 1, 0.25)


def foreign_percent(batch):
    return sum(percent for _, percent in batch.foreign)


def test_an_unusual_amount_goes_to_review_here_and_elsewhere(tmp_path):
    others = AMOUNTS | {"Spiked": SPIKED}
    ours = pinned(tmp_path / "ours", others)
    expected = dict.fromkeys(others, "review unusual_amount") | {"Low": "conforms", "High": "conforms"}
    assert verdicts(ours) == verdicts(shared(ours, tmp_path / "theirs", others)) == expected
    assert '"Weak" are only 10 %' in "".join(described(ours)[1].reviews).replace("9.9 %", "10 %")


def test_it_needs_a_fixed_reference_and_can_be_switched_off(tmp_path):
    switched_off = pinned(tmp_path / "off", AMOUNTS, "[limits]\nunusual_amount = false")
    not_fixed = FORMS["lists"](tmp_path / "open", members() | AMOUNTS)
    assert {*verdicts(switched_off).values(), *verdicts(not_fixed).values()} == {"conforms"}


def test_a_varied_reference_allows_more(tmp_path):
    varied = {name: run * 2.0 ** (n - 2) for n, (name, run) in enumerate(members().items())}
    assert verdicts(pinned(tmp_path, {"G": HERB * 0.25}, reference=varied))["G"] == "conforms"


def test_a_limit_on_pm_decides(tmp_path):
    found = verdicts(pinned(tmp_path, AMOUNTS, "[limits]\npm = [5, 200]"))
    assert (found["Weak"], found["Strong"]) == ("conforms", "fails pm")


@pytest.mark.parametrize(("factor", "said"), [(1e-3, "AU for mAU"), (1e3, "AU for mAU"), (1 / 60, "mAU·min")])
def test_another_unit_is_no_failure_of_pm(tmp_path, factor, said):
    others = {"G": HERB * factor, "W": HERB.scaled(MARKER, 0.05) * factor}
    folder = pinned(tmp_path, others, "[limits]\npm = [70, 130]")
    assert verdicts(folder) == {"G": "review pm;unusual_amount", "W": "fails similarity;pm"}
    assert said in described(folder)[1].reviews[0]


def test_a_missing_main_peak_goes_to_review_and_a_minor_or_low_one_does_not(tmp_path):
    herb = HERB + Extract.of({6.8: 25})
    others = {"Main": herb.scaled(15.8, 0), "Minor": herb.scaled(6.8, 0), "Low": herb.scaled(15.8, 0.4)}
    folder = pinned(tmp_path, others, reference=members(herb))
    assert verdicts(folder) == {"Main": "review missing_main_peak", "Minor": "conforms", "Low": "conforms"}
    assert "lacks the main peak 9" in described(folder)[1].reviews[0]


@pytest.mark.parametrize(
    ("settings", "verdict"), [("", "review saturated"), ("[peaks]\nexclude = [[11.5, 12.6]]", "conforms")]
)
def test_a_saturated_peak_goes_to_review_unless_it_is_left_out(tmp_path, settings, verdict):
    signal = HERB.signal(np.random.default_rng(1))
    pinned(tmp_path, {}, settings, form="traces")
    write_table(tmp_path / "W.csv", ["time", "signal"], np.c_[TIME, np.minimum(signal, 0.8 * signal.max())])
    assert verdicts(tmp_path) == {"W": verdict}


def test_a_trace_in_the_reference_does_not_excuse_a_large_peak(tmp_path):
    total = HERB.area.sum()
    herb = HERB + Extract.of({14.5: 2e-4 * total})
    others = {"G": herb.scaled(MARKER, 1.3), "W": HERB + Extract.of({14.5: total * 6 / 94})}
    folder = pinned(tmp_path, others, "[limits]\nforeign_percent = 2", members(herb))
    found = batches(folder)
    assert (foreign_percent(found["G"]), found["G"].verdict) == (0, "conforms")
    assert (foreign_percent(found["W"]), found["W"].reasons) == (pytest.approx(6, abs=0.05), "foreign")
    assert "by 6 % of the total area" in text_of(described(folder)[0].pages[-1])


def test_a_strong_batch_has_no_foreign_area(tmp_path):
    assert foreign_percent(batches(pinned(tmp_path, {"G": HERB * 5}))["G"]) == 0
