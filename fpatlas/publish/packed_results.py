"""Results as bytes. Their large arrays are set apart, so that equal ones are held and stored only once.

Most runs of a study have the same time axis, and a run's trace is part of several results.
"""

import copyreg
import hashlib
import io
import pickle
from collections.abc import Callable
from types import MethodType
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from fpatlas.content_keys import without_cached_properties
from fpatlas.data import Array

NUMBERS = "biuf"
"""The kinds of array whose bytes are their values."""

_LARGE_BYTES = 8192
# Beside fpatlas's own classes and their methods, these are all that a stored result may name.
_OTHER_NAMES = {
    "builtins": {"slice", "range", "complex"},
    "datetime": {"date", "datetime", "timedelta", "timezone"},
    "numpy": {"dtype", "ndarray"},
    "numpy._core.multiarray": {"_reconstruct", "scalar"},
}


class Packed(NamedTuple):
    """``arrays`` has the bytes of each large array, by their SHA-256."""

    content: bytes
    arrays: dict[bytes, bytes]


class _ArrayName(NamedTuple):
    digest: bytes
    dtype: str
    shape: tuple[int, ...]
    order: Any


def _order(array: Array) -> Any:
    """The order in memory decides the order of a sum, and with it the last digit."""
    return "F" if np.isfortran(array) else "C"


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=4)  # With 5, a small array would come back as four objects.
        self.arrays: dict[bytes, bytes] = {}

    def persistent_id(self, value: Any) -> tuple[Any, ...] | None:
        if type(value) is not np.ndarray or value.nbytes < _LARGE_BYTES or value.dtype.kind not in NUMBERS:
            return None
        content = value.tobytes(order := _order(value))
        name = _ArrayName(hashlib.sha256(content).digest(), value.dtype.str, value.shape, order)
        self.arrays[name.digest] = content
        return tuple(name)

    def reducer_override(self, value: Any) -> Any:
        if (state := without_cached_properties(value)) is None:
            return NotImplemented
        return copyreg.__newobj__, (type(value),), state  # type: ignore[attr-defined]


def pack(result: object) -> Packed:
    file = io.BytesIO()
    (packer := _Packer(file)).dump(result)
    return Packed(file.getvalue(), packer.arrays)


class _Unpacker(pickle.Unpickler):
    array_named: Callable[[_ArrayName], Array]

    def persistent_load(self, name: Any) -> Array:
        return self.array_named(_ArrayName(*name))


class _StoredUnpacker(_Unpacker):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == ("builtins", "getattr"):
            return _own_method
        if name in _OTHER_NAMES.get(module, ()):
            return super().find_class(module, name)
        found = super().find_class(module, name) if module.startswith("fpatlas.") else None
        if not isinstance(found, type) or found.__module__ != module:
            raise pickle.UnpicklingError(f"not a part of a result: {module}.{name}")
        return found


def _own_method(owner: object, name: str) -> MethodType:
    """In place of getattr, by which pickle restores a bound method."""
    found = getattr(owner, name, None)
    if not isinstance(found, MethodType) or not found.__module__.startswith("fpatlas."):
        raise pickle.UnpicklingError(f"not a part of a result: {name}")
    return found


class SharedArrays:
    """Unpacks results so that equal large arrays are one object. Being shared, they are read-only."""

    def __init__(self) -> None:
        self._arrays: WeakValueDictionary[_ArrayName, Array] = WeakValueDictionary()
        self._names: dict[int, _ArrayName] = {}

    def unpacked(self, packed: Packed) -> Any:
        return self._load(_Unpacker(io.BytesIO(packed.content)), packed.arrays.__getitem__)

    def unpacked_from_disk(self, content: bytes, bytes_of: Callable[[bytes], bytes]) -> Any:
        """``bytes_of`` is asked only for the arrays that are not in memory."""
        return self._load(_StoredUnpacker(io.BytesIO(content)), bytes_of)

    def _load(self, unpacker: _Unpacker, bytes_of: Callable[[bytes], bytes]) -> Any:
        def array_named(name: _ArrayName) -> Array:
            if (array := self._arrays.get(name)) is None:
                array = np.ndarray(name.shape, name.dtype, bytes_of(name.digest), order=name.order)
                self._arrays[name], self._names[id(array)] = array, name
            return array

        unpacker.array_named = array_named
        return unpacker.load()

    def description(self, array: Array) -> bytes:
        """Equal only for equal arrays of numbers. A shared one cannot change, so it is not hashed again."""
        order = _order(array)
        if array.nbytes < _LARGE_BYTES:
            content = array.tobytes(order)
        elif (name := self._names.get(id(array))) and self._arrays.get(name) is array:
            content = name.digest
        else:
            content = hashlib.sha256(array.ravel(order).data).digest()
        return f"{array.dtype.str}{array.shape}{order}".encode() + content
