"""Mistakes that show only when the runs of a study are set side by side."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np

from fpatlas.data import Array, Channel
from fpatlas.errors import InputError
from fpatlas.readers.tables.headers import squeeze
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample
from fpatlas.wording import Message

_LENGTH_RATIO = 20
_LONG_RUN_MINUTES = 300
_SIZE_RATIO = 200
_SLOW_SECONDS = 1.5  # At a faster rate than this, a feature of one point is a spike and no peak.
_TALL = 50  # Times a quiet step between points: far above any noise.
_NOT_A_BATCH = re.compile(
    r"(blank|blk|solvent|std|standard|mixedstandard|空白|空白溶[剂液]|(混合)?对照品(溶液)?|混标)\d*"
)


def check_duplicates(folder: Folder, samples: Sequence[Sample], values: Sequence[Array]) -> None:
    """The same numbers in two files are a copied file. Within one table they may be meant."""
    seen: dict[bytes, Sample] = {}
    for sample, numbers in zip(samples, values, strict=True):
        first = seen.setdefault(hashlib.sha256(numbers.tobytes()).digest(), sample)
        if first is sample or not np.any(numbers):
            continue
        named = {"name": sample.label, "other": first.label, "file": first.file}
        if first.file != sample.file and not folder.settings.data.allow_duplicates:
            raise InputError.at(sample.file, "check.duplicate", None, **named)
        folder.notes.append(Message("warn.duplicate", named))


def check_names(folder: Folder, samples: Sequence[Sample]) -> None:
    names = dict.fromkeys(sample.name for sample in samples)
    spellings = Counter(name.casefold() for name in names)
    if alike := [name for name in names if spellings[name.casefold()] > 1]:
        folder.notes.append(Message("warn.alike_names", {"names": alike}))
    unlisted = (sample.name for sample in samples if sample.entry.role == "batch" and not sample.entry.line)
    if solutions := [name for name in dict.fromkeys(unlisted) if _NOT_A_BATCH.fullmatch(squeeze(name))]:
        folder.notes.append(Message("warn.not_batches", {"names": solutions}))


def check_channels(folder: Folder, samples: Sequence[Sample], channels: Sequence[Channel]) -> None:
    wavelengths = [f"{round(channel.wavelength)} nm" if channel.wavelength else "" for channel in channels]
    _refuse_mixture(samples, wavelengths, "check.mixed_channels")
    in_percent = [channel.area_unit == "%" for channel in channels]
    if any(in_percent) and not all(in_percent):
        raise InputError.at(samples[in_percent.index(True)].file, "check.some_percent")
    _refuse_mixture(
        samples, [c.trace.unit if c.trace else c.area_unit for c in channels], "check.mixed_units"
    )
    names = {channel.name for channel in channels if channel.name}
    if len({squeeze(name) for name in names}) > 1 and not all(wavelengths):
        folder.notes.append(Message("warn.channel_names", {"names": sorted(names)}))
    ends = np.array([_end(channel) for channel in channels])
    judged = [
        i
        for i, sample in enumerate(samples)
        if ends[i] > 0 and sample.entry.role not in ("standard", "blank", "calibration", "suitability")
    ]
    if not judged:
        return
    usual = float(np.quantile(ends[judged], 0.5, method="lower"))
    for i in judged:
        if not 1 / _LENGTH_RATIO < ends[i] / usual < _LENGTH_RATIO:
            raise InputError.at(
                samples[i].file, "check.run_length", name=samples[i].label, own=ends[i], usual=usual
            )
    _check_rates(folder, samples, channels)
    if usual > _LONG_RUN_MINUTES and folder.settings.data.time_unit is None:
        folder.notes.append(Message("warn.long_runs", {"minutes": usual}))


def _check_rates(folder: Folder, samples: Sequence[Sample], channels: Sequence[Channel]) -> None:
    """A peak of one point is a spike to the integrator, and one of a few has an uncertain area."""
    coarse = []
    for sample, channel in zip(samples, channels, strict=True):
        if (trace := channel.trace) is None or sample.entry.role == "blank":
            continue
        seconds = 60 * float(trace.time[-1] - trace.time[0]) / (len(trace.time) - 1)
        widths = _points_across_peaks(trace.signal) if seconds > _SLOW_SECONDS else []
        if len(widths) > 1 and np.median(widths) == 1 and max(widths) <= 2:
            raise InputError.at(sample.file, "check.low_rate", name=sample.label, seconds=seconds)
        if widths and np.median(widths) <= 2:
            coarse.append(sample.label)
    if coarse:
        folder.notes.append(Message("warn.low_rate", {"names": coarse}))


def _points_across_peaks(signal: Array) -> list[int]:
    """How many points lie above half the height of each of the tallest peaks."""
    height = signal - np.median(signal)
    noise = np.quantile(np.abs(np.diff(signal)), 0.25)
    tall = max(height.max() / 10, _TALL * noise)
    tops = 1 + np.flatnonzero((height[1:-1] > np.maximum(height[:-2], tall)) & (height[1:-1] >= height[2:]))
    widths = []
    for top in tops[np.argsort(-height[tops])][:10]:
        low = np.r_[-1, np.flatnonzero(height < height[top] / 2), len(height)]
        widths.append(int(low[low > top][0] - low[low < top][-1]) - 1)
    return widths


def check_sizes(folder: Folder, samples: Sequence[Sample], sizes: Sequence[float]) -> None:
    """Files that state no unit show a change from mAU to AU only by their size."""
    own = [s.entry.role not in ("calibration", "recovery", "suitability") for s in samples]
    samples, sizes = list(compress(samples, own)), list(compress(sizes, own))
    if not samples:
        return
    usual = float(np.quantile(sizes, 0.5, method="lower"))
    odd = [
        s.label
        for s, size in zip(samples, sizes, strict=True)
        if not usual / _SIZE_RATIO <= size <= usual * _SIZE_RATIO
    ]
    if odd:
        folder.notes.append(Message("warn.sizes", {"names": odd, "ratio": _SIZE_RATIO}))


def same_unit(first: str, second: str) -> bool:
    return _unit(first) == _unit(second) or not (first and second)


def _unit(text: str) -> str:
    spelled = squeeze(text).replace("μ", "u").replace("micro", "u").replace("milli", "m")
    return spelled.replace("volts", "v").replace("volt", "v")


def _refuse_mixture(samples: Sequence[Sample], stated: list[str], key: str) -> None:
    counts = Counter(text for text in stated if text)
    usual = counts.most_common(1)[0][0] if counts else ""
    for sample, text in zip(samples, stated, strict=True):
        if not same_unit(text, usual):
            raise InputError.at(
                sample.file, key, own=text, usual=usual, other=samples[stated.index(usual)].file
            )


def _end(channel: Channel) -> float:
    if channel.trace is not None:
        return float(channel.trace.time[-1])
    return float(channel.peaks.time.max(initial=0)) if channel.peaks is not None else 0.0
