"""Matching one run's peaks to a template, one to one and in elution order."""

from dataclasses import dataclass, field

import numpy as np

from fpatlas.data import Array
from fpatlas.processing import drift
from fpatlas.processing.drift import Warp

_WIDTH_SHARE = 0.15  # An apex wanders by about this much of its peak's width, as with overloading.
_GATE = 7.0  # No pair is further apart than this many times its expected scatter.
_BENDS = (0.1, 1.0, 8.0)  # The drift is tried as nearly straight, gently curved and supple.
_PRICE = 3.0  # In log odds, for each degree of freedom that a drift curve uses.
_NEW_PEAKS = 0.1  # The share of a run's peaks expected to be new to the template.
_CHANGED = 0.15  # The share of true pairs whose sizes are expected to be unrelated.


@dataclass(frozen=True)
class PeakList:
    """What matching knows of a run. ``anchors`` are the times of the analyst's anchor peaks in it."""

    time: Array
    area: Array
    width: Array
    spectra: Array | None = None
    anchors: Array = field(default_factory=lambda: np.empty(0))

    @property
    def size(self) -> Array:
        """Log area on a scale that does not change with dilution, and little with one huge peak."""
        root = np.sqrt(self.area)
        return 2 * np.log(root / root.sum())


@dataclass(frozen=True)
class Scales:
    """In minutes: how far peaks scatter after drift correction, and how far a run may drift."""

    jitter: float
    reach: float
    span: float
    window: float | None = None


@dataclass(frozen=True)
class Template:
    """The consensus of ``runs`` runs. ``count`` of them have each peak; widths are 0 if unknown."""

    time: Array
    size: Array
    size_spread: Array
    width: Array
    count: Array
    runs: int
    scales: Scales
    anchors: Array
    spectra: Array | None = None

    def scatter(self, run: PeakList) -> Array:
        """Expected time difference of a true pair, for every peak of the run and of the template."""
        mine, theirs = run.width[:, None], np.where(self.width > 0, self.width, np.nan)[None, :]
        # The wider of the two counts, but a broad hump does not reach out for every sharp peak near it.
        width = np.nan_to_num(np.minimum(np.fmax(mine, theirs), 3 * np.fmin(mine, theirs)))
        return np.hypot(self.scales.jitter, _WIDTH_SHARE * width)


@dataclass(frozen=True)
class Match:
    """``column`` is each peak's place in the template, or -1."""

    column: Array
    warp: Warp


def match(run: PeakList, template: Template, wary: bool = True) -> Match:
    """Correct the run's drift, then pair its peaks with the template's.

    A ``wary`` match allows that the run is another product, whose peaks a supple drift curve could be
    bent to fit. A run that helps to make the template has no need of that.
    """
    if not len(run.time) or not len(template.time):
        return Match(np.full(len(run.time), -1), Warp.none())
    scales, scatter = template.scales, template.scatter(run)
    evidence = _evidence(run, template, scatter)
    if len(run.anchors):
        warp = Warp(run.anchors, template.anchors - run.anchors)
        return Match(pair(warp(run.time), template.time, evidence, scatter, scales.window)[0], warp)
    mine = drift.landmarks(run.size)
    theirs = drift.landmarks(template.size + 2 * np.log(template.count))
    among = np.ix_(mine, theirs)
    rows, columns = drift.chain(
        run.time[mine], template.time[theirs], evidence[among], scatter[among], scales.reach, scales.span
    )
    chained = (mine[rows], theirs[columns])
    fits = [
        _fit(run, template, evidence, scatter, chained, bend) for bend in (_BENDS if wary else _BENDS[-1:])
    ]
    if wary:
        # Unlike products can make a shifted chain look best, so "hardly any drift" is always a rival.
        column = pair(run.time, template.time, evidence, scatter, scales.window)[0]
        fits.append(
            _fit(
                run,
                template,
                evidence,
                scatter,
                (np.flatnonzero(column >= 0), column[column >= 0]),
                _BENDS[0],
            )
        )
    return max(fits, key=lambda fit: fit[0])[1]


def _fit(
    run: PeakList,
    template: Template,
    evidence: Array,
    scatter: Array,
    pairs: tuple[Array, Array],
    bend: float,
) -> tuple[float, Match]:
    """The match under a drift of this suppleness, and its log odds less a price for that freedom.

    A supple curve can always be bent towards some peaks, so it must earn its place against a stiff one.
    """
    scales, (rows, columns) = template.scales, pairs
    for _ in range(2):
        warp, freedom = drift.smooth_warp(
            run.time[rows], template.time[columns], scatter[rows, columns], (scales.span, scales.reach), bend
        )
        column, odds = pair(warp(run.time), template.time, evidence, scatter, scales.window)
        rows = np.flatnonzero(column >= 0)
        columns = column[rows]
    return odds - _PRICE * freedom, Match(column, warp)


def _evidence(run: PeakList, template: Template, scatter: Array) -> Array:
    """Log odds that two peaks at the same corrected time are one compound."""
    size = run.size
    crowding = max(len(size), 10) / template.scales.span
    odds = -np.log(crowding * _NEW_PEAKS * 2.7 * scatter)
    odds += np.log((template.count + 0.5) / (template.runs - template.count + 1.5))[None, :].clip(-1, 1)
    # Like sizes count for more the rarer that size is. Unlike sizes never forbid a match: finding
    # a peak that has grown or shrunk is the point of the comparison.
    usual = np.exp(-0.5 * (size[:, None] - size[None, :]) ** 2).mean(axis=1) / 2.5
    z = (size[:, None] - template.size[None, :]) / template.size_spread
    alike = 0.375 * (1 + z**2 / 4) ** -2.5 / template.size_spread
    odds += np.log(_CHANGED + (1 - _CHANGED) * alike / usual[:, None])
    if (
        run.spectra is not None
        and template.spectra is not None
        and run.spectra.shape[1] == template.spectra.shape[1]
    ):
        known = np.outer(run.spectra.any(axis=1), template.spectra.any(axis=1))
        unlike = np.maximum(1 - run.spectra @ template.spectra.T, 1e-4)
        odds += np.where(known, np.clip(2 * np.log(0.03 / unlike), -6, 2), 0)
    return odds


def pair(
    time: Array, target: Array, evidence: Array, scatter: Array, window: float | None
) -> tuple[Array, float]:
    """The order-keeping pairing with the highest total log odds, and that total; by dynamic programming."""
    distance = np.abs(time[:, None] - target[None, :])
    if window is None:
        score = np.where(
            distance <= _GATE * scatter, evidence - 2.5 * np.log1p((distance / scatter) ** 2 / 4), -1
        )
    else:
        # Within the analyst's window a pair is always better than none.
        odds = evidence - 2.5 * np.log1p((distance / np.maximum(scatter, window / 4)) ** 2 / 4)
        score = np.where(distance <= window, np.logaddexp(odds, 0), -1)
    total = np.zeros((len(time) + 1, len(target) + 1))
    for i, row in enumerate(score):
        np.maximum.accumulate(np.maximum(total[i, 1:], total[i, :-1] + row), out=total[i + 1, 1:])
    column = np.full(len(time), -1)
    last = len(target)
    for i in range(len(time), 0, -1):
        if total[i, last] > total[i - 1, last]:
            last = int(np.searchsorted(total[i], total[i, last])) - 1
            column[i - 1] = last
    return column, float(total[-1, -1])
