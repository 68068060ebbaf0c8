"""A herb's page: each reference fingerprint and standard with what goes with it, then the batches."""

import datetime
import posixpath
from collections.abc import Sequence
from functools import partial

from fpatlas.naming import natural
from fpatlas.report import numbers
from fpatlas.report.assay.marks import marked
from fpatlas.report.atlas.formula import formula_section
from fpatlas.report.atlas.overview import Overview, lead
from fpatlas.report.atlas.summary import BatchLine, ColumnLine, Summary
from fpatlas.report.blocks import (
    Badge,
    Block,
    Column,
    Downloads,
    Inline,
    Link,
    Page,
    Particulars,
    Plate,
    Section,
    Table,
    Text,
)
from fpatlas.report.sections import decisions
from fpatlas.report.sections.grades import grade_badge
from fpatlas.report.sections.verdicts import verdict_badge
from fpatlas.report.writer import Writer, shown_only
from fpatlas.wording import Words

_BEST_COLUMNS = 5


def herb_page(overview: Overview, herb: str, appendices: bool = False) -> Page:
    """With ``appendices``, each study has its PDF."""
    w, studies = Writer(overview.words, overview.bases[herb]), overview.herbs[herb]
    title, described = overview.herb_link(herb).text, overview.described(herb)
    ingredients = [overview.herb_link(n) if n in overview.herbs else n for n in described.ingredients]
    formulas = [overview.herb_link(name) for name in overview.formulas.get(herb, [])]
    summary = w.section(
        "summary",
        *lead(w, studies, w.rich("home.herb_lead", name=title, n=len(studies))),
        w.text("home.ingredients", names=ingredients) if ingredients else None,
        w.text("home.formulas", names=formulas) if formulas else None,
    )
    # Study folders are often copied from one another, text and all.
    texts = {study.about.text: study.about for study in studies if study.about and study.about.text.strip()}
    sections = [
        summary,
        w.section("about", *texts.values()) if texts else None,
        *(
            # Two studies may translate one text differently, so each first gets its own.
            overview.translation([study]).section(_study(w, overview, study, number, appendices))
            for number, study in enumerate(studies, 1)
        ),
        _formula(w, overview, herb) if ingredients else None,
        _history(w, overview, studies),
    ]
    page = Page(f"{w.base}/index.html", title, [section for section in sections if section])
    return overview.translation(overview.with_ingredients(herb)).page(page)


def downloads(words: Words, study: Summary, appendix: bool) -> Downloads:
    """What can be taken away from a study, and the command that judges a run against its reference."""
    if study.problems:
        return Downloads([])
    records = [posixpath.basename(line.path) for line in study.records]
    names = [*["appendix.pdf"] * appendix, "tables.xlsx", *records]
    links = [Link(words(f"download.{name.partition('.')[0]}"), f"{study.base}/{name}") for name in names]
    example = "spectrum.jdx" if study.kind == "infrared" else "run.cdf"
    command = f"fpatlas check {example} --reference reference.json"
    return Downloads(links, command if "reference.json" in records else "")


def _study(w: Writer, overview: Overview, study: Summary, number: int, appendix: bool) -> Section:
    kind = f"{w(f'kind.{study.kind}')} · " if study.kind else ""
    blocks: list[Block | None] = [
        Text([kind, Badge(study.state, study.tone), " ", Link(w("monograph.open"), study.path)]),
        *(Text([line], "warning") for line in study.problems[:1]),
        w.note("monograph.warnings", n=len(study.warnings)) if study.warnings else None,
        *(
            Text([w("record.is_withdrawn", reason=line.citation.record.withdrawn)], "warning")
            for line in study.records
            if line.citation.record.withdrawn
        ),
        *(Text([line], "warning") for line in study.cautions),
        Plate(study.plate.target, study.plate.text, study.path) if study.plate else None,
        _peaks(w, study),
        Particulars(w("section.conditions"), study.conditions) if study.conditions else None,
        Particulars(w("monograph.limits"), study.limits) if study.limits else None,
        _best_columns(w, study),
        *(Text([line.how_to_cite], "command") for line in study.records if line.declared),
        downloads(w.words, study, appendix),
    ]
    return Section(f"study-{number}", overview.study_link(study).text, [block for block in blocks if block])


def _peaks(w: Writer, study: Summary) -> Table | None:
    if not study.peaks:
        return None
    is_band, lines = study.kind == "infrared", study.peaks
    places = [line.place for line in lines]
    relative = [line.relative_retention for line in lines]
    place_label = w(
        {"infrared": "axis.wavenumber", "standard": "head.standard_time"}.get(study.kind, "head.time")
    )
    columns = shown_only(
        None if is_band else w.column("peak", [line.label for line in lines]),
        w.column("name", lines, lambda line: Link(line.name, line.target)),
        Column(
            None,
            place_label,
            places,
            lambda place: f"{place:.0f}" if is_band else numbers.fixed(place, 3),
            True,
        )
        if any(place is not None for place in places)
        else None,
        w.number("relative_retention", relative, 3) if any(relative) else None,
        w.column("role", [line.role for line in lines]) if any(line.role for line in lines) else None,
    )
    return Table("", w("monograph.bands" if is_band else "monograph.peaks"), columns)


