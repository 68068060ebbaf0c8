"""Looking again in a run's trace, just where the reference has a peak that the run seems to lack."""

from dataclasses import replace

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.measurement import Job, clear_and_faint, with_own_peaks
from fpatlas.processing.matching import Match
from fpatlas.processing.pairing import best_in_order, tolerance
from fpatlas.processing.template import Template


def with_fused_peaks(
    job: Job, run: MeasuredRun, found: Match, template: Template, wavelengths: Array | None
) -> MeasuredRun:
    """With the expected peaks that have lost their valley, if a fit or spectra show them; else ``run``."""
    if run.integration is None:
        return run
    is_certain = np.r_[template.expected, False][found.column] & ~found.doubtful
    missing = np.setdiff1d(np.flatnonzero(template.expected), found.column[is_certain])
    time = found.warp.inverse(template.time)
    integration = run.integration.looking_for(time[missing], run.peaks.time[is_certain])
    if template.spectra is not None and template.pure is not None and wavelengths is not None:
        spectra = template.spectra[template.pure]
        integration = integration.unmixed(time[template.pure], wavelengths, spectra, job.channel.wavelength)
    if integration is run.integration:
        return run
    return with_own_peaks(job, run, integration, clear_and_faint(job, integration)[0])


def with_faint_peaks(
    job: Job, run: MeasuredRun, found: Match, template: Template
) -> tuple[MeasuredRun, Match]:
    """With the peaks under the thresholds that are within the tolerance of an unmatched reference peak."""
    if run.integration is None or run.rows is None:
        return run, found
    faint = clear_and_faint(job, run.integration)[1]
    off = found.warp(run.integration.peaks.time[faint])[:, None] - template.time
    distance = np.abs(off) / tolerance(template.time_sd**2, template.known_width, template.scales.window)

    # Each must lie between the columns of the matched peaks on either side of it.
    place, columns = np.searchsorted(run.rows, faint), np.arange(len(template.time))
    before = np.maximum.accumulate(np.r_[-1, found.column])[place]
    unmatched_last = np.r_[np.where(found.column < 0, np.inf, found.column), np.inf]
    after = np.minimum.accumulate(unmatched_last[::-1])[::-1][place]
    peak, column = np.nonzero((distance <= 1) & (before[:, None] < columns) & (columns < after[:, None]))
    chosen = best_in_order(peak, column, 2 - distance[peak, column])
    if not len(chosen):
        return run, found

    peak, column = peak[chosen], column[chosen]
    found = replace(
        found,
        column=np.insert(found.column, place[peak], column),
        off=np.insert(found.off, place[peak], off[peak, column]),
        doubtful=np.insert(found.doubtful, place[peak], False),
        unlike=np.insert(found.unlike, place[peak], False),
    )
    rows = np.insert(run.rows, place[peak], faint[peak])
    return with_own_peaks(job, run, run.integration, rows, faint[peak]), found
