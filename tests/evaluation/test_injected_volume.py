"""A fingerprint's amounts allow for the volume injected, as contents do."""

import pytest

from tests.builders import AREAS, column, described, peak_study, tables, write


def test_twice_the_volume_is_not_twice_the_content(tmp_path):
    batches = {"R": AREAS, "Twice as much injected": 2 * AREAS, "Twice as strong": 2.001 * AREAS}
    home = peak_study(tmp_path / "home", batches, "[reference]\nbatches = ['R']")
    write(home / "batches.csv", "batch,injection_volume\nR,10\nTwice as much injected,20\nTwice as strong,10")
    assert column(tables(home)["grades"], "pm") == pytest.approx([100, 100, 200.1])

    away = peak_study(tmp_path / "away", {"X": 0.5 * AREAS}, "[reference]\nfile = 'reference.json'")
    write(away / "reference.json", described(home)[0].files["study/reference.json"])
    write(away / "batches.csv", "batch,injection_volume\nX,5")
    assert column(tables(away)["grades"], "pm") == pytest.approx([100])
