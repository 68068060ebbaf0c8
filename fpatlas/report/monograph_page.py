"""The page of a study that has a monograph and no runs."""

from fpatlas.report.atlas.outline import Outline
from fpatlas.report.atlas.summary import PeakLine, Summary
from fpatlas.report.blocks import Link, Page, Report, Section, Text
from fpatlas.report.figures.windows import windows_thumbnail
from fpatlas.report.sections import provenance
from fpatlas.report.sections.records import add_monograph, record_section
from fpatlas.report.sections.requirements import (
    required_peaks_section,
    requirements,
    requirements_section,
    window_figures,
    windows_by_marker,
)
from fpatlas.report.sections.specification import departures_table
from fpatlas.report.writer import Writer
from fpatlas.study.folder import Folder
from fpatlas.study.monograph.file import Monograph
from fpatlas.study.monograph.scope import cautions_about

_UNNAMED = "Peak "  # As a monograph calls a peak whose compound it does not name.


def monograph_report(w: Writer, folder: Folder, monograph: Monograph, summary: Summary) -> Report:
    """The monograph as it is stated, then what the study changes in it. Fills in the summary."""
    stated, report = monograph.stated, Report([])
    add_monograph(w, folder, monograph, report, summary)
    limits, peaks = requirements(w, stated, compared=False), len(stated.characteristic.peaks)
    cautions = [w.words.say(caution) for caution in cautions_about(monograph)]
    lead = w.paragraph(
        w.rich("requirements.lead", title=monograph.title),
        w.rich("requirements.with_peaks", n=peaks) if peaks else [],
        style="lead",
    )
    sections = [
        w.section(
            "summary", lead, *(Text([line], "warning") for line in cautions), w.note("requirements.no_trace")
        ),
        required_peaks_section(w, stated),
        requirements_section(w, stated, compared=False),
        _departures(w, monograph),
        provenance.chromatographic_conditions(w, stated),
        record_section(w, summary.records, monograph),
    ]
    report.pages.append(Page(summary.path, summary.title, [section for section in sections if section]))

    summary.kind, summary.simulated = "monograph", summary.simulated or stated.simulated
    summary.state, summary.tone = w("state.monograph"), "plain"
    if monograph.is_unchecked:
        summary.state = w("state.transcribed")
    if stated.record.withdrawn:
        summary.state, summary.tone = w("state.withdrawn"), "bad"
    summary.conditions = [(w("head.source"), stated.source)] * bool(stated.source) + [
        *stated.conditions.items()
    ]
    summary.limits, summary.peaks = limits, _peak_lines(w, monograph)
    if drawn := next(iter(windows_by_marker(stated).values()), None):
        figure = window_figures(w, stated)[0]
        summary.plate = Link(figure.caption, figure.path)
        summary.outline = Outline(low=0, high=1, y=[], sticks=True, timed=False)  # It has no fingerprint.
        report.files[summary.thumbnail] = windows_thumbnail(drawn, figure.caption)
    return report


def _departures(w: Writer, monograph: Monograph) -> Section | None:
    return w.section("monograph", departures_table(w, monograph)) if monograph.overridden else None


def _peak_lines(w: Writer, monograph: Monograph) -> list[PeakLine]:
    """The named characteristic peaks, then the other compounds whose content it limits."""
    stated = monograph.stated
    lines = {
        peak.name: PeakLine(
            name=peak.name,
            label=str(number),
            target=w.anchor("required-peaks"),
            place=None,
            relative_retention=peak.relative_retention,
            role=w("monograph.marker") if peak.name == stated.peaks.marker else "",
        )
        for number, peak in enumerate(stated.characteristic.peaks, 1)
        if not peak.name.removeprefix(_UNNAMED).isdecimal()
    }
    for name in (part for own, limit in stated.limits.contents.items() for part in limit.sum or [own]):
        lines.setdefault(name, PeakLine(name=name, label="", target=w.anchor("requirements"), place=None))
    return list(lines.values())
