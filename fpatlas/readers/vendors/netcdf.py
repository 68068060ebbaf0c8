"""netCDF bytes to plain arrays and attributes."""

import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fpatlas.data import Array
from fpatlas.readers.encoding import decode
from fpatlas.readers.source import LARGEST, MOST_CELLS, Source
from fpatlas.readers.vendors import vendor

_UNUSED = ("mass_values", "intensity_values", "time_values")
ANDI_NULL = -9999
_NEAR_NULL = 100  # A signal that is this near the null on both sides really passes through it.


@dataclass(frozen=True)
class Variable:
    values: Array
    dimensions: tuple[str, ...]
    attributes: dict[str, Any]

    def numbers(self) -> Array:
        """Values with their scale applied, and NaN for the marks of a missing one."""
        with np.errstate(all="ignore"):
            values = np.atleast_1d(self.values).astype(float)
            missing = ~(np.abs(values) < LARGEST) | (values == self.attributes.get("_FillValue", np.nan))
            missing |= _nulls(values, missing)
            values = values * self.attributes.get("scale_factor", 1) + self.attributes.get("add_offset", 0)
        return np.where(missing, np.nan, values)


def _nulls(values: Array, missing: Array) -> Array:
    null = values == ANDI_NULL
    known = np.flatnonzero(~null & ~missing)
    if values.ndim == 1 and null.any() and len(known):
        null &= np.abs(np.interp(np.arange(len(values)), known, values[known]) - ANDI_NULL) > _NEAR_NULL
    return null


def is_netcdf(data: bytes) -> bool:
    return data.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


def text(value: Any) -> str:
    """An attribute or a row of characters, without its padding."""
    raw = value.tobytes() if isinstance(value, np.ndarray) else value
    if isinstance(raw, bytes):
        try:
            raw = decode(raw.split(b"\x00")[0])[0]
        except UnicodeError:
            return ""
    return "" if raw is None else str(raw).strip()


def load(source: Source) -> tuple[dict[str, Variable], dict[str, Any]]:
    """The variables and the global attributes."""
    return _classic(source) if source.data[3] in (1, 2) else _modern(source)


def _classic(source: Source) -> tuple[dict[str, Variable], dict[str, Any]]:
    """SciPy's reader fails on a cut-off file, where the netCDF library can pad it with zeros."""
    scipy_io = vendor.library(source, "scipy.io")
    with vendor.parsing(source), scipy_io.netcdf_file(io.BytesIO(source.data), mmap=False) as file:
        variables = {
            name: Variable(v.data, v.dimensions, dict(v._attributes)) for name, v in file.variables.items()
        }
        return variables, dict(file._attributes)


def _modern(source: Source) -> tuple[dict[str, Variable], dict[str, Any]]:
    netcdf4 = vendor.library(source, "netCDF4")
    with vendor.parsing(source), netcdf4.Dataset("memory", memory=source.data) as file:
        file.set_auto_maskandscale(False)
        file.set_auto_chartostring(False)
        wanted = {name: v for name, v in file.variables.items() if name not in _UNUSED}
        source.limit(sum(math.prod(v.shape) for v in wanted.values()), MOST_CELLS, "limit.cells")
        variables = {
            name: Variable(np.asarray(v[...]), v.dimensions, v.__dict__) for name, v in wanted.items()
        }
        return variables, file.__dict__
