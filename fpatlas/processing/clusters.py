"""Which basins overlap, and how many peaks each cluster of them holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.fitting import Fit, Problem, fit_all
from fpatlas.processing.shape import Shape, lone_basins
from fpatlas.processing.survey import Survey
from fpatlas.processing.widths import POINTS

_OVERLAP = 0.06  # Of the lower peak. Under such a valley, a drop is right to about a percent.
_MOST_PARTS = 6  # A longer cluster is divided at its deepest valleys, where a drop costs least.
_POSITION_SPREAD = 0.2  # Widths, about a component's apex or bend.
_WIDTH_SPREADS = (0.05, 0.2)  # The least and the most scatter of log widths that is assumed.
_MOST_LONE, _NEIGHBOURS = 25, 7
_SKEW_PER_MISFIT = 30  # The more the clean peaks differ in shape, the freer a component's skew.
_SOUGHT_SPREAD = 0.1  # Widths, about where the reference has a peak.
_SAME_PEAK = 0.6  # Of its own width: a peak this near a missing one is taken to include it.
_IMPROVEMENT = 5.0  # In log odds, for each component that a fit adds.
_SHOULDER = 3.0  # The same, where a bend speaks for it already.
_PRUNINGS = 3
_UNSURE = 0.8  # A component whose area has this relative error is not shown to be there at all.
_TRACE = 0.005  # Of its cluster: a hidden component with less is an error of the others' shapes.
_RIDER = 0.12  # Of the height of the peak on whose tail it rides.
_TAIL, _TAIL_SPREADS = (0.3, 0.6, 9.0), (0.1, 0.4, 0.7)  # A long tail, beside the peak that it belongs to.
_SPECTRAL_CHANNELS = 3


@dataclass(frozen=True)
class Cluster:
    """Neighbouring basins, the points that they span, and their components.

    Without a fit, each basin is one.
    """

    basins: range
    span: slice
    centres: Array
    fit: Fit | None = None
    by_drop: bool = False

    @property
    def price(self) -> float:
        """The fit's cost, with a charge for each component."""
        return self.fit.cost + _SHOULDER * len(self.centres) if self.fit else np.inf

    @property
    def positions(self) -> Array:
        return self.span.start + POINTS * self.fit.terms[:, 0] if self.fit else self.centres


