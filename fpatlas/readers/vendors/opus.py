"""Bruker OPUS files, through brukeropus."""

import numpy as np

from fpatlas.data import Run
from fpatlas.readers import series
from fpatlas.readers.source import Source
from fpatlas.readers.vendors import vendor

_RESULTS = {
    "a": "absorbance",
    "t": "transmittance",
    "r": "reflectance",
    "atr": "absorbance",
    "km": "kubelka-munk",
    "logr": "absorbance",
}


def recognises(source: Source) -> bool:
    return source.data.startswith(b"\n\n\xfe\xfe")


def read(source: Source) -> list[Run]:
    file = vendor.parse_copy(source, "spectrum.0", vendor.library(source, "brukeropus").read_opus)
    with vendor.parsing(source):  # The library leaves out the attributes that a damaged file lacks.
        key = next((key for key in _RESULTS if key in file.data_keys), None)
        whole = all(block.start + block.size <= len(source.data) for block in file.directory.blocks)
        if key:
            block = getattr(file, key)
            whole = whole and block.params.npt == len(block.y)
            axis, values = np.asarray(block.wn if whole else [], float), np.asarray(block.y, float)
            # OPUS keeps a spectrum's earlier states, and series, under the same key with an ending.
            if others := [other for other in file.all_data_keys if other.startswith(f"{key}_")]:
                source.note("note.other_spectra", names=others)
    if not whole:
        raise source.error("read.damaged")
    if key is None:
        raise source.error("read.opus_no_result")
    return [Run(spectrum=series.spectrum(source, axis, values, _RESULTS[key]))]