def _best_columns(w: Writer, study: Summary) -> Table | None:
    ranked = sorted((c for c in study.columns if c.rank is not None), key=lambda column: column.rank or 0)
    if not ranked:
        return None
    best = ranked[:_BEST_COLUMNS]
    described = {
        key: [column.described[i] for column in best] for i, key in enumerate(("brand", "type", "size"))
    }
    columns = shown_only(
        w.column("column", best, lambda column: Link(column.name, column.path)),
        *(w.column(key, values) for key, values in described.items() if any(values)),
        Column(None, w("monograph.positive_with"), best, partial(_positive_with, w)),
    )
    caption = w("monograph.reported" if best[0].reported else "monograph.best", n=len(best), of=len(ranked))
    return Table("", caption, columns)


def _positive_with(w: Writer, column: ColumnLine) -> str:
    methods = [method for method, said in column.recommendations.items() if said == "positive"]
    if len(methods) == len(column.recommendations) > 1:
        return w("monograph.all_methods", n=len(methods))
    return w.words.join(w(f"standard.{method}") for method in methods)


def _formula(w: Writer, overview: Overview, herb: str) -> Section:
    names = [herb, *overview.described(herb).ingredients]
    found = {name: next((s for s in overview.herbs.get(name, []) if s.families), None) for name in names}
    return formula_section(
        w, [study for study in found.values() if study], [name for name, study in found.items() if not study]
    )


def _history(w: Writer, overview: Overview, studies: Sequence[Summary]) -> Section | None:
    rows = sorted(
        ((batch, study) for study in studies for batch in study.batches), key=lambda row: natural(row[0].name)
    )
    if not rows:
        return None
    batches = [batch for batch, _ in rows]
    dates = [datetime.date.fromisoformat(batch.date) if batch.date else None for batch in batches]
    digits = numbers.similarity_digits([batch.cosine for batch in batches])

    def cosine(row: int) -> str:
        return numbers.fixed(batches[row].cosine, digits, [rows[row][1].settings["limits"].get("similarity")])

    links = {study.name: overview.study_link(study) for study in studies}
    groups = [batch.group for batch in batches]
    several = len({study.name for _, study in rows}) > 1
    verdict = w.column("verdict", [batch.verdict for batch in batches], partial(verdict_badge, w), "conforms")
    table = w.table(
        "batches",
        w("caption.herb_batches"),
        Column("batch", None, [batch.name for batch in batches]),
        Column(None, w("head.batch"), batches, lambda batch: Link(batch.name, batch.path)),
        Column("conforms", None, [batch.conforms for batch in batches]),
        verdict,
        decisions.shown_column(w, [batch.decision for batch in batches]),
        w.column("date", dates, lambda date: str(date or "")) if any(dates) else None,
        w.column("group", groups) if any(groups) else None,
        Column("cosine", None, [batch.cosine for batch in batches]),
        Column(None, w("head.cosine"), range(len(rows)), cosine, numeric=True),
        w.column("grade", [batch.grade for batch in batches], partial(grade_badge, w)),
        *_contents(w, studies, batches),
        Column(
            "study",
            w("head.study") if several else None,
            [study.name for _, study in rows],
            links.__getitem__,
        ),
        Column("decision", None, [batch.decision for batch in batches]),
        filters=("verdict", "group", "date", "study"),
    )
    charts = [Link(study.title, study.charts) for study in studies if study.charts]
    return Section(
        "batches",
        w("monograph.history"),
        [*([w.text("monograph.charts", studies=charts)] if charts else []), table],
    )


def _contents(w: Writer, studies: Sequence[Summary], batches: Sequence[BatchLine]) -> list[Column]:
    """A content with a mark is never a plain number: in the CSV file, too, it is text."""
    columns, english = [], Writer(Words("en"), w.base)
    ranges = (
        own for study in studies for own in study.settings.get("limits", {}).get("contents", {}).values()
    )
    limits = [own.get(side) for own in ranges for side in ("min", "max")]
    for key in dict.fromkeys(key for batch in batches for key in batch.contents):
        found = [batch.contents.get(key) for batch in batches]
        digits = numbers.digits_for([pair[0] for pair in found if pair and pair[0] is not None])
        exported = [
            pair and (marked(english, *pair, digits, limits) if pair[1] else pair[0]) for pair in found
        ]
        columns += [
            Column(key, None, exported),
            Column(None, key, found, partial(_content, w, digits, limits), True),
        ]
    return columns


def _content(
    w: Writer, digits: int, limits: Sequence[float | None], pair: tuple[float | None, str] | None
) -> Inline:
    if pair is None:
        return ""
    text = marked(w, *pair, digits, limits)
    return Badge(text, "warn") if pair[1] else text
