"""What a specification asks, from its settings alone: its peaks and their windows, and its limits."""

from collections.abc import Iterator
from functools import partial

from fpatlas.evaluation.limit_checks import limits_set
from fpatlas.report import numbers
from fpatlas.report.blocks import Figure, Section
from fpatlas.report.figures.windows import Window, windows
from fpatlas.report.sections.specification import characteristic_requirements, retention_window
from fpatlas.report.writer import Writer
from fpatlas.study.settings import Settings
from fpatlas.study.settings.assay import PeakLimits
from fpatlas.study.settings.characteristic import SpecifiedPeak

Requirement = tuple[str, str]
"""What is tested, and its limit, in words."""


def windows_by_marker(settings: Settings) -> dict[str, list[Window]]:
    """The peaks that have a relative retention, in its order, for each S peak."""
    usual = settings.characteristic.tolerance
    located_for_assay = [
        SpecifiedPeak(
            name=name, relative_retention=one.relative_retention, tolerance=one.tolerance, marker=one.against
        )
        for name, one in settings.assay.factors.items()
    ]
    found: dict[str, dict[str, Window]] = {}
    for peak in (*settings.characteristic.peaks, *located_for_assay):
        marker = str(peak.marker or settings.peaks.marker or "S")
        if peak.relative_retention and peak.name != marker:
            window = Window(
                peak.name, peak.relative_retention, peak.tolerance or usual, retention_window(peak, usual)
            )
            found.setdefault(marker, {marker: Window(marker, 1.0, 0, "1.00")}).setdefault(peak.name, window)
    return {
        marker: sorted(own.values(), key=lambda window: window.relative_retention)
        for marker, own in found.items()
    }


def window_figures(w: Writer, settings: Settings) -> list[Figure]:
    return [
        w.figure(
            "windows" if number == 1 else f"windows-{number}",
            w("caption.windows"),
            partial(windows, peaks=peaks, marker=marker),
        )
        for number, (marker, peaks) in enumerate(windows_by_marker(settings).items(), 1)
    ]


def required_peaks_section(w: Writer, settings: Settings) -> Section | None:
    rows, figures = list(characteristic_requirements(w, settings)), window_figures(w, settings)
    table = w.table(
        "required_peaks",
        w("caption.required_peaks"),
        w.column("name", [name for name, _ in rows]),
        w.column("requirement", [asked for _, asked in rows]),
    )
    return w.section("required_peaks", *figures, table if rows else None) if rows or figures else None


def requirements_section(w: Writer, settings: Settings, compared: bool) -> Section:
    rows = requirements(w, settings, compared)
    table = w.table(
        "requirements",
        w("caption.requirements"),
        w.column("test", [test for test, _ in rows], head="required_test"),
        w.column("requirement", [limit for _, limit in rows]),
    )
    return w.section("requirements", table if rows else w.note("requirements.none"))


def requirements(w: Writer, settings: Settings, compared: bool) -> list[Requirement]:
    """Unless batches are ``compared`` with a reference, the usual similarity holds only if it is stated."""
    return [
        *_on_the_fingerprint(w, settings, compared),
        *_on_ratios(w, settings),
        *_on_contents(w, settings),
        *_on_the_system(w, settings),
    ]


def _on_the_fingerprint(w: Writer, settings: Settings, compared: bool) -> Iterator[Requirement]:
    for declared, value in limits_set(settings.limits):
        stated = compared or declared.key in settings.limits.model_fields_set
        if declared.test is None or declared.key == "contents" or not stated:
            continue
        figure, side = declared.test.figure, declared.test.side
        for name, limit in value.items() if isinstance(value, dict) else [("", value)]:
            label = w(f"head.{figure}_of", name=name) if name else w(f"head.{figure}")
            if limit is True:
                yield label, w("monograph.decides")
            else:
                yield label, w.limit(*{"least": (limit, None), "most": (None, limit), "range": limit}[side])
    if span := settings.peaks.range:
        yield w("requirements.range"), w.limit(*span)


def _on_ratios(w: Writer, settings: Settings) -> Iterator[Requirement]:
    for ratio in settings.characteristic.ratios:
        yield w(f"head.{ratio.by}_ratio_of", name=f"{ratio.of} / {ratio.to}"), w.limit(ratio.min, ratio.max)


def _on_contents(w: Writer, settings: Settings) -> Iterator[Requirement]:
    for name, limit in settings.limits.contents.items():
        label, parts = w("head.content_of", name=name), " + ".join(limit.sum)
        if limit.times != 1:
            parts = f"({parts}) × {numbers.plain(limit.times)}"
        if limit.limited:
            stated = f"{w.limit(limit.min, limit.max)}\u00a0{limit.unit or settings.assay.report or ''}"
            yield w("requirements.sum", label=label, parts=parts) if parts else label, stated.strip()
    for name, factor in settings.assay.factors.items():
        if factor.factor:
            yield w("requirements.factor", name=name, against=factor.against), numbers.plain(factor.factor)


def _on_the_system(w: Writer, settings: Settings) -> Iterator[Requirement]:
    stated = settings.suitability
    each: list[tuple[object, PeakLimits]] = [(stated.peak or settings.peaks.marker or "S", stated)]
    for peak, limits in [*each, *((one.peak, one) for one in stated.peaks)]:
        asked = {
            "plates": w.limit(limits.plates, None),
            "resolution": w.limit(limits.resolution, None),
            "tailing": w.limit(*limits.tailing) if limits.tailing else "",
            "rsd": w.limit(None, limits.rsd),
        }
        yield from ((w(f"requirements.{key}", name=peak), limit) for key, limit in asked.items() if limit)
    for pair in stated.pairs:
        yield (
            w("requirements.resolution", name=" / ".join(map(str, pair.peaks))),
            w.limit(pair.resolution, None),
        )
