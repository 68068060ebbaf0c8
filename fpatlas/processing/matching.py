"""Matching one run's peaks to a template: one to one, in elution order, and able to say no.

A search for the best drift always finds one. So a drift must put more peaks in place than chance would,
and no peak counts for more than the third best, so that one or two cannot vouch for their own shift.
"""

from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.processing import drift as drifts
from fpatlas.processing.drift import Drift, Freedom, Warp
from fpatlas.processing.pairing import FIRM, Candidates, candidates, crowding
from fpatlas.processing.template import PeakList, Template

FEWEST_WITNESSES = 3
FEW_PEAKS = 8
"""With more, a run that shows no sign of the template's pattern is another material."""

_RULING = 0.5  # Of a run's squared area: such a peak may be all that good batches have in common.
_MAIN = 0.2  # Of the same: such a peak may be overloaded, and keeps a doubtful pair.
_EVIDENCE = 3.0  # Log odds against chance that an unusual drift needs: 20 to 1.
# A run of the same herb, and one of a related product: the share of the template's peaks that it has, how
# likely it is, and by how many widths its peaks scatter more than the reference runs' own.
_SHARED = np.array([(0.7, 0.8, 0.0), (0.35, 0.2, 0.2)])
_FREEDOMS = ((0.1, 0.3, 0.0), (0.1, 0.3, 0.05), (0.1, 0.4, 0.3))  # In largest drifts: straight, curved, aged.
_LANDMARKS = 45
_STRAIN = 3.5  # Standard deviations: a drift that goes further than its freedom allows should have more.
_NO_WORSE = 10.0  # Log odds: a curved drift that loses more is too stiff for the run.
_ROUNDS = 4
_PINNED_DOWN = 0.5  # Of a peak's width: if its neighbours leave its time more open, the match is doubtful.


@dataclass(frozen=True)
class Match:
    """``column`` is each peak's place in the template, or -1, and ``off`` how far it is out of step.

    A ``doubtful`` match is out of step by more than is usual, or ``unlike`` in its spectrum.
    ``evidence`` is the log odds that the run shares the template's pattern of times; 0 if it is left as
    measured.
    """

    column: Array
    warp: Warp
    doubtful: Array
    off: Array
    unlike: Array
    evidence: float = 0.0

    @classmethod
    def given(cls, column: Array, warp: Warp | None = None) -> "Match":
        return cls(
            column,
            warp or Warp.none(),
            np.zeros(len(column), bool),
            np.zeros(len(column)),
            np.zeros(len(column), bool),
        )


@dataclass(frozen=True)
class _Fit:
    """``support`` is what each of the run's peaks adds to the evidence."""

    pairs: Array
    drift: Drift
    support: Array
    evidence: float
    strained: bool


