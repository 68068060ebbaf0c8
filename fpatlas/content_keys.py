"""The key of a calculation: a hash of the function and of all that it is given."""

import hashlib
import io
import pickle
from functools import cache, cached_property
from typing import Any

from pydantic import BaseModel


class KeyWriter(pickle.Pickler):
    """Equal keys mean equal values. What it pickles is only ever hashed, never read back.

    Whatever a worker process would receive is in the key, so no list of a function's inputs is kept.
    """

    def __init__(self) -> None:
        self._written = io.BytesIO()
        super().__init__(self._written, protocol=5)
        self.fast = True  # Equal values give equal bytes, whether or not they are one object.

    def key_of(self, value: object) -> bytes:
        self._written.seek(0)
        self._written.truncate()
        self.dump(value)
        return hashlib.sha256(self._written.getvalue()).digest()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, BaseModel):  # The order within a set differs from process to process.
            in_order = {"__pydantic_fields_set__": sorted(value.model_fields_set)}
            return list, ((type(value), value.__getstate__() | in_order),)
        if (state := without_cached_properties(value)) is not None:
            return list, ((type(value), state),)
        return NotImplemented


def without_cached_properties(value: object) -> dict[str, Any] | None:
    """An object's attributes, less those that follow from the others. None if its class has no such."""
    kind: Any = type(value)
    if derived := _cached_properties(kind):
        return {name: own for name, own in vars(value).items() if name not in derived}
    return None


@cache
def _cached_properties(kind: Any) -> frozenset[str]:
    attributes = (item for base in kind.__mro__ for item in vars(base).items())
    return frozenset(name for name, attribute in attributes if isinstance(attribute, cached_property))
