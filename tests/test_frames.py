import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import fpatlas
from tests.builders import AREAS, EXAMPLES, ROOT, TIMES, peak_study, rows_of, trace_study, varied, write


def same(cell, value):
    if pd.isna(value):
        return cell == ""
    if isinstance(value, bool | np.bool_):
        return cell == str(bool(value)).lower()
    if isinstance(value, pd.Timestamp):
        return cell == str(value.date())
    return cell in (value, f"'{value}") if isinstance(value, str) else float(cell) == value


@pytest.mark.parametrize("name", ["danshen-hplc", "ginkgo-infrared", "danshen-standard", "houttuynia-oil"])
def test_the_frames_equal_the_csv_files(atlas, name):
    frames, files = fpatlas.evaluate(EXAMPLES / name).tables, atlas / "studies" / name / "tables"
    assert set(frames) == {path.stem for path in files.iterdir()}
    for key, frame in frames.items():
        rows = rows_of(files / f"{key}.csv")
        assert len(rows) == len(frame), key
        for row, values in zip(rows, frame.astype(object).itertuples(index=False), strict=True):
            assert list(row) == list(frame.columns), key
            assert all(map(same, row.values(), values)), (key, row, values)


def test_columns_have_real_types_and_text_stays_text(tmp_path):
    study = peak_study(tmp_path / "s", dict(zip(["007", "=1+1", "S3"], varied(3).values(), strict=True)))
    write(study / "batches.csv", "batch,date\n007,2024-03-05\n=1+1,2024-03-06\nS3,\n")
    result = fpatlas.evaluate(study)
    batches = result.tables["batches"].set_index("batch")
    assert set(batches.index) == {"007", "=1+1", "S3"}
    assert [batches[key].dtype.kind for key in ("conforms", "cosine", "grade", "date")] == list("bfiM")
    assert batches.loc["007", "date"] == pd.Timestamp(2024, 3, 5)
    assert (result.kind, result.traces) == ("chromatography", None)


def test_the_traces_are_aligned(tmp_path):
    traces = fpatlas.evaluate(trace_study(tmp_path / "s")).traces
    assert list(traces) == ["S1", "S2", "S3"]
    assert traces.idxmax().tolist() == pytest.approx([TIMES[AREAS.argmax()] + 0.04] * 3, abs=0.014)


def test_nothing_is_drawn_or_written(tmp_path):
    study = trace_study(tmp_path / "s")
    before = sorted(tmp_path.rglob("*"))
    code = (
        "import sys, fpatlas; assert 'pandas' not in sys.modules\n"
        "for path in sys.argv[1:]: fpatlas.evaluate(path)\n"
        "assert not {'matplotlib', 'mkdocs'} & set(sys.modules)"
    )
    others = [EXAMPLES / name for name in ("ginkgo-infrared", "danshen-standard")]
    subprocess.run([sys.executable, "-c", code, study, *others], check=True, cwd=ROOT)
    assert sorted(tmp_path.rglob("*")) == before


def test_a_folder_of_studies_is_refused():
    with pytest.raises(fpatlas.InputError, match="several studies: chp-"):
        fpatlas.evaluate(EXAMPLES)
