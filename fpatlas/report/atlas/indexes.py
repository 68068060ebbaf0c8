"""The indexes of compounds and of columns, across all studies."""

from collections import Counter

from fpatlas.naming import natural
from fpatlas.report import numbers
from fpatlas.report.atlas.overview import COLUMN_INDEX, COMPOUND_INDEX, Overview
from fpatlas.report.atlas.summary import PeakLine, Summary
from fpatlas.report.blocks import Column, Index, IndexEntry, Inline, Link, Page
from fpatlas.report.standard.column_page import recommendation_column
from fpatlas.report.writer import Writer
from fpatlas.study.columns import METHODS

Finds = list[tuple[PeakLine, Summary]]


def index_pages(overview: Overview) -> list[Page]:
    wanted = ((overview.has_compounds, _compounds), (overview.has_columns, _columns))
    return [page(overview) for has_entries, page in wanted if has_entries]


def _compounds(overview: Overview) -> Page:
    w = Writer(overview.words, "compounds")
    by_spelling: dict[str, Finds] = {}
    for study in (study for studies in overview.herbs.values() for study in studies):
        for peak in study.peaks:
            by_spelling.setdefault(next(iter(overview.compound(peak.name).names)), []).append((peak, study))
    by_name = {_usual_name(overview, finds): finds for finds in by_spelling.values()}
    names = sorted(by_name, key=natural)
    rows = [(name, peak, study) for name in names for peak, study in by_name[name]]
    columns: dict[str, list[object]] = {
        "compound": [name for name, _, _ in rows],
        "herb": [study.herb for _, _, study in rows],
        "study": [study.name for _, _, study in rows],
        "kind": [study.kind for _, _, study in rows],
        "peak": [peak.label for _, peak, _ in rows],
        "time": [None if study.kind == "infrared" else peak.place for _, peak, study in rows],
        "wavenumber": [peak.place if study.kind == "infrared" else None for _, peak, study in rows],
        "uv_spectrum": [bool(peak.spectrum) for _, peak, _ in rows],
        "simulated": [study.simulated for _, _, study in rows],
        "chinese": [overview.compound(name).chinese for name, _, _ in rows],
        "name_in_study": [peak.name for _, peak, _ in rows],
    }
    table = w.table("compounds", "", *(Column(key, None, values) for key, values in columns.items()))
    herbs = len({study.herb for _, _, study in rows})
    section = w.section(
        "summary",
        w.paragraph(w.rich("compounds.lead", n=len(names), herbs=herbs), style="lead"),
        w.note("compounds.caution"),
        Index(
            [w("head.compound"), w("compounds.herbs"), w("compounds.standards"), w("compounds.spectra")],
            [_entry(w, overview, name, by_name[name]) for name in names],
            table.path,
        ),
        table,
    )
    return Page(COMPOUND_INDEX, w("home.compound_index"), [section])


def _usual_name(overview: Overview, finds: Finds) -> str:
    """The one that [compounds] gives, or else the commonest spelling. It is the same in either language."""
    commonest = Counter(peak.name for peak, _ in finds).most_common(1)[0][0]
    return overview.compound(commonest).called("en")


def _entry(w: Writer, overview: Overview, name: str, finds: Finds) -> IndexEntry:
    found: dict[str, list[list[Inline]]] = {"chromatography": [], "standard": [], "infrared": []}
    for peak, study in finds:
        herb, title = overview.herb_link(study.herb), overview.study_link(study).text
        if study.kind == "infrared":
            place = w("compounds.band", at=numbers.fixed(peak.place, 0).replace(",", ""))
        elif study.kind == "monograph":
            place = w("compounds.specified")
        elif peak.place is None:
            place = w("compounds.peak", peak=peak.label)
        else:
            place = w("compounds.timed_peak", peak=peak.label, time=numbers.fixed(peak.place, 2))
        found.get(study.kind, found["standard"]).append([herb, Link(place, peak.target), title])
        if peak.spectrum:
            found["infrared"].append([herb, Link(w("compounds.ultraviolet"), peak.spectrum), title])
    compound, language = overview.compound(name), w.words.language
    return IndexEntry(
        compound.called(language), [*found.values()], " · ".join(compound.other_names(language))
    )


def _columns(overview: Overview) -> Page:
    w = Writer(overview.words, "columns")
    rows = [(column, study) for study in overview.studies for column in study.columns]
    rows.sort(key=lambda row: (natural(" ".join(row[0].described[:2])), natural(row[0].name)))
    columns, links = [column for column, _ in rows], {s.name: overview.study_link(s) for _, s in rows}
    methods = [method for method in METHODS if any(method in column.recommendations for column in columns)]
    basis = ["simulated" if s.simulated else "reported" if c.reported else "measured" for c, s in rows]
    table = w.table(
        "columns",
        w("caption.column_index"),
        Column("column", None, [column.name for column in columns]),
        Column(None, w("head.column"), columns, lambda column: Link(column.name, column.path)),
        *(
            w.column(key, [column.described[i] for column in columns])
            for i, key in enumerate(("brand", "type", "size"))
        ),
        *(
            recommendation_column(w, m, [column.recommendations.get(m) for column in columns])
            for m in methods
        ),
        w.column("basis", basis, lambda kind: w(f"home.{kind}_basis")),
        w.column("standard", [study.name for _, study in rows], links.__getitem__),
        filters=("brand", "standard"),
    )
    lead = w.paragraph(w.rich("home.columns", n=len(rows), standards=len(links)), style="lead")
    section = w.section("summary", lead, w.text("standard.positive_means"), table)
    standards = [study for study in overview.studies if study.columns]
    return overview.translation(standards).page(Page(COLUMN_INDEX, w("home.column_index"), [section]))
