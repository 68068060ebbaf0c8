"""The content of a reference.json without anything that identifies a batch.

It judges as the full one does. A reference's hash is taken of this form, so the two have the same.
"""

import math
from collections.abc import Sequence
from typing import Any

from fpatlas.study.content_hash import canonical, private_keys

Content = dict[str, Any]
# The only keys that may hold text. Any other must hold numbers alone, or it is not published.
_WITH_TEXT = {"kind", "origin", "record", "method", "settings", "integration", "names", "trace", "matrix"}
_SAMPLES = ("batches", "look_alikes")


def anonymous(content: Content) -> Content:
    """Members are numbered in an order that their peaks alone decide, and lose their names and masses."""
    content = with_masses(content)
    masses = [float(member["mass"] or 0) for member in content["batches"]]
    mean_mass = math.fsum(masses) / len(masses) if all(masses) else None
    members = [
        {key: value for key, value in member.items() if key != "mass"}
        | ({"to_mean_mass": mean_mass / mass} if mean_mass else {})
        for member, mass in zip(content["batches"], masses, strict=True)
    ]
    settings = {section: dict(keys) for section, keys in content["settings"].items()}
    for section, key in private_keys():
        settings.get(section, {}).pop(key, None)
    public = content | {"settings": settings, "batches": _numbered(members), "mean_mass": mean_mass}
    if "look_alikes" in content:
        public["look_alikes"] = _numbered(content["look_alikes"])
    return public


def with_masses(content: Content) -> Content:
    """The layout of a full reference, from either. Raises ValueError for a damaged one."""
    if "mean_mass" not in content:
        return content
    full = dict(content)
    mean_mass = full.pop("mean_mass")
    try:
        full["batches"] = [
            {key: value for key, value in member.items() if key != "to_mean_mass"}
            | {"mass": mean_mass and mean_mass / member["to_mean_mass"]}
            for member in content["batches"]
        ]
    except (AttributeError, KeyError, TypeError, ArithmeticError):
        raise ValueError("damaged members") from None
    return full


def public_names(samples: Sequence[Content]) -> dict[str, str]:
    """The number that each named sample goes by."""
    names = dict.fromkeys(sample["name"] for sample in _in_order(samples) if sample.get("name"))
    return {name: f"#{number}" for number, name in enumerate(names, 1)}


def _in_order(samples: Sequence[Content]) -> list[Content]:
    return sorted(samples, key=lambda sample: canonical(sample | {"name": ""}))


def _numbered(samples: Sequence[Content]) -> list[Content]:
    numbers = public_names(samples)
    return [sample | {"name": numbers.get(sample.get("name", ""), "")} for sample in _in_order(samples)]


def require_only_known_text(public: Content) -> None:
    """A key that the file gains later must be looked at before it is published."""
    unknown = {key: value for key, value in public.items() if key not in (*_WITH_TEXT, *_SAMPLES)}
    for sample in (sample for key in _SAMPLES for sample in public.get(key, ())):
        unknown |= {key: value for key, value in sample.items() if key not in ("name", "group")}
    if with_text := [key for key, value in unknown.items() if _holds_text(value)]:
        raise NotImplementedError(f"It is not known whether {with_text} of a reference may be published.")


def _holds_text(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_holds_text, value.values()))
    return any(map(_holds_text, value)) if isinstance(value, list) else isinstance(value, str)
