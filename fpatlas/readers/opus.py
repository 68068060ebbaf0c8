"""Bruker OPUS files, through brukeropus."""

import contextlib
import io
import warnings

import numpy as np

from fpatlas.data import Run
from fpatlas.readers import series
from fpatlas.readers.source import Source

_RESULTS = {
    "a": "absorbance",
    "t": "transmittance",
    "r": "reflectance",
    "atr": "absorbance",
    "km": "absorbance",
}


def recognises(source: Source) -> bool:
    return source.data.startswith(b"\n\n\xfe\xfe")


def read(source: Source) -> list[Run]:
    from brukeropus import read_opus

    try:
        with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore")
            file = read_opus(str(source.path))
            key = next((key for key in _RESULTS if key in file.data_keys), None)
            whole = all(block.start + block.size <= len(source.data) for block in file.directory.blocks)
            if key:
                block = getattr(file, key)
                whole = whole and block.params.npt == len(block.y)
                axis, values = np.asarray(block.wn if whole else [], float), np.asarray(block.y, float)
    except Exception:
        raise source.error("read.damaged") from None
    if not whole:
        raise source.error("read.damaged")
    if key is None:
        raise source.error("read.opus_no_result")
    return [Run(spectrum=series.spectrum(source, axis, values, _RESULTS[key]))]
