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
from fpatlas.processing.detection import Detection
from fpatlas.processing.fitting import LOG_WIDTH, POSITION, Fit, Problem, fit_all
from fpatlas.processing.priors import RunPriors
from fpatlas.processing.shape import Shape
from fpatlas.processing.widths import POINTS


@dataclass(frozen=True)
class DeconvolutionParameters:
    """Lengths are in peak widths."""

    overlap: float = 0.06
    """Two peaks are fitted together if their valley has this share of the lower one's height."""
    most_components: int = 6
    """A larger group is divided at its lowest valleys, where a perpendicular costs least."""
    farthest: float = 0.6
    """A component stays within this distance of where it was seen, or expected."""
    evidence: float = 3
    """The log odds by which a shoulder must improve the fit. Twice as much, if the trace shows none."""
    least_share: float = 0.005
    """A component that only the reference suggests needs this share of its group's area."""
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
    priors: RunPriors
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

        ``matched`` are the positions of the peaks that are firmly matched already. If a fit shows only some
        of a group's missing peaks, it is repeated with those alone.
        """
        result, sought = list(groups), {}
        for number, group in enumerate(groups):
            inside = missing[(missing > group.span.start) & (missing < group.span.stop - 1)]
            if len(inside) and not group.by_drop:
                sought[number] = inside
        unfitted = [number for number in sought if groups[number].fit is None]
        before = dict(enumerate(groups))
        before.update(zip(unfitted, self._fitted([groups[number] for number in unfitted]), strict=True))
        while sought:
            enlarged = {n: self._with_components(groups[n], sought[n], matched) for n in sought}
            enlarged = {
                n: group for n, group in enlarged.items() if len(group.centres) > len(groups[n].centres)
            }
            fitted = self._fitted(list(enlarged.values()), [len(sought[number]) for number in enlarged])
            still_sought = {}
            for number, group in zip(enlarged, fitted, strict=True):
                is_shown = self._shown(group)[-len(sought[number]) :]
                if is_shown.all() and self._is_much_better(group, before[number]):
                    result[number] = group
                elif is_shown.any() and not is_shown.all():
                    still_sought[number] = sought[number][is_shown]
            sought = still_sought
        return result

    def _is_much_better(self, enlarged: Group, before: Group) -> bool:
        """A cost already holds the evidence once for each component, so this asks for it twice."""
        added = len(enlarged.centres) - len(before.centres)
        return self._cost(before) - self._cost(enlarged) > added * self.parameters.evidence

    def with_shapes(self, groups: Sequence[Group], known: Array) -> list[Group]:
        """Fit again, with priors from standards. ``known`` has rows of a position, a log width and a skew.

        A sample's solvent or load can change a peak's shape. So the first fit stays if it is much the better.
        """
        result = list(groups)
        for number, group in enumerate(groups):
            own = known[(known[:, POSITION] > group.span.start) & (known[:, POSITION] < group.span.stop)]
            if group.fit is None or not len(own):
                continue
            problem = self._problem(group)
            components = np.abs(group.positions[:, None] - own[:, POSITION]).argmin(axis=0)
            priors = self.priors.like_standards(problem.priors, components, own)
            (fit,) = fit_all([replace(problem, priors=priors)], self.shape)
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
            < self.priors.parameters.position_spread * POINTS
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

    def _fitted(self, groups: Sequence[Group], from_reference: Sequence[int] = ()) -> list[Group]:
        """``from_reference`` counts, for each group, its last components that only the reference suggests."""
        problems = list(map(self._problem, groups, from_reference or [0] * len(groups)))
        return [
            replace(group, fit=fit) for group, fit in zip(groups, fit_all(problems, self.shape), strict=True)
        ]

    def _problem(self, group: Group, from_reference: int = 0) -> Problem:
        priors = self.priors.for_components(group.centres, group.span.start, from_reference)
        return Problem(self._data(group.span), self.found.noise, priors, self.parameters.farthest)

    def _data(self, span: slice) -> Array:
        """The trace, and with a diode array the leading scores of the spectra, as large as the trace."""
        trace = self.found.signal[span, None]
        if self.spectra is None:
            return trace
        left, sizes, _ = np.linalg.svd(self.spectra(span), full_matrices=False)
        count = self.parameters.spectral_channels
        scores = np.pad(left * sizes / (sizes[0] or 1), ((0, 0), (0, count)))[:, :count]
        return np.hstack([trace, scores * np.linalg.norm(trace)])
