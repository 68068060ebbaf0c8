"""Deconvolution: which peaks overlap, and how many components each group of them holds.

A group is modelled as a sum of peaks of the run's own shape, with priors that hold each one near the
position that the trace shows and near the width of the run's other peaks. A component without a maximum of
its own is kept only if it makes the data more probable by a set factor.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.detection import MAD_PER_SD, Detection
from fpatlas.processing.fitting import LOG_WIDTH, POSITION, SKEW, Fit, Problem, fit_all
from fpatlas.processing.shape import Shape
from fpatlas.processing.widths import POINTS

# The prior of a slow tail: a little later than its peak, twice as wide, and nearly exponential.
_SLOW_TAIL, _SLOW_TAIL_SPREAD = (0.3, 0.6, 9.0), (0.1, 0.4, 0.7)


@dataclass(frozen=True)
class DeconvolutionParameters:
    """Lengths are in peak widths."""

    overlap: float = 0.06
    """Two peaks are fitted together if their valley has this share of the lower one's height."""
    most_components: int = 6
    """A larger group is divided at its lowest valleys, where a perpendicular costs least."""
    position_spread: float = 0.2
    """The prior's standard deviation of a position. Half of it, where the reference gives the position."""
    width_spread: float = 0.2
    """That of log width is the scatter of the run's n resolved peaks, but at least this over root n."""
    farthest: float = 0.6
    """A component stays within this distance of where it was seen, or expected."""
    evidence: float = 3
    """The log odds by which a shoulder must improve the fit. Twice as much, if the trace shows none."""
    least_share: float = 0.005
    """A component that only the reference suggests needs this share of its group's area."""
    rider_height: float = 0.12
    """A later peak with less than this share of the tallest one's height rides on its tail."""
    standard_width_spread: float = 0.03
    """That of log width, for a compound whose standard shows its shape."""
    standard_skew_spread: float = 0.25
    """The same for its skew."""
    spectral_channels: int = 3
    """So many principal components of a diode array's spectra are fitted along with the trace."""


@dataclass(frozen=True)
class Group:
    """Neighbouring regions, the points that they span, and where their components were seen.

    Without a fit, each region is one peak. A group that is divided ``by_drop`` is never fitted.
    """

    regions: range
    span: slice
    centres: Array
    fit: Fit | None = None
    by_drop: bool = False

    @property
    def is_fused(self) -> bool:
        return len(self.centres) > 1 and not self.by_drop

    @property
    def positions(self) -> Array:
        return self.span.start + POINTS * self.fit.terms[:, POSITION] if self.fit else self.centres


