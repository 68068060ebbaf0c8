"""The short appendix: what a submission needs, in a submission's order."""

from dataclasses import replace

from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Block, Column, Figure, Report, Section, Table
from fpatlas.report.documents.selection import Selection, decides, is_table, name_of, unsaid, warnings_in
from fpatlas.report.writer import Writer
from fpatlas.wording import Words

_ORDER = (
    # Conditions and suitability
    "conditions", "suitability", "sequences",
    # Validation
    "validation", "specificity", "calibration", "factors", "recovery", "anchors",
    # The reference
    "reference", "record", "compounds", "fingerprints", "spectra", "peaks", "attribution",
    # The specification
    "specification", "monograph",
    # Results
    "summary", "batches", "similarity", "identity", "characteristic", "contents", "replicates", "transfer",
    "recommendations",
)  # fmt: skip
# Tables of every batch against every batch or peak, and the settings in the program's own terms.
_LONG_TABLES = ("areas", "cosine", "correlation", "settings", "notes", "ignored")
_WITHOUT_FIGURES = ("similarity",)


def short_selection(report: Report, summary: Summary, words: Words) -> Selection:
    """A research method is printed only if a limit rests on it. No review, warning or edit is left out."""
    w = Writer(words, summary.base)
    printed = [section for section in report.pages[0].sections if section.printed]
    made = [*_reference(w, report), *_specification(w, summary)]
    by_name = {name_of(section): _shortened(section) for section in [*made, *printed]}
    deciding = [name for name in by_name if name not in _ORDER and decides(name, summary.settings)]
    names = [name for name in dict.fromkeys([*_ORDER, *deciding, "provenance"]) if name in by_name]

    reviews = [words("cli.review", text=line) for line in summary.reviews]
    answer = by_name["summary"]
    left_out = [section for section in printed if name_of(section) not in names]
    lines = [*reviews, *summary.warnings, *warnings_in(left_out)]
    added = [*unsaid(lines, [by_name[name] for name in names]), w.note("pdf.short_note")]
    by_name["summary"] = replace(answer, title=w("pdf.results"), blocks=[*answer.blocks, *added])
    return Selection([by_name[name] for name in names], [])


def _shortened(section: Section) -> Section:
    def is_kept(block: Block) -> bool:
        if isinstance(block, Figure):
            return name_of(section) not in _WITHOUT_FIGURES and not block.path.endswith("/alignment.svg")
        return not any(is_table(block, name) for name in _LONG_TABLES)

    return replace(section, blocks=list(filter(is_kept, section.blocks)))


def _reference(w: Writer, report: Report) -> list[Section]:
    plates = [plate for plate in report.plates if plate.path.endswith("/fingerprint.svg")]
    return [Section("reference", w("pdf.reference"), plates)] if plates else []


def _specification(w: Writer, summary: Summary) -> list[Section]:
    if not summary.limits:
        return []
    items, limits = zip(*summary.limits, strict=True)
    columns = [Column(None, w("pdf.item"), items), Column(None, w("pdf.limit"), limits)]
    return [Section("specification", w("pdf.specification"), [Table("", w("pdf.limits_set"), columns)])]
