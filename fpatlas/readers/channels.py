"""Choosing one signal from a run that holds several."""

import numpy as np

from fpatlas.data import Channel, DadRun, Run, Trace
from fpatlas.errors import InputError
from fpatlas.readers.tables.headers import squeeze, wavelength

FURTHER_TIC = "TIC (MSD)"
"""The total ion current of a .D folder that has other signals too. It is used only if it is asked for."""


def choose(run: Run, wanted: str | None, file: str) -> Channel:
    """The channel with this wavelength or name. With none wanted, the run must have just one."""
    channels = tuple(channel for channel in run.channels if channel.name != FURTHER_TIC)
    if len(channels) < len(run.channels) and squeeze(wanted or "") in ("tic", squeeze(FURTHER_TIC)):
        return next(channel for channel in run.channels if channel.name == FURTHER_TIC)
    if wanted is None:
        if len(channels) == 1:
            return channels[0]
        if not channels and run.dad is not None and len(run.dad.wavelengths) == 1:
            return _slice(run.dad, 0)
        raise InputError.at(file, "read.choose_channel", names=channel_names(run))
    nanometres = wavelength(wanted)
    for found in (
        [c for c in channels if squeeze(c.name) == squeeze(wanted)],
        [c for c in channels if nanometres and c.wavelength and abs(c.wavelength - nanometres) <= 0.5],
        [c for c in channels if not nanometres and squeeze(wanted) in squeeze(c.name)],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError.at(file, "read.choose_channel", names=channel_names(run))
    if run.dad is not None and nanometres:
        axis = run.dad.wavelengths
        nearest = int(np.abs(axis - nanometres).argmin())
        step = float(np.median(np.diff(axis))) if len(axis) > 1 else 0.0
        if abs(axis[nearest] - nanometres) <= min(max(step / 2, 0.5), 2.5):
            return _slice(run.dad, nearest)
    if len(channels) == 1 and run.dad is None:
        only = channels[0]
        # If a file has one signal and does not name it, that signal is taken to be the wanted one.
        if only.wavelength is None and (nanometres or not only.name):
            return only
    raise InputError.at(file, "read.no_channel", wanted=wanted, names=channel_names(run))


def _slice(dad: DadRun, column: int) -> Channel:
    nanometres = float(dad.wavelengths[column])
    return Channel(
        f"{nanometres:g} nm", Trace(dad.time, dad.signal[:, column].astype(float), dad.unit), None, nanometres
    )


def channel_names(run: Run) -> list[str]:
    names = []
    for channel in run.channels:
        stated = f"{channel.wavelength:g}" if channel.wavelength else ""
        names.append(f'"{channel.name}"' if stated in channel.name else f'"{channel.name}" ({stated} nm)')
    if run.dad is not None:
        axis = run.dad.wavelengths
        names += [f"{w:g} nm" for w in axis] if len(axis) <= 8 else [f"{axis[0]:g}–{axis[-1]:g} nm"]
    return names
