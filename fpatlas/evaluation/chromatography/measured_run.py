"""A run as it was measured: its peaks and spectra, and what its figures need."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array, DadRun, PeakTable, Trace
from fpatlas.processing import diode_array
from fpatlas.processing.integration import Integration
from fpatlas.processing.template import PeakList

PURE = 0.99
"""A peak with a lower purity holds more than one compound."""

_DRAWN_FROM = 0.002  # Of its height: the rest of a fitted component would not show in a figure.
_SPECTRUM_SIGNAL_TO_NOISE = 10  # A weaker peak's spectrum is too noisy to match on.


@dataclass(frozen=True)
class MeasuredRun:
    """``table_times`` are all the rows of an area table, also those that this run lacks.

    ``excluded`` are the ranges of time that are left out. ``spectra`` has a row per peak,
    and ``across`` three: its front, apex and back. ``components`` are the fitted peaks' parts of the signal,
    each with its peak's time and its group's number.
    ``integration`` is kept only until the reference's peaks have been looked for; ``rows`` index its peaks.
    Of a sequence's run, ``all_peaks`` has the clear peaks of its whole length, whatever the range.
    ``kept_signal`` is the ``signal`` of a run that has given up its whole trace and its baseline.
    """

    peaks: PeakTable
    trace: Trace | None = None
    baseline: Array | None = None
    excluded: Sequence[tuple[float, float]] = ()
    kept_signal: Array | None = None
    points_wide: float = np.inf
    table_times: Array | None = None
    wavelengths: Array | None = None
    spectra: Array | None = None
    cube: DadRun | None = None
    across: Array | None = None
    components: Sequence[tuple[float, int, Trace]] = ()
    integration: Integration | None = None
    rows: Array | None = None
    all_peaks: PeakTable | None = None

    @property
    def signal(self) -> Array | None:
        """The trace less its baseline, with excluded ranges at zero. It is not kept, to save memory."""
        if self.trace is None or self.baseline is None:
            return self.kept_signal
        time, signal = self.trace.time, self.trace.signal - self.baseline
        for start, end in self.excluded:
            signal[(time >= start) & (time <= end)] = 0
        return np.asarray(signal)

    def outline(self, peak: int) -> tuple[Array, Array, Array] | None:
        """Times, and the lower and upper edges of the shape that has this peak's area, if we measured it."""
        peaks, trace = self.peaks, self.trace
        if trace is None or self.baseline is None or np.isnan(peaks.origin[peak]):
            return None
        part = next((part for time, _, part in self.components if time == peaks.time[peak]), None)
        if part is not None:
            lower = np.interp(part.time, trace.time, self.baseline)
            return part.time, lower, lower + part.signal
        start, end = peaks.start[peak], peaks.end[peak]
        inside = (trace.time > start) & (trace.time < end)
        if not inside.any():
            return None
        time = np.r_[start, trace.time[inside], end]
        # The baseline jumps at the end of an edited one, so it is continued from within the peak.
        at, level = (
            np.pad(v[inside], 1, mode="reflect", reflect_type="odd") for v in (trace.time, self.baseline)
        )
        lower, upper = np.interp(time, at, level), np.interp(time, trace.time, trace.signal)
        return time, np.asarray(lower), np.asarray(upper)

    def for_matching(self, wavelengths: Array | None, anchors: Array) -> PeakList:
        peaks, spectra = self.peaks, spectra_on(self, wavelengths)
        if spectra is not None:
            spectra = spectra * ~(peaks.signal_to_noise < _SPECTRUM_SIGNAL_TO_NOISE)[:, None]
        clean = (
            (peaks.purity >= PURE)
            & ~(peaks.error > 0.02)
            & (peaks.signal_to_noise >= _SPECTRUM_SIGNAL_TO_NOISE)
        )
        return PeakList(peaks.time, peaks.area, peaks.width, spectra, anchors, clean)


def finished(run: MeasuredRun) -> MeasuredRun:
    """With what its figure needs of the integration, which is large, in place of it."""
    found, components = run.integration, []
    if found is None or run.rows is None:
        return run
    for row, time in zip(run.rows, run.peaks.time, strict=True):
        if part := found.component(row):
            shown = np.flatnonzero(part.signal >= _DRAWN_FROM * part.signal.max())
            at = slice(shown[0], shown[-1] + 1, 2)
            curve = Trace(part.time[at].copy(), part.signal[at].copy())
            components.append((float(time), int(found.rows["group"][row]), curve))
    return replace(run, components=components, integration=None, rows=None)


def spectra_on(measured: MeasuredRun, wavelengths: Array | None) -> Array | None:
    """The peaks' spectra on these wavelengths; None if the run does not cover them."""
    own = measured.wavelengths
    if wavelengths is None or own is None or measured.spectra is None:
        return None
    if wavelengths[0] < own[0] - 2 or wavelengths[-1] > own[-1] + 2:
        return None
    return diode_array.unit_rows(diode_array.on_axis(measured.spectra, own, wavelengths))


def common_wavelengths(runs: Sequence[MeasuredRun]) -> Array | None:
    axes = [run.wavelengths for run in runs if run.wavelengths is not None]
    shared = diode_array.shared_wavelengths(axes) if axes and len(axes) == len(runs) else None
    return shared if shared is not None and len(shared) > 2 else None
