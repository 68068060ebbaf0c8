"""Our identity test: is a spectrum's shape one that the reference spectra could have had?

The distance of a shape is what is left after the best blend of the reference's shapes is taken
away, plus a penalty on far-fetched blends (a ridge). So the ways in which the reference batches
differ count for little, but not for nothing, and any other difference counts in full. The limit is
a prediction limit on the logarithms of the members' distances, each from the other members.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from fpatlas.data import Array

RISK = 0.05  # Of stopping a good batch, and of stopping any member of a sound reference.
FEWEST = 3  # Two spectra have one distance, which has no spread.
WIDEST_LIMIT = 0.32  # Shapes with a cosine of 0.95. No reference is varied enough to excuse more.
_NARROWEST_LIMIT = 0.025  # Repeated measurements make too tight a reference. Good batches reach this.
_NARROWEST_FOR_MEMBERS = 0.05  # A member put out for less would take a source of variation with it.
_NO_DISTANCE = 1e-3  # Nearer shapes are copies, and must not reach a logarithm or a divisor as zero.
_RIDGE = 0.3  # Of a member's usual squared distance from the middle. Less would allow wild blends.
_USUAL_SPREAD = 0.3  # The SD of log distances: 0.24 to 0.31 in two coffees and in saw palmetto.
_USUAL_SPREAD_WEIGHT = 4  # In spectra. It steadies the limit of a small reference.
_SOUND_SHARE = 0.7  # At least this much of a reference is taken to be the right material.
_FOREIGN = 3  # Times the usual distance. The oddest good batches of real materials come near it.
_DOUBTFUL_RISK = 0.01  # A member this unusual may be a related species, so it vouches for no other.


@dataclass(frozen=True)
class Blend:
    """The best blends of some shapes, by kriging. ``inverse`` is that of their bordered Gram matrix.

    ``place`` has, for each shape that it was chosen from, its number among the ``members``, or -1.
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
        ridge = _RIDGE * max(float(np.median((members**2).sum(axis=1))), _NO_DISTANCE**2)
        bordered = np.pad(members @ members.T + ridge * np.eye(len(members)), (0, 1), constant_values=1)
        bordered[-1, -1] = 0
        return cls(centre, members, ridge, np.linalg.inv(bordered), np.where(kept, np.cumsum(kept) - 1, -1))

    def compare(self, shapes: Array, without: Array) -> tuple[Array, Array]:
        """Each shape's distance, and what is left of it. ``without`` is a member for each, or -1."""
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
    """``distances`` are the reference shapes', each from the ``sound`` others, and ``left`` is of them too.

    The sound members set the limits. The ``blend`` is of those that are beyond doubt.
    """

    blend: Blend
    sound: Array
    distances: Array
    left: Array

    @property
    def enough(self) -> bool:
        return bool(self.sound.sum() >= FEWEST)

    def limit(self, tries: int = 1) -> float:
        """For each of several spectra that are no members. A tiny reference stops only the grossly unlike."""
        if not self.enough:
            return WIDEST_LIMIT
        return _limit(self.distances[self.sound], RISK / tries, _NARROWEST_LIMIT)

    def member_limit(self, member: int) -> float:
        """From the other members alone, and wider, since every member is put to the test."""
        count = len(self.sound)
        others = self.distances[self.sound & (np.arange(count) != member)]
        return _limit(others, RISK / count) if count >= FEWEST else WIDEST_LIMIT


def _limit(distances: Array, risk: float, narrowest: float = _NARROWEST_FOR_MEMBERS) -> float:
    logs, count = np.log(np.maximum(distances, _NO_DISTANCE)), len(distances)
    degrees = count - 1 + _USUAL_SPREAD_WEIGHT
    variance = (count * logs.var() + _USUAL_SPREAD_WEIGHT * _USUAL_SPREAD**2) / degrees
    limit = np.exp(logs.mean() + stdtrit(degrees, 1 - risk) * np.sqrt(variance * (1 + 1 / count)))
    return float(np.clip(limit, narrowest, WIDEST_LIMIT))


def identity_model(shapes: Array) -> IdentityModel:
    """The model of a reference's shapes, which are rows of length 1.

    Foreign members would vouch for each other and widen the limit. So the model starts from the most
    typical members, and takes in the others for as long as any is near enough.
    """
    count = len(shapes)
    remoteness = np.linalg.norm(shapes - np.median(shapes, axis=0), axis=1)
    typical = remoteness <= np.sort(remoteness)[round(_SOUND_SHARE * count) - 1]
    sound, joining = np.zeros(count, bool), typical | (count < FEWEST)
    while joining.any():
        sound |= joining
        blend = Blend.of(shapes, sound)
        distances, left = blend.compare(shapes, blend.place)
        foreign = min(_FOREIGN * float(np.median(distances[sound])), WIDEST_LIMIT)
        joining = ~sound & (distances <= max(_limit(distances[sound], RISK / count), foreign))
    trusted = sound.copy()
    for member in np.flatnonzero(sound) if count >= FEWEST else ():
        others = distances[sound & (np.arange(count) != member)]
        trusted[member] = distances[member] <= _limit(others, _DOUBTFUL_RISK)
    if trusted.sum() >= FEWEST and (trusted != sound).any():
        blend = Blend.of(shapes, trusted)
    return IdentityModel(blend, sound, distances, left)
