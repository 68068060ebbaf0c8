"""Checks of a calibration line: do its standards agree, and is the response linear?

Where a check fails, it gives the other values that a sample's concentration could have.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.cached import cached_property
from fpatlas.data import Array
from fpatlas.evaluation.assay.doubts import Doubt
from fpatlas.evaluation.assay.lines import Line, Point, grouped_by_level
from fpatlas.methods._statistics import rsd
from fpatlas.wording import Message

LEAST_R = 0.99  # Far below any working assay's: a level is mistyped, or the detector is saturated.
MOST_DEVIATION = 15.0  # Percent. The most that a standard's back-calculated concentration may deviate.

_FEWEST_TO_LEAVE_ONE_OUT = 4  # Levels. With one left out, three remain to test a line.
_SIGNIFICANCE = 0.05
# If a curve fits every level within this share, the response is curved and no level is wrong.
_MOST_RESIDUAL_OF_CURVE = 0.02
_NEGLIGIBLE = 0.001  # A relative difference that does not show in a result's last digit.
_LARGE_INTERCEPT = 0.1  # As a share of the lower standard's area, for a line with two levels.
# Two levels within this ratio must have the same response. Neither an intercept nor curvature explains a
# difference.
_CLOSE_LEVEL_RATIO = 1.5
# The scatter of standards that are this many times weaker than a sample says little about that sample.
_MUCH_WEAKER_RATIO = 5

Curve = Callable[[float], float]
"""A function that converts an area to a concentration."""
Finding = tuple[Message, str, list[float]]
"""A message, the reason for a review, and the other values that the concentration could have."""


@dataclass(frozen=True)
class CheckedLine:
    """``agreement`` is the largest allowed RSD, in percent, between the responses at one level."""

    line: Line
    agreement: float

    @cached_property
    def levels(self) -> list[list[Point]]:
        return grouped_by_level(self.line.fitted)

    @cached_property
    def _means(self) -> tuple[Array, Array]:
        """The concentration and the area of each level."""
        means = [np.mean([(point.concentration, point.area) for point in own], axis=0) for own in self.levels]
        concentration, area = np.array(means).T
        return concentration, area

    def spread(self, points: Sequence[Point]) -> float:
        """The RSD, in percent, of these standards' areas relative to those that the line predicts."""
        return float(
            rsd(np.array([point.area / self.line.fit.area(point.concentration) for point in points]))
        )

    @property
    def largest_spread(self) -> float:
        """The largest RSD within one level, or NaN if no level is repeated."""
        return float(np.fmax.reduce([self.spread(own) for own in grouped_by_level(self.line.points)]))

    @cached_property
    def curves(self) -> list[tuple[Curve, float]]:
        """The curves that fit significantly better than the line, each with its largest relative residual.

        A quadratic and a power function are tried. A logarithmic line is already a power function.
        """
        from scipy.special import fdtri

        concentration, area = self._means
        log, count = self.line.fit.log, len(area)
        if count < 3:
            return []

        def fitted(degree: int, logarithmic: bool) -> tuple[Curve, Array]:
            curve = _polynomial(area, concentration, degree, logarithmic)
            return curve, np.array([curve(own) for own in area]) / concentration - 1

        is_through_origin = not log and self.line.fit.intercept == 0
        response = area / concentration
        straight = response / response.mean() - 1 if is_through_origin else fitted(1, log)[1]
        found = []
        for degree, logarithmic in [(2, log)] + ([] if log else [(1, True)]):
            if (degrees := count - degree - 1) < 1:
                continue
            curve, residuals = fitted(degree, logarithmic)
            gained, left = straight @ straight - residuals @ residuals, residuals @ residuals
            if gained > max(fdtri(1, degrees, 1 - _SIGNIFICANCE) * left / degrees, _NEGLIGIBLE**2):
                found.append((curve, float(np.abs(residuals).max())))
        return found

    @property
    def _is_smooth(self) -> bool:
        return any(residual <= _MOST_RESIDUAL_OF_CURVE for _, residual in self.curves)

    @cached_property
    def poor(self) -> bool:
        """Do the levels fit neither a line nor a smooth curve, as when a concentration is mistyped?"""
        if len(self.levels) == 1 or self._is_smooth:
            return False
        by_level: dict[float, list[float]] = {}
        for point in self.line.fitted:
            by_level.setdefault(point.concentration, []).append(point.area)
        x, y = np.array(list(by_level)), np.array([np.mean(areas) for areas in by_level.values()])
        if self.line.fit.log:
            return bool(np.corrcoef(np.log(x), np.log(y))[0, 1] < LEAST_R) or _has_outlying_upper_level(
                x, self.line.fit.concentration(y)
            )
        return bool(
            self.line.fit.r < LEAST_R and np.corrcoef(x, y)[0, 1] < LEAST_R
        ) or _has_outlying_upper_level(x, y)

    def warnings(self) -> list[Message]:
        line, name = self.line, self.line.name
        if self.poor:
            return [Message("warn.poor_line", {"name": name, "r": line.fit.r})]
        off = [run for run, own in zip(line.runs, line.deviation, strict=True) if abs(own) > MOST_DEVIATION]
        notes = (
            [Message("warn.read_back", {"name": name, "runs": off, "most": MOST_DEVIATION})] if off else []
        )
        share = line.fit.intercept / self._means[1][0]
        if len(self.levels) == 2 and not line.fit.log and abs(share) > _LARGE_INTERCEPT:
            notes.append(Message("warn.large_intercept", {"name": name, "percent": 100 * abs(share)}))
        return notes

    def doubts(self, value: float, bracketed: bool) -> list[Doubt]:
        """The doubts about a concentration from this line. Bracketing standards are checked elsewhere."""
        doubts = [Doubt(Message("doubt.line", {"name": self.line.name}))] if self.poor else []
        if value <= 0:
            return doubts
        nearest = float(np.clip(value, self.line.fit.low, self.line.fit.high))
        tests = [None if bracketed else self._disagreement(nearest), self._curvature(nearest)]
        tests.append(self._outlying_level(nearest))
        for message, reason, values in filter(None, tests):
            shares = [1.0, *(own / nearest for own in values)]
            routine = reason == "curved_calibration"
            doubts.append(Doubt(message, value * max(min(shares), 0), value * max(shares), reason, routine))
        return doubts

    def _disagreement(self, value: float) -> Finding | None:
        """If standards of one level disagree, the values that each of them would give."""
        fit, levels = self.line.fit, self._means[0]
        lowest = min(value / _MUCH_WEAKER_RATIO, levels[levels <= value].max(initial=0))
        apart = [
            own
            for own, level in zip(self.levels, levels, strict=True)
            if level >= lowest and self.spread(own) > self.agreement
        ]
        if not apart:
            return None
        points, area = [point for own in apart for point in own], float(fit.area(value))
        values = [float(fit.concentration(area * fit.area(p.concentration) / p.area)) for p in points]
        if not fit.log:
            values += [area * point.concentration / point.area for point in points]
        worst = max(apart, key=self.spread)
        told = {"runs": [point.run for point in worst], "rsd": self.spread(worst), "most": self.agreement}
        return (
            Message("doubt.standards_disagree", told | {"name": self.line.name}),
            "standards_disagree",
            values,
        )

    def _curvature(self, value: float) -> Finding | None:
        """The values that a curve would give, or the two levels on either side of the value alone."""
        concentration, areas = self._means
        if len(areas) == 1 or self.poor:
            return None
        area = float(self.line.fit.area(value))
        values = [
            own
            for curve, _ in self.curves
            if area > 0 and abs((own := curve(area)) / value - 1) > _NEGLIGIBLE
        ]
        upper = int(np.clip(np.searchsorted(concentration, value), 1, len(areas) - 1))
        pair = slice(upper - 1, upper + 1)
        if area > 0 and areas[upper] > areas[upper - 1]:
            between = _polynomial(areas[pair], concentration[pair], 1, True)(area)
            values += [between] if 100 * abs(between / value - 1) > self.agreement else []
        if not values:
            return None
        told = {"name": self.line.name, "percent": 100 * max(abs(own / value - 1) for own in values)}
        if self.curves or len(areas) == 2:
            return Message("doubt.curved", told), "curved_calibration", values
        runs = [point.run for own in self.levels[pair] for point in own]
        return Message("doubt.off_the_line", told | {"runs": runs}), "standards_disagree", values

    def _outlying_level(self, value: float) -> Finding | None:
        """The values that the other levels give, if leaving out one level makes the line straight."""
        (concentration, areas), fit = self._means, self.line.fit
        area, told = float(fit.area(value)), {"name": self.line.name, "most": self.agreement}
        if len(areas) == 2 and not fit.log and concentration[1] <= _CLOSE_LEVEL_RATIO * concentration[0]:
            if (spread := float(rsd(areas / concentration))) <= self.agreement:
                return None
            message = Message("doubt.standards_disagree", told | {"runs": self.line.runs, "rsd": spread})
            return message, "standards_disagree", list(area * concentration / areas)
        if len(areas) < 3 or area <= 0 or self.poor or self._straight_through(areas > 0, self.agreement):
            return None
        if len(areas) == 3 and self._is_smooth:
            return None
        # A level is taken to be wrong only if the line without it fits better than a curve through all.
        closely = min([self.agreement, *(100 * residual for _, residual in self.curves)])
        values: dict[str, float] = {}
        for level, points in enumerate(self.levels):
            curve = self._straight_through(np.arange(len(areas)) != level, closely)
            if curve and 100 * abs(curve(area) / value - 1) > self.agreement:
                values |= {point.run: curve(area) for point in points}
        if not values:
            return None
        percent = 100 * max(abs(own / value - 1) for own in values.values())
        message = Message(
            "doubt.odd_level", {"name": self.line.name, "runs": list(values), "percent": percent}
        )
        return message, "standards_disagree", list(values.values())

    def _straight_through(self, kept: Array, percent: float) -> Curve | None:
        """The line through these levels, if each is back-calculated from it within this percentage."""
        concentration, areas = (own[kept] for own in self._means)
        if not (np.diff(areas) > 0).all():
            return None
        line = _polynomial(areas, concentration, 1, self.line.fit.log)
        deviation = np.array([line(area) for area in areas]) / concentration - 1
        return line if 100 * np.abs(deviation).max() <= percent else None


