"""The monograph that a study is tested against: its name, and where the study departs from it."""

from collections.abc import Iterator
from typing import Any

from fpatlas.report import numbers
from fpatlas.report.blocks import Column, Section, Table, Text
from fpatlas.report.sections.change_log import setting_text
from fpatlas.report.writer import Writer
from fpatlas.study.monograph.file import Departure, Monograph
from fpatlas.study.monograph.scope import cautions_about, departure_called
from fpatlas.study.settings import Settings
from fpatlas.study.settings.characteristic import SpecifiedPeak
from fpatlas.study.settings.kinds import Written
from fpatlas.wording import catalogue


def retention_window(peak: SpecifiedPeak, tolerance: float) -> str:
    """Such as 0.91 ± 10 %, which never breaks across lines. Empty if it has no relative retention."""
    if not peak.relative_retention:
        return ""
    stated = peak.relative_retention
    digits = f"{stated:.2f}" if round(stated, 2) == stated else numbers.plain(stated)
    window = f"{digits} ± {numbers.plain(peak.tolerance or tolerance)} %"
    return window.replace(" ", "\u00a0")


def characteristic_requirements(w: Writer, settings: Settings) -> Iterator[tuple[str, str]]:
    """Each specified peak's name, with what is asked of it in words."""
    stated = settings.characteristic
    if stated.against and not stated.peaks:
        yield w("head.characteristic"), w("specification.main_peaks")
    for peak in stated.peaks:
        asked = [w("specification.coincides")] if peak.standard else []
        asked += [w("specification.in_material")] if stated.against else []
        if peak.name == (peak.marker or settings.peaks.marker):
            asked.insert(0, w("requirements.s_peak"))
        elif window := retention_window(peak, stated.tolerance):
            key = "specification.retention_to" if peak.marker else "specification.retention"
            asked.append(w(key, window=window, **({"marker": peak.marker} if peak.marker else {})))
        if area := w.limit(peak.min_area, peak.max_area):
            asked.append(w("specification.area", limit=area))
        if height := w.limit(peak.min_height, None):
            asked.append(w("specification.height", limit=height))
        yield peak.name, w("specification.separator").join(asked or [w("specification.present")])


def basis_blocks(w: Writer, monograph: Monograph | None) -> list[Text]:
    """For the top of a batch's page or report: the monograph's name, and how far the verdict follows it."""
    if monograph is None:
        return []
    cautions = (Text([w.words.say(message)], "warning") for message in cautions_about(monograph))
    return [w.note("specification.basis", title=monograph.title), *cautions]


def _value(w: Writer, departure: Departure, value: Any) -> str:
    """A setting as people read it: a limit with its sign and unit, and a row by its labels."""
    if value is None or value is False or value in ([], {}):
        return w("specification.no_limit")
    if isinstance(value, list):
        parts = [
            one.get("name") or _value(w, departure, one) if isinstance(one, dict) else one for one in value
        ]
        return setting_text(departure.path[-1], parts)
    if not isinstance(value, dict):
        return setting_text(departure.path[-1], value)
    if {"min", "max"} & value.keys():
        low, high = (_as_limit(value.get(end)) for end in ("min", "max"))
        if not isinstance(low, str) and not isinstance(high, str):
            return f"{w.limit(low, high)} {value.get('unit') or ''}".strip()
    known, labelled = catalogue(w.words.language), []
    for key, inner in value.items():
        label = known.get(f"setting.{'_'.join(departure.path)}_{key}", key)
        labelled.append(f"{label} {setting_text(key, inner)}")
    return w("specification.separator").join(labelled)


def _as_limit(end: Any) -> Any:
    """The number with its digits, or the text if it is a limit in words."""
    if end is None or isinstance(end, Written):
        return end
    try:
        return Written(str(end))
    except ValueError:
        return str(end)


def departures_table(w: Writer, monograph: Monograph) -> Table:
    departures = [*monograph.overridden, *monograph.untested]
    status = ["overridden"] * len(monograph.overridden) + ["untested"] * len(monograph.untested)
    own = [_value(w, one, one.own) for one in monograph.overridden] + [""] * len(monograph.untested)
    return w.table(
        "monograph",
        w("caption.monograph"),
        Column("setting", None, [".".join(one.path) for one in departures]),
        Column("name", None, [one.name for one in departures]),
        Column(None, w("head.setting"), [w.words.say(departure_called(one)) for one in departures]),
        w.column("monograph", [_value(w, one, one.theirs) for one in departures]),
        w.column("study", own, head="this_study"),
        w.column("status", status, lambda one: w.badge(one, "warn"), "departure"),
    )


def monograph_section(w: Writer, monograph: Monograph | None) -> Section | None:
    if monograph is None:
        return None
    source, departures = monograph.stated.source, monograph.overridden or monograph.untested
    return w.section(
        "monograph",
        w.text("specification.departs" if departures else "specification.follows", title=monograph.title),
        w.note("page.source", source=source) if source else None,
        departures_table(w, monograph) if departures else None,
    )
