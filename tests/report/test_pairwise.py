"""The matrices of a large study are calculated in blocks, and must equal those that are held whole."""

import numpy as np
import pytest

import fpatlas
from fpatlas.render import spreadsheets
from fpatlas.report import pairwise
from fpatlas.report.figures import grids
from tests.builders import AREAS, matrix, peak_study, rows_of, varied

MATRICES = ("cosine", "correlation", "tqsms")


@pytest.mark.parametrize("cells_at_once", [11, 50])
def test_blocks_give_the_tables_of_the_whole(tmp_path, monkeypatch, cells_at_once):
    batches = varied(10, spread=0.4) | {"T": AREAS * [1, 0, 1, 0, 1, 1]}
    study = peak_study(tmp_path / "herb", batches)
    whole = fpatlas.evaluate(study).tables
    monkeypatch.setattr(pairwise, "_MOST_HELD", 0)
    monkeypatch.setattr(pairwise, "_CELLS_AT_ONCE", cells_at_once)
    monkeypatch.setattr(spreadsheets, "_CELLS_AT_ONCE", 36)
    frames = fpatlas.evaluate(study).tables
    fpatlas.build(study, tmp_path / "atlas", jobs=1, strict=True)
    for name in MATRICES:
        written = matrix(rows_of(tmp_path / f"atlas/studies/herb/tables/{name}.csv"), batches)
        assert written == pytest.approx(whole[name][[*batches]].to_numpy(), abs=1e-12)
        assert np.array_equal(written, frames[name][[*batches]].to_numpy())
    assert [*frames["moments"]["mean_tqsms"]] == pytest.approx([*whole["moments"]["mean_tqsms"]])


def test_merged_cells_keep_the_lowest_value_and_the_extremes():
    values = np.full((1120, 1120), 0.9)
    values[701, 4], values[3, 3], values[0, 0] = 0.2, 1.0, np.nan
    cells, extremes = grids.merged_cells(np.array_split(values, 3))
    assert np.argwhere(cells != 0.9).tolist() == [[350, 2]]
    assert (cells[350, 2], extremes.min(), extremes.max()) == (0.2, 0.2, 1.0)
