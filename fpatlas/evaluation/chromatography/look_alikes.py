"""Chromatograms against the reference's look-alikes."""

from collections.abc import Iterator, Sequence

import numpy as np

from fpatlas.cached import cached_property
from fpatlas.data import Array
from fpatlas.evaluation.chromatography.batch import Replicate
from fpatlas.evaluation.chromatography.comparison import Comparison
from fpatlas.evaluation.chromatography.look_alike_file import LookAlikePeaks
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.evaluation.chromatography.reviews import peak_called
from fpatlas.evaluation.specificity import LookAlikeMaterial, LookAlikeTest, Resemblance, two_kinds
from fpatlas.methods._look_alikes import area_patterns
from fpatlas.methods._similarity import cosine
from fpatlas.wording import Message

_MOST_NAMED = 3
_SAME_NUMBER = 0.25  # The peaks of a table without times are numbered, and only equal numbers are one peak.


def stored_peaks(replicates: Sequence[Replicate], found: Comparison) -> LookAlikePeaks:
    entry, present = replicates[0].sample.entry, np.flatnonzero(found.areas > 0)
    own = found.foreign > 0
    return LookAlikePeaks(
        group=entry.group,
        name="" if entry.group else entry.name,
        peak=[*present.tolist(), *[-1] * int(own.sum())],
        time=np.r_[found.reference.time[present], _foreign_times(replicates, found)[own]].tolist(),
        area=np.r_[found.areas[present], found.foreign[own]].tolist(),
    )


def _foreign_times(replicates: Sequence[Replicate], found: Comparison) -> Array:
    """The times of the peaks that the reference lacks, on the reference's time axis."""
    numbers = np.concatenate([one.peak for one in replicates])
    times = np.concatenate([one.matched.warp(one.matched.peaks.time) for one in replicates])
    return np.array([times[numbers == number].mean() for number in found.new])


def _counted_peaks(reference: Reference) -> Array:
    """All but those that the analyst left out, even where the similarity is on a few chosen ones."""
    if reference.foreign_compared:
        return reference.compared
    return np.setdiff1d(np.arange(len(reference.time)), reference.internal)


def _member_patterns(reference: Reference) -> Array:
    areas = reference.standardised[:, _counted_peaks(reference)]
    return area_patterns(areas, areas.sum(axis=1))


def about_kinds(reference: Reference) -> Iterator[Message]:
    return two_kinds([member.name for member in reference.members], _member_patterns(reference))


class PeakLookAlikes:
    """The test for a reference that has look-alikes.

    Its columns are the reference's peaks, and then the peaks that only look-alikes have.
    """

    def __init__(self, reference: Reference) -> None:
        self._reference, self._peaks = reference, _counted_peaks(reference)
        self._names = np.array([one.group or one.name for one in reference.look_alikes], object)
        self._extra_times = np.empty(0)
        # The order is by content, so that the order of the files does not matter.
        for one in sorted(reference.look_alikes, key=lambda one: (one.group, one.area)):
            times = np.array(one.time)[np.array(one.peak) < 0]
            self._extra_times = np.r_[self._extra_times, times[self._extra_columns(times) < 0]]

    def _extra_columns(self, times: Array) -> Array:
        """Each peak's place among the look-alikes' own, or -1. Pairs lie within a peak width."""
        reference = self._reference
        reach = np.interp(times, reference.time, reference.known_width) if reference.timed else _SAME_NUMBER
        apart = np.abs(times - self._extra_times[:, None]).T / np.reshape(reach, (-1, 1))
        pairs = np.argwhere(apart <= 1)
        columns, taken = np.full(len(times), -1), set()
        for peak, column in pairs[np.argsort(apart[apart <= 1], kind="stable")].tolist():
            if columns[peak] < 0 and column not in taken:
                columns[peak] = column
                taken.add(column)
        return columns

    def _pattern(self, areas: Array, foreign_times: Array, foreign: Array) -> Array:
        columns = self._extra_columns(foreign_times)
        extra = np.bincount(columns[columns >= 0], foreign[columns >= 0], len(self._extra_times))
        total = areas[self._peaks].sum() + foreign.sum()
        return area_patterns(np.r_[areas[self._peaks], extra][None, :], np.array([total]))[0]

    @cached_property
    def _patterns(self) -> Array:
        rows = []
        for one in self._reference.look_alikes:
            peak, time, area = np.array(one.peak), np.array(one.time), np.array(one.area)
            areas = np.bincount(peak[peak >= 0], area[peak >= 0], len(self._reference.time))
            rows.append(self._pattern(areas, time[peak < 0], area[peak < 0]))
        return np.array(rows)

    @cached_property
    def _test(self) -> LookAlikeTest:
        members = np.pad(_member_patterns(self._reference), ((0, 0), (0, len(self._extra_times))))
        groups = [one.group for one in self._reference.look_alikes]
        return LookAlikeTest(members, self._patterns, groups, self._names.tolist(), self._telling_peaks)

    def of(self, replicates: Sequence[Replicate], found: Comparison, known: int | None) -> Resemblance | None:
        """``known`` is the sample's row among the members and then the look-alikes, if it is one of them."""
        pattern = self._pattern(found.areas, _foreign_times(replicates, found), found.foreign)
        return self._test.of(pattern, known) if found.total else None

    def _telling_peaks(self, difference: Array, telling: Array) -> list[Message]:
        reference, told = self._reference, []
        untimed = "" if reference.timed else "_untimed"
        weight = difference * telling
        for column in np.argsort(-weight, kind="stable")[: min(_MOST_NAMED, max((weight > 0).sum(), 1))]:
            if column >= len(self._peaks):
                time = self._extra_times[column - len(self._peaks)]
                told.append(Message(f"specificity.own_peak{untimed}", {"time": time}))
            else:
                peak = int(self._peaks[column])
                key = "specificity.more" if difference[column] > 0 else "specificity.less"
                values = {"peak": peak_called(reference, peak), "time": reference.time[peak]}
                told.append(Message(key + untimed, values))
        return told

    def materials(self) -> list[LookAlikeMaterial]:
        """Each material's mean areas, in percent of its total."""
        times = np.r_[self._reference.time[self._peaks], self._extra_times]
        herb = np.pad(self._reference.fingerprint[self._peaks], (0, len(self._extra_times)))
        order, found = np.argsort(times, kind="stable"), []
        for name in dict.fromkeys(self._names):
            percent = 100 * self._patterns[self._names == name] ** 2
            mean, differences = percent.mean(axis=0), self._test.differences(name)
            found.append(
                LookAlikeMaterial(
                    name, len(percent), times[order], mean[order], cosine(mean, herb), differences
                )
            )
        return found

    def herb(self) -> tuple[Array, Array]:
        """The reference's times and areas, to show beside the materials."""
        areas = self._reference.fingerprint[self._peaks]
        return self._reference.time[self._peaks], 100 * areas / areas.sum()
