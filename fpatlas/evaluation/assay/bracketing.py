"""The response of the standards that were injected just before and just after a sample."""

from dataclasses import dataclass

import numpy as np

from fpatlas.evaluation.assay.doubts import Doubt
from fpatlas.evaluation.assay.lines import Line, Point, grouped_by_level
from fpatlas.methods._statistics import rsd
from fpatlas.wording import Message


@dataclass(frozen=True)
class Bracket:
    """``response`` is the standards' mean area relative to the line's. A sample's area is divided by it.

    ``responses`` are the single ones. A bracket that lacks a standard on one side is not ``closed``.
    """

    runs: list[str]
    response: float
    responses: list[float]
    closed: bool

    def doubts(self, line: Line, area: float, run: str, agreement: float) -> list[Doubt]:
        if not self.closed:
            return [Doubt(Message("doubt.unbracketed", {"name": line.name, "run": run}))]
        spread = float(rsd(np.array(self.responses)))
        if not spread > agreement:
            return []
        values = np.maximum(line.fit.concentration(area / np.array(self.responses)), 0)
        told = {"name": line.name, "runs": self.runs, "rsd": spread, "most": agreement}
        message = Message("doubt.standards_disagree", told)
        return [Doubt(message, float(values.min()), float(values.max()), "standards_disagree")]


def bracket_of(line: Line, batches_before: int) -> Bracket:
    """The standards around a sample that was injected after ``batches_before`` other samples.

    Each side has the same weight, however many injections it has.
    """
    places = sorted({point.batches_before for point in line.points})
    before = [place for place in places if place <= batches_before][-1:]
    after = [place for place in places if place > batches_before][:1]
    sides = [[point for point in line.points if point.batches_before == place] for place in before + after]
    responses = [_responses(line, side) for side in sides]
    return Bracket(
        runs=[point.run for side in sides for point in side],
        response=float(np.mean([np.mean(side) for side in responses])),
        responses=[response for side in responses for response in side],
        closed=len(sides) == 2,
    )


def _responses(line: Line, points: list[Point]) -> list[float]:
    """Each injection's area divided by the area that the line predicts.

    A series of several levels gives one response in all, since its scatter is checked with the line.
    """
    areas = np.array([point.area for point in points])
    expected = line.fit.area([point.concentration for point in points])
    if len(grouped_by_level(points)) > 1:
        return [float(areas.sum() / expected.sum())]
    return list(areas / expected)
