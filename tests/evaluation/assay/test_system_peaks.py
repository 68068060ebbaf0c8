"""The samples elute earlier than the standards, so that a neighbour has the marker's time."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.herbs import Extract, random_herb, write_lists
from tests.assay_builders import contents_of, verdicts_of
from tests.builders import write

MARKER, NEIGHBOUR = 15.0, 15.45
SYSTEM = Extract.of({27.6: 90, 28.9: 60})
STRETCHES = {"Low": 1.004, "Middle": 0.997, "High": 0.999} | {f"S{n}": 0.966 + n / 500 for n in range(6)}


def study(folder, system_stretch):
    """The samples have 7 µg/mL of the marker. Their neighbour, read as the marker, would give 14."""
    herb = random_herb(np.random.default_rng(0), 20)
    herb = herb * ((np.abs(herb.time - MARKER) > 1.5) & (herb.time < 24))
    contents = {
        name: Extract.of({MARKER: area}) for name, area in (("Low", 500), ("Middle", 1000), ("High", 2000))
    }
    runs = {}
    for name, stretch in STRETCHES.items():
        own = contents.get(name) or herb + Extract.of({MARKER: 700, NEIGHBOUR: 1400})
        system = replace(SYSTEM, time=SYSTEM.time * system_stretch(stretch))
        runs[name] = replace(own, time=own.time * stretch) + system
    write_lists(folder, runs, "[peaks]\nrange = [2, 26]\n[limits]\nsimilarity = 0.1\ncontents.A.min = 10\n")
    write(folder / "batches.csv", "batch,role\nLow,calibration\nMiddle,calibration\nHigh,calibration\n")
    write(folder / "amounts.csv", "batch,A\nLow,5\nMiddle,10\nHigh,20\n")
    return folder


def test_system_peaks_that_move_with_the_compounds_show_which_peak_is_the_marker(tmp_path):
    contents = contents_of(study(tmp_path, lambda stretch: stretch))
    assert [float(row["content"]) for row in contents.values()] == pytest.approx([7] * 6)
    assert "conforms" not in {verdict for verdict, _ in verdicts_of(tmp_path).values()}


def test_system_peaks_that_go_their_own_way_change_nothing(tmp_path):
    """A gradient's ghost peaks may move for reasons that leave the compounds where they are."""
    rng = np.random.default_rng(1)
    unrelated = study(
        tmp_path / "unrelated", lambda stretch: rng.normal(1 if stretch > 0.99 else 0.97, 0.003)
    )
    assert contents_of(unrelated) == contents_of(study(tmp_path / "still", lambda _: 1))
