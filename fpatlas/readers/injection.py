"""Parsing the time and volume of an injection from instruments' files. An ambiguous value stays unknown."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

from fpatlas.data import Run

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"

_MICROLITRES_PER = {"": 1.0, "ul": 1.0, "μl": 1.0, "微升": 1.0, "ml": 1000.0, "毫升": 1000.0, "nl": 0.001}
_VOLUME = re.compile(r"(\d+(?:[.,]\d*)?|[.,]\d+)\s*(\D*)")
# In µL. Programs write 0, -1, 9999 and the like where nothing was injected or entered.
_SMALLEST_VOLUME, _LARGEST_VOLUME = 0.01, 5000.0
_PLACEHOLDER_VOLUME = 999.0
# Programs write 1900, 1970 or 1980 where the clock was never set.
_FIRST_YEAR, _LAST_YEAR = 1981, 2100

_MONTH_NAMES = (
    "jan 一月 1月",
    "feb 二月 2月",
    "mar 三月 3月",
    "apr 四月 4月",
    "may 五月 5月",
    "jun 六月 6月",
    "jul 七月 7月",
    "aug 八月 8月",
    "sep 九月 9月",
    "oct 十月 10月",
    "nov 十一月 11月",
    "dec 十二月 12月",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_DIGITS_ONLY = re.compile(r"(\d{4}),?(\d\d),?(\d\d),?(\d\d):?(\d\d):?(\d\d)(?:[-+]\d+|z)?")
_CLOCK = re.compile(r"(?<!\d)(\d\d?):(\d\d)(?::(\d\d))?")
_YEAR_FIRST = re.compile(r"(?<!\d)(\d{4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?)(?!\d)")
_YEAR_LAST = re.compile(r"(?<!\d)(\d\d?)([-/.])(\d\d?)\2(\d{4})(?!\d)")
_DAY_AND_NAME = re.compile(r"(?<!\d)(\d\d?)[-/ ]+([a-z]{3}|\w{1,2}月)[a-z]*[-/ ]+(\d{4}|\d\d)(?!\d)")
_NAME_AND_DAY = re.compile(r"\b([a-z]{3})[a-z]* +(\d\d?),? +(\d{4})(?!\d)")
_AFTERNOON = re.compile(r"(?<![a-z])p\.?m\b|下午")
_MORNING = re.compile(r"(?<![a-z])a\.?m\b|上午")


def described(run: Run, time: str = "", volume: str = "", volume_unit: str = "") -> Run:
    """The run with the injection time and volume that its file states in these words."""
    return replace(
        run,
        injected=clock_time(time),
        injected_as_written=time.strip(),
        injection_volume=microlitres(volume, volume_unit),
    )


def completed(run: Run, other: Run) -> Run:
    """The run, with a missing injection time or volume filled in from another file of the same injection."""
    dated = run if run.injected or not (other.injected or other.injected_as_written) else other
    return replace(
        run,
        sample=run.sample or other.sample,
        injected=dated.injected,
        injected_as_written=dated.injected_as_written,
        injection_volume=run.injection_volume or other.injection_volume,
    )


def microlitres(text: str, unit: str = "") -> float | None:
    """A volume with its unit after it or given apart; µL without either. None for a placeholder."""
    found = _VOLUME.fullmatch(unicodedata.normalize("NFKC", text).strip())
    if found is None:
        return None
    unit = unicodedata.normalize("NFKC", found[2] or unit).casefold().strip(" ()[]")
    if unit not in _MICROLITRES_PER:
        return None
    if found[1] == "1,000":
        return None  # One µL with a decimal comma, or a thousand in a headspace injection.
    volume = round(float(found[1].replace(",", ".")) * _MICROLITRES_PER[unit], 6)
    is_real = _SMALLEST_VOLUME <= volume <= _LARGEST_VOLUME and volume != _PLACEHOLDER_VOLUME
    return volume if is_real else None


def clock_time(text: str, date_order: str | None = None) -> datetime.datetime | None:
    """The instrument's clock time, without its zone.

    A date such as 02/08/2023 is read only if ``date_order`` says whether the day or the month is first.
    """
    readings = _readings(text)
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    return readings.get(date_order or "")


def date_order_shown(runs: Iterable[Run]) -> set[str]:
    """The orders of day and month that these runs prove, as 26/02/2025 proves that the day is first."""
    readings = (_readings(run.injected_as_written) for run in runs)
    return {order for own in readings if len(own) == 1 for order in own if order}


def comparable_times(runs: list[Run]) -> list[datetime.datetime] | None:
    """Times by which the runs can be sorted, or None if their order is unknown.

    They are for sorting only. Where day and month could go either way, the order is still known if both
    readings give the same one, as they do for the runs of one day.
    """
    candidates = []
    for date_order in (DAY_FIRST, MONTH_FIRST):
        times = [run.injected or clock_time(run.injected_as_written, date_order) for run in runs]
        known = [time for time in times if time is not None]
        if len(known) < len(runs):
            return None
        candidates.append(known)
    first, second = (sorted(range(len(runs)), key=times.__getitem__) for times in candidates)
    return candidates[0] if first == second else None


def _readings(text: str) -> dict[str, datetime.datetime]:
    """Each valid reading, by its order of day and month. The key is empty where the form leaves no choice."""
    text = unicodedata.normalize("NFKC", text[:200]).casefold().strip()
    if digits := _DIGITS_ONLY.fullmatch(text):
        year, month, day, hour, minute, second = map(int, digits.groups())
        dates = {"": (year, month, day)}
    elif clock := _CLOCK.search(text):
        hour, minute, second = map(int, clock.groups("0"))
        if _AFTERNOON.search(text) and hour < 12:
            hour += 12
        elif _MORNING.search(text) and hour == 12:
            hour = 0
        dates = _dates(f"{text[: clock.start()]} {text[clock.end() :]}")
    else:
        return {}
    readings = {}
    for order, (year, month, day) in dates.items():
        try:
            reading = datetime.datetime(year, month, day, hour, minute, second)
        except ValueError:
            continue
        if _FIRST_YEAR <= year <= _LAST_YEAR:
            readings[order] = reading
    return readings


def _dates(text: str) -> dict[str, tuple[int, int, int]]:
    """Year, month and day. A date of three two-digit numbers could be in any order, and is not read."""
    if found := _YEAR_FIRST.search(text):
        return {"": (int(found[1]), int(found[2]), int(found[3]))}
    if found := _YEAR_LAST.search(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        if found[2] == ".":  # No country puts the month first in a date with full stops.
            return {"": (year, second, first)}
        return {DAY_FIRST: (year, second, first), MONTH_FIRST: (year, first, second)}
    if (found := _DAY_AND_NAME.search(text)) and found[2] in _MONTHS:
        year = int(found[3])
        if year < 100:
            year += 1900 if year >= _FIRST_YEAR - 1901 else 2000
        return {"": (year, _MONTHS[found[2]], int(found[1]))}
    if (found := _NAME_AND_DAY.search(text)) and found[1] in _MONTHS:
        return {"": (int(found[3]), _MONTHS[found[1]], int(found[2]))}
    return {}
