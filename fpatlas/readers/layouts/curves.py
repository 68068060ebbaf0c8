"""Tables of traces and spectra: on one axis or on an axis each, as batches or as channels."""

import re
from collections.abc import Sequence

import numpy as np

from fpatlas.data import Array, Channel, Run
from fpatlas.readers import series
from fpatlas.readers.layouts import roles
from fpatlas.readers.layouts.matrix import Matrix, Series
from fpatlas.readers.source import Source
from fpatlas.readers.tables.cells import is_number
from fpatlas.readers.tables.headers import Heading, infrared_signal, per_minute, wavelength
from fpatlas.readers.tables.table import runs_of

TRACE_FILES = ("traces", "chromatograms", "spectra")
SURELY_SAMPLED = 50
_NULLS = (-999.0, -9999.0, -99999.0, -999999.0)
_FEWEST_PADDED = 5
_PADDING_STEP = 10  # Times the usual step between points: no real signal falls to zero so fast.


def is_infrared(source: Source, head: Heading, axis: Array, ordinate: str = "") -> bool:
    if head.meaning in ("time", "wavenumber"):
        return head.meaning == "wavenumber"
    if source.hints.kind or source.hints.time_unit or per_minute(head.unit):
        return source.hints.kind == "infrared"
    if infrared_signal(ordinate) in ("percent", "transmittance"):
        return True
    known = axis[np.isfinite(axis)]
    return bool(len(known) and known.min() >= 200 and 1200 <= known.max() <= 16_000)


def is_sampled(axis: Array) -> bool:
    """Traces are sampled evenly and often; the peaks of an area table are not."""
    steps = np.abs(np.diff(axis[np.isfinite(axis)]))
    return len(steps) >= SURELY_SAMPLED and bool(np.mean(np.abs(np.diff(steps)) < 0.25 * steps.mean()) > 0.8)


def main_axis(matrix: Matrix) -> Series:
    """The column of times or wavenumbers: the one with such a heading, or else the first.

    A first column that only counts the points is passed over.
    """
    if headed := matrix.having("time", "wavenumber"):
        return headed[0]
    first, second = matrix.series[0], matrix.series[1]
    counts = len(matrix.series) > 2 and first.is_numeric and (np.diff(first.values) == 1).all()
    return second if counts and first.values[0] <= 1 and _is_axis(second) else first


def _is_axis(one: Series) -> bool:
    if one.head.meaning in ("time", "wavenumber"):
        return True
    if not all(map(is_number, one.cells[:3])):
        return False
    known = one.values[np.isfinite(one.values)]
    return (roles.rises(known) or roles.rises(-known)) and is_sampled(known)


def read_curves(matrix: Matrix, infrared: bool, stated_signal: str = "") -> list[Run]:
    source, main = matrix.source, main_axis(matrix)
    axis_of = _axes(matrix, main)
    if len(matrix.series) == 2:
        (one,) = axis_of
        if not matrix.in_rows:
            heads = main.head, one.head
            return [lone_curve(source, heads, main.values, one.values, one.lines, infrared, stated_signal)]
    columns = matrix.batches(list(axis_of), curves=True)
    if not columns:
        return []
    unlisted = not any(roles.is_listed(source, one.name) for one in columns) and not matrix.in_rows
    ordinates = [one for one in columns if len(one.name) > 1 and infrared_signal(one.name)]
    if infrared and unlisted and len(ordinates) == len(columns):
        matrix.left_out += [one.name for one in columns[1:]]
        columns = columns[:1]
    runs = None
    if len(columns) == 1 and not matrix.in_rows:
        one, axis = columns[0], axis_of[columns[0]]
        heads = axis.head, one.head
        runs = [lone_curve(source, heads, axis.values, one.values, one.lines, infrared, stated_signal)]
    elif unlisted and not infrared and source.hints.table != "traces":
        runs = _as_channels(matrix, columns, axis_of)
    if runs:
        matrix.tell("run", [one.name for one in columns], len(main.cells))
        return runs
    parts = []
    for one in columns:
        axis = axis_of[one]
        if infrared:
            signal = infrared_signal(one.head.unit) or stated_signal
            run = _spectrum(source, axis.head, axis.values, one.values, signal, one.lines)
        else:
            run = Run((_channel(axis, one, one.head.channel),))
        parts.append(
            (one.head.replicate, Run(run.channels, None, run.spectrum, one.name, details=one.details))
        )
    matrix.tell("spectra" if infrared else "traces", [one.name for one in columns], len(main.cells))
    return runs_of(parts)


def _axes(matrix: Matrix, main: Series) -> dict[Series, Series]:
    """Each signal with the nearest axis before it."""
    axis, found = main, {}
    for at, one in enumerate(matrix.series):
        if one is main:
            continue
        is_before = at < matrix.series.index(main)
        is_wide = len(matrix.series) > 2
        if is_wide and (one.head.meaning in ("peak", "number", "ignore") or (is_before and _is_axis(one))):
            matrix.left_out.append(one.head.text or str(at + 1))
        elif is_wide and not roles.role(one.name) and _is_axis(one) and _is_second_axis(one, main):
            axis = one
        else:
            if not one.head.owner and not one.head.text and not axis.head.meaning and is_wide:
                one.head = axis.head
            found[one] = axis
    matrix.left_out += [
        one.head.text
        for one in matrix.having("time", "wavenumber")
        if one not in found.values() and one not in found
    ]
    return found