class _Search:
    def __init__(self, run: PeakList, template: Template) -> None:
        self.run, self.template, self.scales = run, template, template.scales
        self.pairs = candidates(run, template, self.scales.reach)
        self.basis = drifts.basis(run.time, self.scales)
        self.usual_variance = self.basis**2 @ drifts.spreads(self.scales.usual) ** 2
        self.shared = _SHARED[:, :1] * template.share * min(1, len(run.time) / template.share.sum())
        self.unshared = np.log1p(-self.shared).sum(axis=1) + np.log(_SHARED[:, 1])

    def as_measured(self) -> Array:
        return self.pairs.choose(np.zeros(len(self.run.time)), self.usual_variance)

    def fit(self, chosen: Array, freedom: Freedom) -> _Fit:
        """Fit the drift to the pairs and choose the pairs anew, until they stay."""
        pairs = self.pairs
        for left in range(_ROUNDS)[::-1]:
            drift = drifts.fit_drift(
                self.basis, pairs.row[chosen], pairs.shift[chosen], pairs.variance[chosen], freedom
            )
            again = pairs.choose(drift.expected, drift.variance) if left else chosen
            if np.array_equal(again, chosen):
                break
            chosen = again
        rows, looser = pairs.row[chosen], (_SHARED[:, 2:] * pairs.width[chosen]) ** 2
        odds = pairs.log_likelihood(chosen, pairs.shift[chosen] - drift.shift[rows], looser)
        odds += pairs.size[chosen] + pairs.spectrum[chosen]
        shared = self.shared[:, pairs.column[chosen]]
        support = np.zeros((len(_SHARED), len(self.run.time)))
        if np.abs(drift.shift[rows]).max(initial=0) <= 1.1 * self.scales.reach:
            support[:, rows] = np.logaddexp(odds + np.log(shared / (1 - shared)), 0)
        evidence = support.sum(axis=1) + self.unshared - drift.cost
        strained = (np.abs(drift.terms) > _STRAIN * drifts.spreads(freedom)).any()
        return _Fit(chosen, drift, support[evidence.argmax()], float(evidence.max()), bool(strained))

    def freedom(self, level: int) -> Freedom:
        offset, stretch, bend = np.maximum(self.scales.reach * np.array(_FREEDOMS[level]), self.scales.usual)
        return offset, stretch, bend

    def polished(self, fit: _Fit) -> _Fit:
        """A little more freedom needs no witnesses where it changes no pair, and only fits them closer."""
        offset, stretch, bend = self.scales.usual
        rivals = [self.fit(fit.pairs, (4 * offset, 4 * stretch, more * bend)) for more in (1, 4)]
        return max(
            [fit, *(r for r in rivals if np.array_equal(r.pairs, fit.pairs))], key=lambda r: r.evidence
        )

    def is_complete(self, fit: _Fit) -> bool:
        """Are too few peaks out of place to witness another drift?"""
        pairs, drift = self.pairs, fit.drift
        close = pairs.within(pairs.shift - drift.shift[pairs.row], np.zeros(len(pairs.row)), (3, 0.2))[
            fit.pairs
        ]
        placed = pairs.column[fit.pairs[close]]
        missing = self.template.share.sum() - self.template.share[placed].sum()
        return not fit.strained and bool(
            min(missing, len(self.run.time) - len(placed)) < FEWEST_WITNESSES - 0.5
        )

    def proposals(self) -> list[Array]:
        """Chains among the largest peaks. Size may propose a drift, but the times must bear it out."""
        pairs, run, template = self.pairs, self.run, self.template
        mine, theirs = _landmarks(run.size), _landmarks(template.size + 2 * np.log(template.count))
        among = np.flatnonzero(
            mine[pairs.row] & theirs[pairs.column] & (np.abs(pairs.shift) <= self.scales.reach)
        )
        density = np.zeros(len(mine))
        density[mine] = crowding(run.time[mine], self.scales.span)
        rows = pairs.row[among]
        reward = (
            pairs.size[among]
            + pairs.spectrum[among]
            + np.log(template.share[pairs.column[among]] ** 0.3 / density[rows])
        )
        found = drifts.chains(
            run.time[rows], rows, pairs.column[among], pairs.shift[among], pairs.variance[among], reward
        )
        return [among[chain] for chain in found]

    def best(self) -> _Fit | None:
        """The stiffest drift that the witnesses ask for; None if they support none."""
        usual = self.scales.usual
        best = self.fit(self.as_measured(), usual)
        if self.is_complete(best) or not (starts := self.proposals()):
            return best if _is_likely(best) else None
        steady, aged = starts
        best = max(best, self.fit(steady, usual), key=lambda fit: fit.evidence)
        found = best if _is_likely(best) else None
        for number in range(len(_FREEDOMS)):
            if found and self.is_complete(found):
                break
            tried = (
                [steady] * (number < 2)
                + [aged] * (number == 2 or not found)
                + [best.pairs] * (found is not None)
            )
            rival = max(
                (self.fit(start, self.freedom(number)) for start in tried), key=lambda fit: fit.evidence
            )
            if rival.evidence - _beyond_the_third(
                rival.support - best.support
            ) > best.evidence and _is_supported(rival):
                best = found = rival
        return found