@dataclass(frozen=True)
class Resolver:
    """``spectra`` gives the baseline-corrected spectra at a range of points, where there is a diode array."""

    found: Survey
    shape: Shape
    spectra: Callable[[slice], Array] | None = None

    @cached_property
    def _lone(self) -> tuple[Array, Array]:
        """Position and log width of the larger peaks that have a width of their own."""
        seen, lone = self.found.measures, np.flatnonzero(lone_basins(self.found))
        lone = lone[
            np.argsort(-seen["height"][lone], kind="stable")[: min(max(len(lone) * 2 // 3, 5), _MOST_LONE)]
        ]
        return seen["position"][lone], np.log(
            np.maximum((seen["front_half"] + seen["back_half"])[lone], 1) / POINTS
        )

    def log_width(self, position: float) -> tuple[float, float]:
        """What this run's lone peaks nearby lead one to expect, and how far they scatter."""
        at, widths = self._lone
        near = np.sort(widths[np.argsort(np.abs(at - position), kind="stable")[:_NEIGHBOURS]])
        if len(near) < 3:
            return 0.0, _WIDTH_SPREADS[1]
        middle = float(near[(len(near) - 1) // 2])
        return middle, float(np.clip(2 * np.sort(np.abs(near - middle))[len(near) // 2], *_WIDTH_SPREADS))

    def problem(self, span: slice, centres: Array, sought: Array | None = None) -> Problem:
        guess = np.zeros((len(centres), 3))
        guess[:, 0], (guess[:, 1], scatter) = (centres - span.start) / POINTS, self.log_width(centres.mean())
        spread = np.tile([_POSITION_SPREAD, scatter, _SKEW_PER_MISFIT * self.shape.misfit], (len(centres), 1))
        if sought is not None:
            spread[sought, 0] = _SOUGHT_SPREAD
        # A peak may be a solvent's, overloaded or just broad. Alone at the top of its basin, it starts from
        # the shape that it shows and may keep it, so that it is not divided just for being unlike others.
        basin, seen = np.searchsorted(self.found.basins[:, 0], centres, "right") - 1, self.found.measures
        front, back, start = seen["front_half"][basin], seen["back_half"][basin], guess.copy()
        apart = np.abs(centres - seen["position"][basin][:, None])
        on_top = (apart < (front + back)[:, None]) & (basin[:, None] == basin)
        alone = on_top.diagonal() & (on_top.sum(axis=1) == 1) & (front > 0) & (back > 0)
        width = (front + back)[alone]
        start[alone, 1], start[alone, 2] = np.log(width / POINTS), self.shape.skew_of(back[alone] / width)
        spread = np.maximum(spread, np.abs(start - guess) / 1.5)
        data = self.found.signal[span, None]
        if self.spectra:
            left, sizes, _ = np.linalg.svd(self.spectra(span), full_matrices=False)
            scores = np.zeros((len(data), _SPECTRAL_CHANNELS))
            scores[:, : len(sizes)] = (left * sizes / max(sizes[0], 1e-300))[:, :_SPECTRAL_CHANNELS]
            data = np.hstack([data, scores * np.linalg.norm(data)])
        height = self.found.smooth[centres.astype(int)]
        main = int(height.argmax())
        if not (alone[main] and ((centres > centres[main]) & (height < _RIDER * height[main])).any()):
            return Problem(data, self.found.noise, guess, spread, start)
        # Real tails outlast any model of the peak above them, and a rider would be given the difference.
        tail = start[main] * [1, 1, 0] + _TAIL
        guess, start = np.vstack([guess, tail]), np.vstack([start, tail])
        return Problem(data, self.found.noise, guess, np.vstack([spread, _TAIL_SPREADS]), start, main)

    def clusters(self, smallest: float, dropped: Array) -> list[Cluster]:
        """``dropped`` basins get the plain drop, and so do clusters with less area than ``smallest``."""
        area, clusters = self.found.measures["area"], []
        for basins in self._groups(dropped):
            start, end = self.found.basins[basins[0], 0], self.found.basins[basins[-1], 2]
            plain = dropped[basins[0]] or area[basins].sum() < smallest or end - start < POINTS
            centres = (
                self.found.measures["position"][basins]
                if plain
                else np.concatenate([self._centres[b] for b in basins])
            )
            clusters.append(Cluster(basins, slice(start, end + 1), centres, None, bool(plain)))
        fused = [number for number, one in enumerate(clusters) if len(one.centres) > 1 and not one.by_drop]
        fitted = dict(zip(fused, self._fitted([clusters[number] for number in fused]), strict=True))
        # A shoulder is a component only if the fit needs it: the bends of a broad peak's rough top are not.
        unsettled = list(fitted)
        for _ in range(_PRUNINGS):
            plainer = [(number, other) for number in unsettled for other in self._plainer(fitted[number])]
            unsettled = []
            for (number, _), other in zip(
                plainer, self._fitted([other for _, other in plainer]), strict=True
            ):
                if other.price < fitted[number].price:
                    fitted[number] = other
                    unsettled += [number] * (number not in unsettled)
        for number, one in fitted.items():
            clusters[number] = one if len(one.centres) > 1 else replace(one, fit=None)
        return clusters

    def _fitted(self, clusters: Sequence[Cluster]) -> list[Cluster]:
        fits = fit_all([self.problem(one.span, one.centres) for one in clusters], self.shape)
        return [replace(one, fit=fit) for one, fit in zip(clusters, fits, strict=True)]

    def _plainer(self, cluster: Cluster) -> list[Cluster]:
        """The cluster with one basin as one peak, or with the top two components of a basin as one."""
        centres, found = cluster.centres, []
        basin = np.searchsorted(self.found.basins[:, 0], centres, "right") - 1
        for shared in np.unique(basin[1:][np.diff(basin) == 0]):
            apex, own = self.found.measures["position"][shared], np.flatnonzero(basin == shared)
            top = own[np.argsort(np.abs(centres[own] - apex), kind="stable")[:2]]
            for merged in (own, top)[: 1 + (len(own) > 2)]:
                found.append(replace(cluster, centres=np.sort(np.r_[np.delete(centres, merged), apex])))
        return found

    @cached_property
    def _centres(self) -> list[Array]:
        """Of each basin's components: its apex, or its bends if it has several."""
        bends, (start, _, end) = self.found.shoulders, self.found.basins.T
        rows = zip(
            np.searchsorted(bends, start),
            np.searchsorted(bends, end),
            self.found.measures["position"],
            strict=True,
        )
        return [
            bends[a:b].astype(float) if 1 < b - a <= _MOST_PARTS else np.array([apex]) for a, b, apex in rows
        ]

    def _groups(self, dropped: Array) -> list[range]:
        found, (start, apex, end) = self.found, self.found.basins.T
        depth = found.smooth[end[:-1]] / np.maximum(
            np.minimum(found.smooth[apex[:-1]], found.smooth[apex[1:]]), 1e-300
        )
        depth[(end[:-1] != start[1:]) | dropped[:-1] | dropped[1:]] = 0
        parts = np.cumsum([0, *map(len, self._centres)])
        # The valley to divide at is the one with the least signal, not the one that is low for two large
        # peaks.
        level = found.smooth[end[:-1]]

        def divided(first: int, stop: int) -> list[range]:
            if parts[stop] - parts[first] <= _MOST_PARTS or stop - first == 1:
                return [range(first, stop)]
            at = first + 1 + int(level[first : stop - 1].argmin())
            return divided(first, at) + divided(at, stop)

        edges = [0, *(np.flatnonzero(depth < _OVERLAP) + 1).tolist(), len(apex)] if len(apex) else []
        return [
            group for first, stop in zip(edges, edges[1:], strict=False) for group in divided(first, stop)
        ]

    def with_missing(self, clusters: Sequence[Cluster], missing: Array, placed: Array) -> list[Cluster]:
        """Try a component wherever the reference has a peak that is ``missing``; keep it if the trace shows
        it.

        ``placed`` are the positions of the peaks that are firmly matched already.
        """
        trials = {}
        for number, cluster in enumerate(clusters):
            own = missing[(missing > cluster.span.start) & (missing < cluster.span.stop - 1)]
            if len(own) and not cluster.by_drop:
                smooth = self.found.smooth
                own = own[
                    smooth[own.astype(int)] > max(5 * self.found.noise, 0.01 * smooth[cluster.span].max())
                ]
                trials[number] = (self._staying(cluster, own, placed), own)
        better = list(clusters)
        # A component that the trace does not show is left out, and the others are tried once more.
        for _ in range(2):
            trials = {
                number: (stay, own)
                for number, (stay, own) in trials.items()
                if len(clusters[number].centres) < len(stay) + len(own) <= _MOST_PARTS + 2
            }
            tried = [
                self.problem(clusters[n].span, np.r_[s, o], np.arange(len(o)) + len(s))
                for n, (s, o) in trials.items()
            ]
            lone = [n for n in trials if clusters[n].fit is None]
            fits = fit_all(
                tried + [self.problem(clusters[n].span, clusters[n].centres) for n in lone], self.shape
            )
            plain, again = dict(zip(lone, fits[len(tried) :], strict=True)), {}
            for (number, (stay, own)), problem, fit in zip(trials.items(), tried, fits, strict=False):
                cluster = clusters[number]
                moved = np.abs(fit.terms - problem.guess[: len(fit.terms)])[len(stay) :, 0] / np.exp(
                    problem.guess[0, 1]
                )
                shown = (fit.error[len(stay) :] < _UNSURE) & (moved < 0.5)
                shown &= fit.curves[len(stay) :].sum(axis=1) > _TRACE * fit.curves.sum()
                if not shown.all():
                    again[number] = (stay, own[shown])
                elif (
                    fit.cost + _IMPROVEMENT * (len(fit.terms) - len(cluster.centres))
                    < (cluster.fit or plain[number]).cost
                ):
                    better[number] = replace(cluster, centres=np.r_[stay, own], fit=fit)
            trials = again
        return better

    def _staying(self, cluster: Cluster, missing: Array, placed: Array) -> Array:
        """The cluster's components, less those that may be missing peaks fused into one."""
        at = cluster.positions
        if cluster.fit:
            width = POINTS * np.exp(cluster.fit.terms[:, 1])
        else:
            seen = self.found.measures
            width = np.fmax((seen["front_half"] + seen["back_half"])[cluster.basins], POINTS)
        firm = np.abs(at[:, None] - placed).min(axis=1, initial=np.inf) < 0.2 * POINTS
        return np.asarray(
            at[firm | (np.abs(at[:, None] - missing).min(axis=1, initial=np.inf) > _SAME_PEAK * width)]
        )
