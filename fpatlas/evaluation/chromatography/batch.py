"""One batch of a chromatography study: its injections, and all that was found about it."""

from collections.abc import Sequence
from dataclasses import dataclass

from fpatlas.data import Array
from fpatlas.evaluation.characteristic.judging import RunOutcome
from fpatlas.evaluation.chromatography.comparison import Comparison
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.reference import MatchedRun
from fpatlas.evaluation.replicates import Agreement
from fpatlas.evaluation.specificity import Resemblance
from fpatlas.evaluation.verdict import BatchResult
from fpatlas.methods._moments import Moments
from fpatlas.study.loading import Sample


@dataclass(frozen=True)
class Replicate:
    """One injection of a batch. ``peak`` is the study's peak for each of the run's own."""

    sample: Sample
    measured: MeasuredRun
    matched: MatchedRun
    peak: Array


@dataclass(frozen=True)
class Batch(BatchResult):
    """A batch against the reference.

    measured: its first injection.
    matched, peak: its injections averaged, and the study's peak for each of their peaks.
    comparison: its areas beside the reference's. Times ``correction`` they are at the reference's mass.
    foreign: the study's peaks that hold foreign area, each with that area in percent, largest first.
    on_common, on_trace: the cosine and the correlation on the common peaks, and on the whole trace.
    aligned: its trace on the reference's time axis, only for drawing. Single precision saves memory.
    shortfall: each peak's share of the difference: the reference's peaks, then the comparison's new ones.
    resemblance: how it lies between the herb and the look-alikes, if the reference has any.
    """

    measured: MeasuredRun
    matched: MatchedRun
    peak: Array
    replicates: Sequence[Replicate]
    agreement: Agreement
    comparison: Comparison
    correction: float
    foreign: list[tuple[int, float]]
    on_common: tuple[float, float]
    on_trace: tuple[float, float]
    aligned: Array | None
    moments: Moments
    tqsms: float
    shortfall: Array
    resemblance: Resemblance | None
    characteristic: RunOutcome | None = None
