"""A reference.json of format 1, made from four simulated batches whose shoulder was left in its neighbour."""

import json

import pytest

from benchmarks.herbs import Extract, write_traces
from tests.builders import ROOT, described, write
from tests.herb_builders import HERB, MARKER, OTHER, batches, members

STORED = ROOT / "tests" / "stored" / "1" / "shouldered" / "reference.json"
SHOULDERED = HERB + Extract.of({12.16: 350})
GOOD = {f"G{name}": one for name, one in members(SHOULDERED, 3, seed=7).items()} | {
    "Aged": SHOULDERED.aged(0.06, 1.2),
    "Sharper": SHOULDERED.aged(0, 0.8),
}
WRONG = {
    "Other": OTHER,
    "Lacking": SHOULDERED.scaled(MARKER, 0),
    "Front": SHOULDERED.scaled(MARKER, 0.3) + Extract.of({11.8: 630}),
    "Turned": HERB.scaled(MARKER, 0.2) + Extract.of({12.16: 1070}),
}


def judged(folder, reference, runs):
    write_traces(folder, runs, "[reference]\nfile = 'reference.json'\n[limits]\npm = [90, 110]")
    write(folder / "reference.json", reference)
    return folder


def test_good_batches_conform_and_wrong_ones_do_not(tmp_path):
    stored = json.loads(STORED.read_bytes())
    assert (stored["format"], len(stored["peaks"]["time"])) == (1, 13)
    found = batches(judged(tmp_path, STORED.read_bytes(), GOOD | WRONG))
    assert {name for name, batch in found.items() if batch.conforms} == set(GOOD)
    assert min(found[name].cosine for name in GOOD) > 0.995
    assert [found[name].pm for name in ("Aged", "Sharper")] == pytest.approx([100, 100], abs=2)
    assert len(found["Sharper"].matched.peaks) == 14


def test_it_judges_alike_after_passing_through_a_newer_atlas(tmp_path):
    runs = {"G": SHOULDERED, "W": WRONG["Front"]}
    first = judged(tmp_path / "a", STORED.read_bytes(), runs)
    second = judged(tmp_path / "b", described(first)[0].files["study/reference.json"], runs)
    before, after = batches(first), batches(second)
    assert [after[name].conforms for name in runs] == [True, False]
    assert [after[name].cosine for name in runs] == pytest.approx([before[name].cosine for name in runs])
