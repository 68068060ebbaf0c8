"""fpatlas's own infrared identity test: could this spectrum be one of the reference material's?

A spectrum's shape is its smoothed first derivative, scaled to unit length. The shapes of the reference
batches are called members. A shape is fitted as a blend (a weighted mean) of the members, by ridge
regression. Its distance combines the residual with the ridge penalty. Variation that also occurs among the
members therefore adds little to the distance, while any other difference counts in full.

The limit is a prediction limit on the logarithms of the members' leave-one-out distances.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from fpatlas.data import Array

RISK = 0.05  # The chance that a good batch fails, and that any member of a good reference does.
FEWEST = 3  # Members. Two spectra give only one distance, from which no spread can be estimated.
WIDEST_LIMIT = 0.32  # The distance between shapes with a cosine of 0.95. No limit is wider.
# Good batches reach this distance. A reference of repeated measurements would give less.
_NARROWEST_LIMIT = 0.025
_NARROWEST_FOR_MEMBERS = 0.05  # Excluding a member at a smaller distance would remove real variation.
_LEAST_DISTANCE = 1e-3  # Keeps the distance between identical spectra out of logarithms and divisors.
_RIDGE = 0.3  # The penalty, as a share of the members' median squared distance from their mean.
_PRIOR_LOG_SD = 0.3  # The SD of log distances was 0.24 to 0.31 in two coffee species and in saw palmetto.
_PRIOR_DEGREES_OF_FREEDOM = 4  # The weight of that prior, which steadies the limit of a small reference.
_TYPICAL_SHARE = 0.7  # At least this share of the members is assumed to be the right material.
# A member beyond this many times the median distance may be another material. The most unusual good batches
# of real materials come close to it.
_OUTLIER_FACTOR = 3
_DOUBTFUL_RISK = 0.01  # A member with a smaller P may be a related species, and is left out of the blends.


@dataclass(frozen=True)
class Blend:
    """Fits shapes as blends of the members, by ridge regression with weights that sum to 1 (kriging).

    ``inverse`` is the inverse of the members' bordered Gram matrix. ``place`` gives, for each reference
    shape, its row in ``members``, or -1 if it was not kept.
    """

    centre: Array
    members: Array
    ridge: float
    inverse: Array
    place: Array

    @classmethod
    def of(cls, shapes: Array, kept: Array) -> "Blend":
        centre = shapes[kept].mean(axis=0)
        members = shapes[kept] - centre
        ridge = _RIDGE * max(float(np.median((members**2).sum(axis=1))), _LEAST_DISTANCE**2)
        bordered = np.pad(members @ members.T + ridge * np.eye(len(members)), (0, 1), constant_values=1)
        bordered[-1, -1] = 0
        return cls(centre, members, ridge, np.linalg.inv(bordered), np.where(kept, np.cumsum(kept) - 1, -1))

    def compare(self, shapes: Array, without: Array) -> tuple[Array, Array]:
        """Each shape's distance and residual. ``without`` gives, for each, a member to leave out, or -1."""
        offsets, count = shapes - self.centre, len(self.members)
        products = np.pad(offsets @ self.members.T, ((0, 0), (0, 1)), constant_values=1)
        weights = (products @ self.inverse)[:, :-1]
        inside = (without >= 0) & (count > 1)
        # Leaving a member out moves the weights along its row of the inverse until its own is zero.
        own = without[inside]
        weights[inside] -= (weights[inside, own] / self.inverse[own, own])[:, None] * self.inverse[own, :-1]
        left = offsets - weights @ self.members
        penalty = self.ridge * np.maximum((weights**2).sum(axis=1) - 1 / (count - inside), 0)
        return np.sqrt((left**2).sum(axis=1) + penalty), left


@dataclass(frozen=True)
class IdentityModel:
    """The reference shapes' leave-one-out ``distances``, and their residuals (``left``).

    ``sound`` marks the members that are not outliers. Their distances set the limits. ``blend`` also leaves
    out those that may be a related species.
    """

    blend: Blend
    sound: Array
    distances: Array
    left: Array

    @property
    def enough(self) -> bool:
        return bool(self.sound.sum() >= FEWEST)

    def limit(self, tries: int = 1) -> float:
        """The limit for a spectrum that is not a member. The risk is divided among ``tries`` spectra.

        With too few members to estimate a limit, only a grossly different spectrum fails.
        """
        if not self.enough:
            return WIDEST_LIMIT
        return _limit(self.distances[self.sound], RISK / tries, _NARROWEST_LIMIT)

    def member_limit(self, member: int) -> float:
        """The limit for a member, from the other members. It is wider, since all members are tested."""
        count = len(self.sound)
        others = self.distances[self.sound & (np.arange(count) != member)]
        return _limit(others, RISK / count) if count >= FEWEST else WIDEST_LIMIT


def _limit(distances: Array, risk: float, narrowest: float = _NARROWEST_FOR_MEMBERS) -> float:
    logs, count = np.log(np.maximum(distances, _LEAST_DISTANCE)), len(distances)
    degrees = count - 1 + _PRIOR_DEGREES_OF_FREEDOM
    variance = (count * logs.var() + _PRIOR_DEGREES_OF_FREEDOM * _PRIOR_LOG_SD**2) / degrees
    limit = np.exp(logs.mean() + stdtrit(degrees, 1 - risk) * np.sqrt(variance * (1 + 1 / count)))
    return float(np.clip(limit, narrowest, WIDEST_LIMIT))


def identity_model(shapes: Array) -> IdentityModel:
    """The model of a reference's shapes, which are rows of unit length.

    Several members of a wrong material would explain each other and widen the limit. So the model starts from
    the most typical members, and adds the others for as long as any lies near enough.
    """
    count = len(shapes)
    remoteness = np.linalg.norm(shapes - np.median(shapes, axis=0), axis=1)
    typical = remoteness <= np.sort(remoteness)[round(_TYPICAL_SHARE * count) - 1]
    sound, joining = np.zeros(count, bool), typical | (count < FEWEST)
    while joining.any():
        sound |= joining
        blend = Blend.of(shapes, sound)
        distances, left = blend.compare(shapes, blend.place)
        foreign = min(_OUTLIER_FACTOR * float(np.median(distances[sound])), WIDEST_LIMIT)
        joining = ~sound & (distances <= max(_limit(distances[sound], RISK / count), foreign))
    trusted = sound.copy()
    for member in np.flatnonzero(sound) if count >= FEWEST else ():
        others = distances[sound & (np.arange(count) != member)]
        trusted[member] = distances[member] <= _limit(others, _DOUBTFUL_RISK)
    if trusted.sum() >= FEWEST and (trusted != sound).any():
        blend = Blend.of(shapes, trusted)
    return IdentityModel(blend, sound, distances, left)
