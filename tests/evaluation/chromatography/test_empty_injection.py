"""An empty injection stops its own batch, and no other."""

import numpy as np
import pytest

from tests.builders import AREAS, TIMES, described, refusal, results, trace_study, write, write_trace


def write_flat(path):
    write(path, "time,signal\n" + "".join(f"{time:.2f},0\n" for time in np.linspace(0, 20, 1001)))


def write_noise(path):
    write_trace(path, TIMES, 0 * AREAS)


@pytest.mark.parametrize("write_empty", [write_flat, write_noise])
@pytest.mark.parametrize("pinned", [[], ["S1", "S2", "S3"], ["S1", "S2", "S3", "S4"]])
def test_the_other_batches_are_judged_as_without_it(tmp_path, write_empty, pinned):
    alone = {batch.name: batch.cosine for batch in results(trace_study(tmp_path / "alone")).batches}
    folder = trace_study(tmp_path / "with", settings=f"[reference]\nbatches = {pinned}" if pinned else "")
    write_empty(folder / "S4.csv")

    found = results(folder)

    *others, empty = found.batches
    assert {batch.name: batch.cosine for batch in others} == pytest.approx(alone, abs=1e-5)
    assert [member.name for member in found.reference.members] == ["S1", "S2", "S3"]
    assert len(empty.matched.peaks) == 0
    assert empty.verdict != "conforms"
    assert described(folder)[0].pages


def test_a_reference_needs_a_run_with_peaks(tmp_path):
    trace_study(tmp_path, settings="[reference]\nbatches = ['S4']")
    write_noise(tmp_path / "S4.csv")
    assert 'No peak was found in "S4"' in refusal(tmp_path)
