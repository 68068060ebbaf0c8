"""The page of a digital reference standard."""

from collections.abc import Sequence
from typing import Any

from fpatlas.evaluation.standard.export import write_standard
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.standard.standard_file import stated_factors
from fpatlas.report.assay.standard_factors import standard_factors_section
from fpatlas.report.blocks import Calculator, Card, Cards, Column, Page, Report, Section, Text
from fpatlas.report.chromatography.diode_array import spectra_blocks
from fpatlas.report.sections import provenance
from fpatlas.report.standard.choices import anchors_section, comparison_section, methods_of, sweep_section
from fpatlas.report.standard.column_page import (
    column_page,
    identifications_table,
    reason,
    recommendation_column,
)
from fpatlas.report.standard.contributions import contributions_section
from fpatlas.report.standard.named_runs import standard_figure
from fpatlas.report.standard.rankings import RANKS, rankings_section, ranks_among_positive
from fpatlas.report.writer import Writer
from fpatlas.wording import Words


def standard_report(w: Writer, result: StandardResult, title: str, checksums: dict[str, str]) -> Report:
    folder, standard = result.study.folder, result.standard
    sections = [
        _summary(w, result),
        _compounds(w, result),
        _calculator(w, result),
        _recommendations(w, result),
        contributions_section(w, result),
        rankings_section(w, result),
        _spectra(w, result),
        standard_factors_section(w, stated_factors(folder, standard.compounds, standard.wavelength)),
        anchors_section(w, result),
        sweep_section(w, result),
        comparison_section(w, result),
        provenance.chromatographic_conditions(w, folder.settings),
        provenance.provenance_section(w, folder, folder.settings, "standard", checksums),
    ]
    pages = [column_page(w, result, column) for column in result.columns]
    return Report(
        [Page(f"{w.base}/index.html", title, [section for section in sections if section]), *pages],
        {f"{w.base}/standard.json": write_standard(result)},
    )


def _summary(w: Writer, result: StandardResult) -> Section:
    standard, said = result.standard, result.recommendations
    first, second = (standard.compounds[anchor] for anchor in standard.anchors)
    sentences = [w.rich("standard.lead", n=len(standard.compounds), first=first, second=second)]
    cards, counts = [], {}
    for method in methods_of(result):
        judged = [own[method] for own in said.values() if method in own]
        counts[method] = judged.count("positive")
        value, note = f"{counts[method]} / {len(judged)}", w("standard.positive_columns")
        cards.append(Card(w(f"standard.{method}"), value, note, target=w.anchor("recommendations")))
    if counts:
        best = max(counts, key=counts.__getitem__)
        sentences.append(
            w.rich("standard.best", method=w(f"standard.{best}"), good=counts[best], n=len(said))
        )
    return w.section(
        "summary",
        w.paragraph(*sentences, style="lead"),
        *provenance.warnings(w, result.study.folder),
        standard_figure(w, result),
        Cards(cards) if cards else None,
        w.note("standard.reported") if result.reported else None,
    )


def _compounds(w: Writer, result: StandardResult) -> Section:
    standard, model = result.standard, result.standard.model
    numbered = [str(number + 1) for number in range(len(standard.compounds))]
    chosen = result.chosen_pair
    roles = [w("verdict.anchor") if i in standard.anchors else "" for i in range(len(numbered))]
    return w.section(
        "compounds",
        w.table(
            "compounds",
            w("caption.compounds", name=standard.compounds[standard.rrt_anchor]),
            Column(None, w("head.peak"), numbered),
            w.column("compound", standard.compounds),
            w.number("standard_time", model.standard_time, 3),
            w.number("rrt", model.relative_retention(standard.rrt_anchor), 3, "relative_retention"),
            w.number("window", standard.windows, 2),
            None if standard.spectra is None else w.number("pda_window", standard.pda_windows, 2),
            None if result.reported else w.number("deviation", chosen.by_compound, 3),
            Column(None, w("head.role"), roles),
            anchor="compound-",
        ),
    )


def _spectra(w: Writer, result: StandardResult) -> Section:
    standard = result.standard
    if standard.spectra is None or standard.wavelengths is None:
        return w.section("compound_spectra", w.note("standard.no_spectra"))
    titles = [f"{number + 1} {name}" for number, name in enumerate(standard.compounds)]
    blocks = spectra_blocks(w, standard.wavelengths, standard.spectra, titles, w("caption.compound_spectra"))
    return w.section(
        "compound_spectra", w.text("standard.has_spectra", threshold=standard.threshold), *blocks
    )


def _calculator(w: Writer, result: StandardResult) -> Section:
    standard, model = result.standard, result.standard.model
    data = {
        "compounds": standard.compounds,
        "times": model.standard_time.tolist(),
        "windows": standard.windows.tolist(),
        "anchors": list(standard.anchors),
        "relative": [model.relative_retention(anchor).tolist() for anchor in range(len(standard.compounds))],
    }
    anchors = " ".join(
        f'--anchor "{standard.compounds[a]}={model.standard_time[a]:.2f}"' for a in standard.anchors
    )
    command = Text([f"fpatlas identify standard.json run.cdf {anchors}"], "command")
    blocks = (w.text("calculator.lead"), Calculator(data), w.note("calculator.command"), command)
    return w.section("calculator", *blocks, printed=False)


def _described(w: Writer, result: StandardResult, names: Sequence[str]) -> list[Column]:
    by_name = {column.name: column for column in result.study.columns}
    cells = {key: [getattr(by_name[name], key) for name in names] for key in ("brand", "type", "size")}
    return [w.column(key, values) for key, values in cells.items() if any(values)]


def _recommendations(w: Writer, result: StandardResult) -> Section:
    said, methods, columns = result.recommendations, methods_of(result), result.study.columns
    judged = {column.peaks.column.name: column for column in result.columns}
    rows = [(name, method) for name in said for method in methods if method in said[name]]
    export: dict[str, list[Any]] = {
        "column": [name for name, _ in rows],
        "method": [m for _, m in rows],
        "recommendation": [said[n][m] for n, m in rows],
    }
    if judged:
        english, ranks = Writer(Words("en"), w.base), {m: ranks_among_positive(result, m) for m in methods}
        # A standard from print has measured columns only where they were contributed.
        found = [(judged.get(name), method) for name, method in rows]
        export |= {
            "reason": [reason(english, one, method) if one else "" for one, method in found],
            "deviation": [one.outcomes[method].deviation if one else None for one, method in found],
            "resolution": [one.resolution if one else None for one, _ in found],
            "run_time": [one.run_time if one else None for one, _ in found],
        }
        export |= {key: [ranks[method][key].get(name) for name, method in rows] for key in RANKS}
    files = [
        w.table("recommendations", "", *(Column(key, None, values) for key, values in export.items())),
        identifications_table(w, result),
    ]
    if not rows:
        return w.section("recommendations", w.note("standard.no_columns"), *files)
    names = [column.name for column in columns]
    details = dict.fromkeys(key for column in columns for key in column.details)
    overview = w.table(
        "columns",
        w("caption.reported_columns" if result.reported else "caption.columns"),
        w.names(names, "column"),
        *(recommendation_column(w, method, [said[name].get(method) for name in names]) for method in methods),
        *_described(w, result, names),
        None
        if result.reported
        else w.column("role", [column.role for column in columns], lambda role: w(f"standard.{role}")),
        *(Column(key, key, [column.details.get(key, "") for column in columns]) for key in details),
    )
    lead = w.text("standard.as_reported" if result.reported else "standard.positive_means")
    return w.section("recommendations", lead, overview, *files)