def _beyond_the_third(gain: Array) -> float:
    """What the two best witnesses say beyond the third, which is not counted."""
    best = np.sort(np.r_[np.zeros(FEWEST_WITNESSES), gain])[-FEWEST_WITNESSES:]
    return float((best - best[0]).sum())


def _is_likely(fit: _Fit) -> bool:
    """For a drift like the reference runs' own, which is no claim that needs more."""
    return _is_supported(fit) if fit.strained else len(fit.pairs) >= FEWEST_WITNESSES and fit.evidence > 0


def _is_supported(fit: _Fit) -> bool:
    return len(fit.pairs) >= FEWEST_WITNESSES and fit.evidence - _beyond_the_third(fit.support) > _EVIDENCE


def _landmarks(size: Array) -> Array:
    chosen = np.zeros(len(size), bool)
    chosen[np.argsort(-size, kind="stable")[:_LANDMARKS]] = True
    return chosen


def match(run: PeakList, template: Template) -> Match:
    """Correct the run's drift as far as its peaks bear witness to one, and pair them with the template's."""
    count = len(run.time)
    if not count or not len(template.time):
        return Match.given(np.full(count, -1))
    if len(run.anchors):
        warp, none = Warp(run.anchors, template.anchors - run.anchors), np.zeros(count)
        pairs, shift = candidates(run, template, float(np.abs(warp.shift).max())), warp(run.time) - run.time
        return _judged(pairs, pairs.choose(shift, none), shift, none, none, warp, 0.0)
    search = _Search(run, template)
    pairs, usual = search.pairs, search.usual_variance
    fit = search.best()
    if fit is not None:
        fit = search.polished(fit)
        if (fit.drift.shift**2 > _STRAIN**2 * usual).any():
            # An unusual drift may bend, above all beyond its outermost witnesses, and excuses no more.
            curved = search.fit(fit.pairs, search.freedom(1))
            fit, usual = (
                replace(curved if curved.evidence > fit.evidence - _NO_WORSE else fit, evidence=fit.evidence),
                0 * usual,
            )
        warp = drifts.as_warp(fit.drift, run.time, template.scales)
        return _judged(pairs, fit.pairs, fit.drift.expected, fit.drift.variance, usual, warp, fit.evidence)
    # Few peaks cannot show a drift, so they may have the usual one. Many could have shown one and did not,
    # and if they speak against any kinship, they pair only where they stand.
    few = min(count, (template.share >= 0.5).sum()) < FEW_PEAKS
    spared, none = few | (run.area**2 >= _RULING * (run.area**2).sum()), np.zeros(count)
    chosen = pairs.choose(none, usual * spared)
    if search.fit(search.as_measured(), template.scales.usual).evidence < -_EVIDENCE:
        kept = spared | (run.area**2 >= _MAIN * (run.area**2).sum())
        chosen = chosen[(kept[pairs.row] | pairs.within(pairs.shift, none[pairs.row], FIRM))[chosen]]
    return _judged(pairs, chosen, none, usual * spared, usual, Warp.none(), 0.0)


def _judged(
    pairs: Candidates,
    chosen: Array,
    expected: Array,
    unsure: Array,
    usual: Array,
    warp: Warp,
    evidence: float,
) -> Match:
    """A pair is firm only as far as the other peaks, or the reference runs' own drift, pin its time down."""
    miss = pairs.shift - expected[pairs.row]
    granted = np.maximum(usual[pairs.row], (_PINNED_DOWN * pairs.width) ** 2 / 4)
    firm = pairs.within(miss, np.minimum(unsure[pairs.row], granted), FIRM) & ~pairs.unlike
    rows, found = pairs.row[chosen], Match.given(np.full(len(expected), -1), warp)
    found.column[rows], found.doubtful[rows] = pairs.column[chosen], ~firm[chosen]
    found.off[rows], found.unlike[rows] = -miss[chosen], pairs.unlike[chosen]
    return replace(found, evidence=evidence)
