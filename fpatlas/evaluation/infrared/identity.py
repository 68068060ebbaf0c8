"""Each batch's identity test, and what its outcome means for the verdict."""

from dataclasses import dataclass, field

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.infrared.preparation import Prepared
from fpatlas.evaluation.infrared.reference_file import InfraredReference
from fpatlas.evaluation.infrared.shapes import FEWEST_POINTS, ShapeAxis
from fpatlas.evaluation.verdict import Check, Review
from fpatlas.methods._identity import FEWEST, WIDEST_LIMIT, IdentityModel, identity_model
from fpatlas.wording import Message

# Reference spectra. With this many, about 1 % of spectra of one coffee species pass as the other.
ADVISED = 15
_MOST_IN_WEAK_REFERENCE = 5  # With no more reference spectra than this, a third or more of them pass.
# The share of the reference's squared first derivative that a batch's range must cover. With only half, one
# coffee species begins to pass as the other.
_LEAST_FEATURES = 0.75
# A replicate is an outlier only beyond this many times the smallest distance among the batch's replicates.
_OUTLYING_REPLICATE_RATIO = 1.5


@dataclass(frozen=True)
class Identity:
    """One batch's result. ``untested`` says why nothing can be concluded, if that is so.

    A spectrum beyond its limit always counts as tested and failed. ``unexplained`` is the residual absorbance
    at each ``wavenumber``, on an arbitrary scale. If the spectrum failed, ``bands`` index the largest
    residuals. ``strays`` are the labels of replicates that fail while the batch's others do not.
    """

    distance: float = np.nan
    limit: float = np.nan
    untested: Message | None = None
    wavenumber: Array = field(default_factory=lambda: np.empty(0))
    unexplained: Array = field(default_factory=lambda: np.empty(0))
    bands: Array = field(default_factory=lambda: np.empty(0, int))
    strays: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool | None:
        return None if self.untested else bool(self.distance <= self.limit)

    @property
    def where(self) -> list[Message]:
        """The bands that caused a failure, as phrases for a message."""
        return [
            Message(
                "identity.more" if self.unexplained[at] > 0 else "identity.less", {"at": self.wavenumber[at]}
            )
            for at in self.bands
        ]


class IdentityTest:
    """The identity test of one reference. A batch with a shorter range is tested on that range alone."""

    def __init__(self, reference: InfraredReference) -> None:
        self._reference = reference
        self._models: dict[bytes, tuple[ShapeAxis, IdentityModel | None]] = {}
        self._axis, self.model = self._on(np.ones(len(reference.grid), bool))
        self._features = (self._axis.shapes(reference.spectra) ** 2).mean(axis=0)

    def _on(self, known: Array) -> tuple[ShapeAxis, IdentityModel | None]:
        if (key := known.tobytes()) not in self._models:
            axis = ShapeAxis(self._reference.grid, self._reference.stretch, known)
            enough = len(axis.points) >= FEWEST_POINTS
            self._models[key] = axis, identity_model(axis.shapes(self._reference.spectra)) if enough else None
        return self._models[key]

    @property
    def impossible(self) -> Message | None:
        """Why no batch can pass, if none can."""
        if self.model is None:
            return Message("identity.few_points")
        if not self.model.enough:
            return Message("identity.few_spectra", {"n": int(self.model.sound.sum()), "fewest": FEWEST})
        return None

    def cautions(self, pinned: bool) -> list[Message]:
        """What a reader must know of the test in this study."""
        model, cautions = self.model, []
        if not pinned:
            cautions.append(Message("warn.identity_unpinned", {"advised": ADVISED}))
        elif model is None or not model.enough:
            cautions.append(Message("warn.identity_untested", {"reason": self.impossible}))
        elif np.median(model.distances) > WIDEST_LIMIT / 2:
            cautions.append(Message("warn.identity_varied"))
        elif (count := int(model.sound.sum())) <= _MOST_IN_WEAK_REFERENCE:
            cautions.append(Message("warn.identity_small", {"n": count, "advised": ADVISED}))
        names = enumerate(self._reference.names)
        if apart := [name for i, name in names if model and model.distances[i] > model.member_limit(i)]:
            key = "warn.identity_members" if pinned else "warn.identity_apart"
            cautions.append(Message(key, {"names": apart}))
        return cautions

    def of(self, batch: Prepared, member: int | None) -> Identity:
        """``member`` is the batch's place in the reference, if it has one. It is judged by the others."""
        known = np.isfinite(batch.spectrum)
        axis, model = self._on(known)
        if model is None or (member is not None and len(model.sound) == 1):
            return Identity(untested=self.impossible or Message("identity.few_points"))
        shapes = axis.shapes(np.vstack([batch.spectrum, batch.rows]))
        without = np.full(len(shapes), -1 if member is None else model.blend.place[member])
        distances, left = model.blend.compare(shapes, without)
        if member is None:
            distance, unexplained, limit = distances[0], left[0], model.limit()
        else:
            distance, unexplained, limit = (
                model.distances[member],
                model.left[member],
                model.member_limit(member),
            )
        singly, absorbance = distances[1:], axis.as_absorbance(unexplained)
        stray = singly > max(model.limit(len(singly)), _OUTLYING_REPLICATE_RATIO * singly.min())
        untested = None if distance > limit else self._doubt(model, known)
        return Identity(
            distance=float(distance),
            limit=np.nan if untested else limit,
            untested=untested,
            wavenumber=axis.wavenumber,
            unexplained=absorbance,
            bands=axis.bands(absorbance) if distance > limit else np.empty(0, int),
            strays=[run.label for run, odd in zip(batch.runs, stray, strict=True) if odd],
        )

    def _doubt(self, model: IdentityModel, known: Array) -> Message | None:
        """Why a spectrum within the limit still cannot be said to pass, or None if it can."""
        share = self._features[known[self._axis.points]].sum() / (self._features.sum() or 1)
        if not self.impossible and (share < _LEAST_FEATURES or not model.enough):
            return Message("identity.little_range", {"percent": 100 * share})
        return self.impossible


@dataclass(frozen=True)
class Consequences:
    checks: list[Check]
    reviews: list[Review]
    warnings: list[Message]


def consequences(
    name: str, found: Identity, decides: bool | None, *, member: bool, testable: bool, meets_limits: bool
) -> Consequences:
    """``decides`` is [limits] identity. ``testable`` is whether the study's other batches can be tested."""
    checks = [Check("identity", found.distance / found.limit, None, 1.0)] if decides else []
    reviews, warnings = list[Review](), list[Message]()
    if found.strays:
        strays = Message("review.stray_replicates", {"name": name, "names": found.strays})
        reviews.append(Review("replicates", strays, either_way=True))
    if found.passed:
        return Consequences(checks, reviews, warnings)
    if found.untested:
        said = Message("review.identity_untested", {"name": name, "reason": found.untested})
        stops = decides or (decides is None and testable)
    else:
        values = {"name": name, "distance": found.distance, "limit": found.limit, "bands": found.where}
        said = Message("review.identity_member" if member else "review.identity", values)
        stops = decides is None
    if stops and meets_limits:
        # A test that could not be made is no failure, though its check is not met.
        reviews.append(Review("identity", said, either_way=bool(decides)))
    else:
        warnings.append(said)
    return Consequences(checks, reviews, warnings)
