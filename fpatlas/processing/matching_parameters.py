"""Every number that alignment and matching depend on. docs/methods/matching.md explains the two models.

A width is a peak's width at half height.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class AlignmentParameters:
    """The retention shift of a run: an offset, a stretch and a smooth bend, fitted to its matched peaks."""

    max_shift: float = 0.1
    """The largest shift that is looked for, as a share of the last peak's time. [peaks] max_drift sets it."""

    least_bend: float = 0.01
    """The bend of the straightest curve that is tried, as a share of the largest shift."""

    most_bend: float = 0.3
    """The bend of the most flexible curve, as on an aged column."""

    early_part: float = 0.25
    """Another gradient delay shifts the late peaks alike. It sets in within this first share of the run."""

    waves: int = 14
    """The number of sines that make up a bend. Fewer round off a sharp bend."""

    most_scatter: float = 9.0
    """On another column, peaks may scatter about the curve up to this many times as much as usual."""

    odds: float = 100.0
    """The odds against chance that a shift needs if it is unlike those of the reference runs."""

    min_peaks: int = 3
    """A shift is accepted only if at least this many peaks show it."""

    few_peaks: int = 8
    """With fewer peaks, a run of the right herb may fail to show its shift. With more, it cannot."""

    search_peaks: int = 50
    """The search for a large shift uses this many of the largest peaks. More take longer."""


@dataclass(frozen=True)
class MatchingParameters:
    """Which peak of an aligned run is which of the reference, and how sure that is."""

    shared: float = 0.5
    """The share of a run's peaks that the reference is expected to have. A related species has about half."""

    degrees_of_freedom: float = 3.0
    """Of the t distribution that retention errors follow. With more, one stray peak pulls the curve more."""

    deviations: float = 3.5
    """The tolerance of a match, in standard deviations of the peak's retention time."""

    least_tolerance: float = 0.5
    """In widths. A peak's apex moves about this far when a neighbour overlaps it."""

    most_tolerance: float = 0.75
    """In widths. An uncertain shift widens the tolerance no further, lest a neighbour pass for the peak."""

    uncertain: float = 2.0
    """Beyond its tolerance and up to this multiple of it, a match is made but is uncertain."""

    prior_scatter: float = 0.2
    """The standard deviation of a retention time, in widths, until the reference runs show their own."""

    prior_runs: float = 4.0
    """What all peaks show together counts for each peak as much as this many runs of its own."""

    area_scatter: float = 0.8
    """The standard deviation of a peak's log area between batches, until the reference runs show theirs."""

    area_weight: float = 1.0
    """Where matches compete, each counts with this power of its area, as a mistake would in the result."""

    own_overload: float = 0.4
    """How far the largest peak may move with its amount where the other peaks do not, in widths."""

    same_spectrum: float = 0.9
    """Two UV spectra with a lower cosine are of different compounds, or of a mixture."""

    neighbourhood: float = 0.1
    """The crowding at a peak is counted over this share of the run on either side."""

    expected_in: float = 1 / 3
    """A peak that this share of the reference runs have is looked for in every run."""

    fused_within: float = 2.5
    """Peaks that are more widths apart than this keep their valley, even on an aged column."""

    passes: int = 3
    """How often each reference run is matched with the others while the reference is built."""


ALIGNMENT = AlignmentParameters()
MATCHING = MatchingParameters()
