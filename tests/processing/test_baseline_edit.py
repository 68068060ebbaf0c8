"""The analyst sets a peak's baseline by its end points, and the area is exactly that of the shape shown."""

import numpy as np
import pytest

from benchmarks.measuring_cases import TIME, peaks
from fpatlas.data import MANUAL, Channel, Trace
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.measured_run import finished
from fpatlas.evaluation.chromatography.measurement import Job, measure
from fpatlas.study.settings.peaks import Edit, Peaks
from tests.builders import refusal
from tests.herb_builders import HERB, edit, members, near, peaks_of, pinned

TRIANGLE = np.interp(TIME, [TIME[1470], TIME[1500], TIME[1530]], [0, 50, 0])
TRIANGLE_AREA = 60 * 50 * (TIME[1530] - TIME[1470]) / 2
SIGNAL = 3 + TRIANGLE + peaks([10, 10.25, 30], [900, 400, 700])


def measured(signal=SIGNAL, **edits):
    settings = Peaks(edits=[Edit(batch="S", **edits)])
    return finished(measure(Job("S", "S.csv", Channel(trace=Trace(TIME, signal)), None, settings, "fpatlas")))


def by_hand(run):
    return run.peaks.take(run.peaks.origin == MANUAL)


@pytest.mark.parametrize(
    ("ends", "below"),
    [([19.4, 20.7], 0), ([[19.4, 1], [20.7, 2]], 1.5), ([20.7, [19.4, 2]], 0.5)],
    ids=["on the trace", "under the trace", "one of each, in reverse"],
)
def test_the_area_is_that_between_the_trace_and_the_line(ends, below):
    own = by_hand(measured(baseline=[ends]))
    assert (own.start, own.end) == ([19.4], [20.7])
    assert own.area == pytest.approx([TRIANGLE_AREA + 60 * 1.3 * below], rel=1e-6)


def test_every_peak_has_the_area_of_its_outline():
    run = measured(baseline=[[[19.4, 1], [20.7, 2]]])
    assert len(run.peaks) == 4
    for peak, area in enumerate(run.peaks.area):
        time, lower, upper = run.outline(peak)
        exactly = run.peaks.origin[peak] == MANUAL
        assert 60 * np.trapezoid(upper - lower, time) == pytest.approx(area, rel=1e-9 if exactly else 0.01)


def test_a_split_divides_the_peak_over_the_same_line():
    own = by_hand(measured(baseline=[[[19.4, 2], [20.7, 2]]], split=[TIME[1500]]))
    wide = np.array([TIME[1500] - 19.4, 20.7 - TIME[1500]])
    assert own.area == pytest.approx(TRIANGLE_AREA / 2 + 60 * wide, rel=1e-6)


def test_no_other_area_changes():
    run = measured(baseline=[[[19.4, 1], [20.7, 2]]])
    assert np.delete(run.peaks.area, 2) == pytest.approx(np.delete(measured().peaks.area, 2), rel=1e-9)


@pytest.mark.parametrize(
    "ends", [[[19.4, 90], [20.7, 90]], [45, 46]], ids=["above the peak", "after the run"]
)
def test_a_baseline_with_nothing_above_it_is_refused(ends):
    with pytest.raises(InputError):
        measured(baseline=[ends])


def test_the_edit_reaches_the_tables_and_two_ends_at_one_time_are_refused(tmp_path):
    def study(name, ends):
        return pinned(
            tmp_path / name, {"S": HERB}, edit("S", f"baseline = [{ends}]"), members(count=3), "traces"
        )

    row = near(peaks_of(study("a", [11.6, 12.6]), "S"), 12)
    assert (row["origin"], float(row["area"])) == ("manual", pytest.approx(900, rel=0.02))
    assert "baseline" in refusal(study("b", [12, 12]))
