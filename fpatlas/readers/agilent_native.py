"""Agilent's binary .ch and .uv files, through the optional rainbow-api package."""

import re
import warnings

import numpy as np

from fpatlas.data import Channel, Run
from fpatlas.readers import series
from fpatlas.readers.headers import wavelength
from fpatlas.readers.source import MOST_POINTS, Source

_VERSION = re.compile(rb"\x03(130|131|179|181)|\x02(30|31|81)\x00")
_UV_COUNT = slice(0x116, 0x11A)


def recognises(source: Source) -> bool:
    return _VERSION.match(source.data) is not None


def read(source: Source) -> list[Run]:
    try:
        from rainbow.agilent import chemstation
    except ImportError:
        raise source.error("read.needs_rainbow") from None
    is_spectra = source.data[1:4] in (b"131", b"31\x00")
    claimed = int.from_bytes(source.data[_UV_COUNT], "big") if is_spectra else 0
    source.limit(claimed, MOST_POINTS, "limit.points")
    # A one-channel file spreads its times over however many values it has, so a cut must be caught here.
    cut_off = source.data[1:3] in (b"13", b"30") and not is_spectra and not source.data.endswith(b"\x00\x00")
    if cut_off or claimed * 22 > len(source.data):
        raise source.error("read.damaged")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = (chemstation.parse_uv if is_spectra else chemstation.parse_ch)(str(source.path))
        time, signal, about = (
            np.asarray(parsed.xlabels, float),
            np.asarray(parsed.data, float),
            parsed.metadata,
        )
    except Exception:
        raise source.error("read.damaged") from None
    if len(time) < claimed or len(time) != len(signal):
        raise source.error("read.damaged")
    unit, sample = about.get("unit", ""), about.get("notebook", "")
    if is_spectra:
        return [
            Run(
                dad=series.dad_run(source, time, np.asarray(parsed.ylabels, float), signal, unit),
                sample=sample,
            )
        ]
    name = about.get("signal") or source.path.stem
    return [
        Run(
            (Channel(name, series.trace(source, time, signal[:, 0], unit), None, wavelength(name)),),
            sample=sample,
        )
    ]