def _polynomial(area: Array, concentration: Array, degree: int, logarithmic: bool) -> Curve:
    """Least squares in the relative error of the area, so that every level counts alike."""
    scaled = np.log if logarithmic else np.asarray
    x, y = scaled(concentration), scaled(area)
    polynomial = np.polynomial.Polynomial.fit(x, y, degree, w=None if logarithmic else 1 / area)

    def concentration_at(own: float) -> float:
        roots = np.real((polynomial - float(scaled(own))).roots())
        nearest = roots[np.abs(roots - np.interp(scaled(own), y, x)).argmin()]
        return float(np.exp(nearest) if logarithmic else nearest)

    return concentration_at


def _has_outlying_upper_level(levels: Array, response: Array) -> bool:
    """Does one of the upper levels lie off the line through the other levels?

    Upper levels have high leverage. A mistyped one pulls the line towards itself, so neither its
    back-calculated concentration nor r shows the mistake.
    """
    if len(levels) < _FEWEST_TO_LEAVE_ONE_OUT:
        return False
    slope = abs(np.polyfit(levels, response, 1)[0])
    for level in levels[levels >= min(levels[-2], levels[-1] / 2)]:
        others = levels != level
        if len(grouped_by_level([Point("", own, 1.0) for own in levels[others]])) == 1:
            continue
        expected = np.polyval(np.polyfit(levels[others], response[others], 1), level)
        if 100 * abs(response[~others][0] - expected) > MOST_DEVIATION * slope * level:
            return True
    return False