@dataclass(frozen=True)
class Deconvolution:
    """``spectra`` gives the baseline-corrected spectra at a range of points, where there is a diode array."""

    found: Detection
    shape: Shape
    parameters: DeconvolutionParameters
    spectra: Callable[[slice], Array] | None = None

    def groups(self, by_drop: Array, least_area: float) -> list[Group]:
        """Regions that are marked ``by_drop`` are not fitted, nor are groups with less than this area."""
        groups = self._unfitted(by_drop, least_area)
        fused = {number: group for number, group in enumerate(groups) if group.is_fused}
        for number, group in self._without_needless_shoulders(fused).items():
            groups[number] = group if len(group.centres) > 1 else replace(group, fit=None)
        return groups

    def first_cost(self, by_drop: Array, least_area: float) -> float:
        """How badly this shape fits the fused peaks, with every shoulder in place."""
        fused = [group for group in self._unfitted(by_drop, least_area) if group.is_fused]
        return sum(self._cost(group) for group in self._fitted(fused))

    def with_expected(self, groups: Sequence[Group], missing: Array, matched: Array) -> list[Group]:
        """Try a component wherever a peak of the reference is ``missing``; keep it if the trace bears it out.

        ``matched`` are the positions of the peaks that are firmly matched already.
        """
        trials, result = {}, list(groups)
        for number, group in enumerate(groups):
            inside = missing[(missing > group.span.start) & (missing < group.span.stop - 1)]
            if len(inside) and not group.by_drop:
                trials[number] = inside
        unfitted = [number for number in trials if groups[number].fit is None]
        before = dict(enumerate(groups)) | dict(
            zip(unfitted, self._fitted([groups[n] for n in unfitted]), strict=True)
        )
        while trials:
            tried = {n: self._with_components(groups[n], sought, matched) for n, sought in trials.items()}
            tried = {n: group for n, group in tried.items() if len(group.centres) > len(groups[n].centres)}
            fitted = self._fitted(list(tried.values()), [len(trials[number]) for number in tried])
            sought, trials = trials, {}
            for number, group in zip(tried, fitted, strict=True):
                shown = self._shown(group)[-len(sought[number]) :]
                added = len(group.centres) - len(before[number].centres)
                gain = self._cost(before[number]) - self._cost(group)
                # Each cost already holds the evidence once for each component, so this asks for it twice.
                if shown.all() and gain > added * self.parameters.evidence:
                    result[number] = group
                elif shown.any() and not shown.all():
                    trials[number] = sought[number][shown]
        return result

    def with_shapes(self, groups: Sequence[Group], known: Array) -> list[Group]:
        """Fit again, with priors from standards. ``known`` has rows of a position, a log width and a skew.

        A sample's solvent or load can change a peak's shape. So the first fit stays if it is much the better.
        """
        result = list(groups)
        for number, group in enumerate(groups):
            own = known[(known[:, POSITION] > group.span.start) & (known[:, POSITION] < group.span.stop)]
            if group.fit is None or not len(own):
                continue
            problem = self._problem(group, 0)
            at = np.abs(group.positions[:, None] - own[:, POSITION]).argmin(axis=0)
            problem.prior[at, LOG_WIDTH:] = problem.start[at, LOG_WIDTH:] = own[:, LOG_WIDTH:]
            problem.spread[at, LOG_WIDTH] = self.parameters.standard_width_spread
            problem.spread[at, SKEW] = self.parameters.standard_skew_spread
            (fit,) = fit_all([problem], self.shape)
            if fit.cost < group.fit.cost + self.parameters.evidence * len(own):
                result[number] = replace(group, fit=fit)
        return result

    @cached_property
    def _centres(self) -> list[Array]:
        """Of each region's components: its apex, or its maxima of curvature if it has a few."""
        maxima = self.found.curvature_maxima.astype(float)
        limits = np.searchsorted(maxima, self.found.regions[:, ::2])
        return [
            maxima[first:last] if 1 < last - first <= self.parameters.most_components else np.array([apex])
            for (first, last), apex in zip(limits, self.found.measures.position, strict=True)
        ]

    def _unfitted(self, by_drop: Array, least_area: float) -> list[Group]:
        groups, regions = [], self.found.regions
        areas = self.found.area_between(regions[:, 0], regions[:, 2])
        for members in self._overlapping(by_drop):
            start, end = regions[members[0], 0], regions[members[-1], 2]
            dropped = bool(by_drop[members[0]] or areas[members].sum() < least_area or end - start < POINTS)
            centres = np.concatenate([self._centres[region] for region in members])
            groups.append(Group(members, slice(start, end + 1), centres, None, dropped))
        return groups

    def _overlapping(self, by_drop: Array) -> list[range]:
        smooth, (start, apex, end) = self.found.smooth, self.found.regions.T
        valley, lower = smooth[end[:-1]], np.minimum(smooth[apex[:-1]], smooth[apex[1:]])
        apart = (
            (end[:-1] != start[1:]) | by_drop[:-1] | by_drop[1:] | (valley < self.parameters.overlap * lower)
        )
        components = np.cumsum([0, *map(len, self._centres)])
        # A function that calls itself lives until a garbage collection, so it must not hold the run's arrays.
        most_components = self.parameters.most_components

        def divided(first: int, stop: int) -> list[range]:
            if components[stop] - components[first] <= most_components:
                return [range(first, stop)]
            at = first + 1 + int(valley[first : stop - 1].argmin())
            return divided(first, at) + divided(at, stop)

        edges = [0, *(np.flatnonzero(apart) + 1).tolist(), len(apex)] if len(apex) else []
        return [members for first, stop in pairwise(edges) for members in divided(first, stop)]

    def _without_needless_shoulders(self, groups: dict[int, Group]) -> dict[int, Group]:
        """Backward elimination: the groups fitted, less each shoulder that the fit does not need."""
        best = dict(zip(groups, self._fitted(list(groups.values())), strict=True))
        changed = set(best)
        while changed:
            simpler = [(number, other) for number in sorted(changed) for other in self._simpler(best[number])]
            changed = set()
            for (number, _), other in zip(
                simpler, self._fitted([other for _, other in simpler]), strict=True
            ):
                if self._cost(other) < self._cost(best[number]):
                    best[number] = other
                    changed.add(number)
        return best

    def _simpler(self, group: Group) -> list[Group]:
        """The group with one region as one peak, or with the two components at a region's top as one."""
        centres, simpler = group.centres, []
        region = self.found.region_of(centres)
        for shared in np.unique(region[1:][np.diff(region) == 0]):
            apex, own = self.found.measures.position[shared], np.flatnonzero(region == shared)
            nearest = own[np.argsort(np.abs(centres[own] - apex), kind="stable")]
            for count in sorted({2, len(own)}):
                simpler.append(
                    replace(group, centres=np.sort(np.r_[np.delete(centres, nearest[:count]), apex]))
                )
        return simpler

    def _with_components(self, group: Group, sought: Array, matched: Array) -> Group:
        """The sought components come last. An unmatched peak close to them may be they, fused into one."""
        at = group.positions
        width = np.fmax(self.found.measures.width[self.found.region_of(at)], POINTS)
        if group.fit:
            width = POINTS * np.exp(group.fit.terms[:, LOG_WIDTH])
        is_matched = (
            np.abs(at[:, None] - matched).min(axis=1, initial=np.inf)
            < self.parameters.position_spread * POINTS
        )
        is_apart = np.abs(at[:, None] - sought).min(axis=1) > self.parameters.farthest * width
        return replace(group, centres=np.r_[at[is_matched | is_apart], sought])

    def _shown(self, group: Group) -> Array:
        """Which components have an area of three standard errors, and more than an error of shape would."""
        assert group.fit is not None
        areas = group.fit.curves.sum(axis=1)
        stayed = np.abs(group.positions - group.centres) < 0.99 * self.parameters.farthest * POINTS
        # Half of a broad peak can be fitted anywhere, and is no evidence of the peak that is sought.
        is_narrow = group.fit.terms[:, LOG_WIDTH] < np.log(3 / 2)
        return np.asarray(
            is_narrow
            & stayed
            & (group.fit.error < 1 / 3)
            & (areas > self.parameters.least_share * areas.sum())
        )

    def _cost(self, group: Group) -> float:
        """That of the fit, with a penalty for each component, so that fits of unequal size compare."""
        assert group.fit is not None
        return group.fit.cost + self.parameters.evidence * len(group.centres)

    def _fitted(self, groups: Sequence[Group], sought: Sequence[int] = ()) -> list[Group]:
        problems = [self._problem(group, sought[n] if sought else 0) for n, group in enumerate(groups)]
        return [
            replace(group, fit=fit) for group, fit in zip(groups, fit_all(problems, self.shape), strict=True)
        ]

    @cached_property
    def _prior(self) -> tuple[Array, Array]:
        """The usual terms and their spread. The width is that of the taller half of the resolved peaks."""
        own, seen = self.parameters, self.found.measures
        middle, spread = np.zeros(3), np.array([own.position_spread, 0, self.shape.skew_spread])
        usual = self.found.resolved & (seen.width > 0)
        if usual.any():
            usual &= seen.height >= np.median(seen.height[usual])
            log_widths = np.log(seen.width[usual] / POINTS)
            middle[LOG_WIDTH] = np.median(log_widths)
            spread[LOG_WIDTH] = np.median(np.abs(log_widths - middle[LOG_WIDTH])) / MAD_PER_SD
        # The scatter of few peaks says little, so more is assumed.
        spread[LOG_WIDTH] = max(spread[LOG_WIDTH], own.width_spread / np.sqrt(max(usual.sum(), 1)))
        return middle, spread

    def _problem(self, group: Group, sought: int) -> Problem:
        """The last ``sought`` components are where the reference has them."""
        own, centres = self.parameters, group.centres
        prior, spread = (np.tile(terms, (len(centres), 1)) for terms in self._prior)
        prior[:, POSITION] = (centres - group.span.start) / POINTS
        spread[len(centres) - sought :, POSITION] /= 2

        # A peak may be a solvent's, overloaded or just broad. Alone above half its height, it starts from
        # the shape that it shows and may keep it, so that it is not divided for being unlike others.
        seen, region, start = self.found.measures, self.found.region_of(centres), prior.copy()
        width, back = seen.width[region], seen.back[region]
        on_top = (np.abs(centres - seen.position[region, None]) < width[:, None]) & (
            region[:, None] == region
        )
        alone = on_top.diagonal() & (on_top.sum(axis=1) == 1)
        start[alone, LOG_WIDTH] = np.log(width[alone] / POINTS)
        start[alone, SKEW] = self.shape.skew_of(back[alone] / width[alone])
        spread = np.maximum(spread, np.abs(start - prior) / 2)

        # Real tails outlast any model of the peak above them, and a rider would be given the difference.
        # The tallest peak therefore gets a second, slower tail if only riders follow it.
        height = self.found.smooth[centres.astype(int)]
        tallest, host = int(height.argmax()), None
        later = height[centres > centres[tallest]]
        if alone[tallest] and len(later) and later.max() < own.rider_height * height[tallest]:
            tail, host = start[tallest] * [1, 1, 0] + _SLOW_TAIL, tallest
            prior, start, spread = (
                np.r_[prior, [tail]],
                np.r_[start, [tail]],
                np.r_[spread, [_SLOW_TAIL_SPREAD]],
            )

        limits = prior[:, POSITION, None] + [-own.farthest, own.farthest]
        return Problem(self._data(group.span), self.found.noise, prior, spread, start, limits, host)

    def _data(self, span: slice) -> Array:
        """The trace, and with a diode array the leading scores of the spectra, as large as the trace."""
        trace = self.found.signal[span, None]
        if self.spectra is None:
            return trace
        left, sizes, _ = np.linalg.svd(self.spectra(span), full_matrices=False)
        count = self.parameters.spectral_channels
        scores = np.pad(left * sizes / (sizes[0] or 1), ((0, 0), (0, count)))[:, :count]
        return np.hstack([trace, scores * np.linalg.norm(trace)])