def _is_second_axis(one: Series, main: Series) -> bool:
    """Is this unheaded column a further axis? It must cover nearly the same range as the first."""
    if one.head.meaning in ("time", "wavenumber"):
        return True
    ranges = [(np.nanmin(own.values), np.nanmax(own.values)) for own in (one, main)]
    shared = min(high for _, high in ranges) - max(low for low, _ in ranges)
    return bool(shared > 0.5 * max(high - low for low, high in ranges))


def _as_channels(matrix: Matrix, columns: list[Series], axis_of: dict[Series, Series]) -> list[Run] | None:
    """One run, where the headings are wavelengths or detectors."""
    nanometres = [wavelength(one.name) for one in columns]
    axis = axis_of[columns[0]]
    if None not in nanometres and len(set(axis_of.values())) == 1 and len(set(nanometres)) == len(columns):
        time = _minutes(matrix.source, axis.head, axis.values)
        signal = np.column_stack([one.values for one in columns])
        return [Run(dad=series.dad_run(matrix.source, time, np.array(nanometres), signal, "", axis.lines))]
    signals = [
        one for one in columns if one.head.meaning == "signal" and not one.head.owner and len(one.name) > 2
    ]
    named = [own or roles.is_detector(one.name) for one, own in zip(columns, nanometres, strict=True)]
    if signals or all(named):
        return [Run(tuple(_channel(axis_of[one], one, one.name) for one in columns))]
    return None


def _channel(axis: Series, one: Series, name: str) -> Channel:
    time = _minutes(one.source, axis.head, axis.values)
    unit = one.head.unit if one.head.meaning == "signal" else ""
    trace = series.trace(one.source, time, _real_points(one.source, one.values), unit, one.lines)
    return Channel(name, trace, wavelength=wavelength(name))


def lone_curve(
    source: Source,
    heads: tuple[Heading, Heading],
    axis: Array,
    values: Array,
    lines: Sequence[int],
    infrared: bool,
    stated_signal: str = "",
) -> Run:
    head = heads[1]
    if infrared:
        signal = infrared_signal(head.text) or infrared_signal(head.unit) or stated_signal
        run = _spectrum(source, heads[0], axis, values, signal, lines)
        return Run(spectrum=run.spectrum, name="" if signal else _own_name(source, head))
    nanometres = wavelength(head.text)
    unit = head.unit if nanometres is None else ""
    trace = series.trace(source, _minutes(source, heads[0], axis), _real_points(source, values), unit, lines)
    return Run((Channel(trace=trace, wavelength=nanometres),), name=_own_name(source, head))


def _own_name(source: Source, head: Heading) -> str:
    """The heading of a lone signal, if it and not the file's name is the batch's name. Otherwise empty."""
    stem = source.path.stem
    listed = head.text in source.hints.batch_names and stem not in source.hints.batch_names
    return head.text if listed or (stem.casefold() in TRACE_FILES and not head.meaning) else ""


def _minutes(source: Source, head: Heading, axis: Array) -> Array:
    if head.unit and per_minute(head.unit) is None:
        raise source.error("read.axis_unit", unit=head.unit)
    return axis / (per_minute(head.unit) or per_minute(source.hints.time_unit or "") or 1.0)


def _spectrum(
    source: Source, head: Heading, axis: Array, values: Array, signal: str, lines: Sequence[int]
) -> Run:
    if re.search(r"\bnm\b|[uµμ]m\b|wavelength|波长", head.text, re.IGNORECASE):
        raise source.error("read.axis_unit", unit=head.text)
    values = np.where(np.isin(values, _NULLS), np.nan, values)
    end = int(np.flatnonzero(np.isfinite(axis) | np.isfinite(values)).max(initial=-1)) + 1
    return Run(spectrum=series.spectrum(source, axis[:end], values[:end], signal, lines))


def _real_points(source: Source, values: Array) -> Array:
    """The values, with NaN for placeholders: a null such as -9999, and zeros after the end of a run."""
    if len(values) < series.FEWEST_POINTS:
        return values
    if np.fmin.reduce(values) in _NULLS:
        nulls = np.isin(values, _NULLS)
        if np.fmin.reduce(values[~nulls], initial=0) > values[nulls].max() / 2:
            values = np.where(nulls, np.nan, values)
    if not values[-_FEWEST_PADDED:].any() and values.any():
        end = int(np.flatnonzero(values)[-1]) + 1
        steps = np.abs(np.diff(values[max(end - SURELY_SAMPLED, 0) : end]))
        if len(steps) and abs(values[end - 1]) > _PADDING_STEP * np.median(steps) > 0:
            source.note("note.zeros_after_end", n=len(values) - end)
            values = np.r_[values[:end], np.full(len(values) - end, np.nan)]
    return values
