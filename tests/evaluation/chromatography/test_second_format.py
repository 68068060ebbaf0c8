"""A reference.json of format 2 goes on judging batches."""

import json

from tests.builders import ROOT, write
from tests.herb_builders import FORMS, HERB, MARKER, OTHER, batches, members

STORED = ROOT / "tests" / "stored" / "2" / "reference.json"


def test_good_batches_conform_and_wrong_ones_do_not(tmp_path):
    assert json.loads(STORED.read_bytes())["format"] == 2
    good = members(count=2, seed=7) | {"Aged": HERB.aged(0.06, 1.2)}
    wrong = {"Other": OTHER, "Lacking": HERB.scaled(MARKER, 0)}
    FORMS["traces"](tmp_path, good | wrong, "[reference]\nfile = 'reference.json'")
    write(tmp_path / "reference.json", STORED.read_bytes())
    assert {name for name, batch in batches(tmp_path).items() if batch.conforms} == set(good)
