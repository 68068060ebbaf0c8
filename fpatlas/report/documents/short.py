"""The short appendix: what a submission needs, in a submission's order."""

from collections.abc import Container, Sequence
from dataclasses import replace

from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Block, Cards, Column, Figure, Report, Section, Table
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
    "specification", "required_peaks", "requirements", "monograph",
    # Results
    "summary", "batches", "similarity", "identity", "characteristic", "contents", "replicates", "transfer",
    "recommendations", "contributions",
)  # fmt: skip
# Tables of every batch against every batch or peak, and the settings in the program's own terms.
_LONG_TABLES = ("areas", "cosine", "correlation", "settings", "notes", "ignored")
_COLUMN_OF_SECTION = {"moments": "moments", "consistency": "consistent", "grades": "grade"}
_FURTHER_SIMILARITIES = ("common_correlation", "trace_correlation")


def short_selection(report: Report, summary: Summary, words: Words) -> Selection:
    """A research method is printed only if a limit rests on it. No review, warning or edit is left out."""
    w = Writer(words, summary.base)
    printed = [section for section in report.pages[0].sections if section.printed]
    made = [*_reference(w, report), *_specification(w, summary)]
    available = {name_of(section): section for section in [*made, *printed]}
    deciding = [name for name in available if decides(name, summary.settings)]
    names = [name for name in dict.fromkeys([*_ORDER, *deciding, "provenance"]) if name in available]
    left_out = [section for section in printed if name_of(section) not in names]
    by_name = {name: _shortened(available[name], left_out) for name in names}

    reviews = [words("cli.review", text=line) for line in summary.reviews]
    answer = by_name["summary"]
    lines = [*reviews, *summary.warnings, *warnings_in(left_out)]
    added = [*unsaid(lines, list(by_name.values())), w.note("pdf.short_note")]
    by_name["summary"] = replace(answer, title=w("pdf.results"), blocks=[*answer.blocks, *added])
    return Selection(list(by_name.values()), [])


def _shortened(section: Section, left_out: Sequence[Section]) -> Section:
    """Without its long tables, and without the cards and columns that sum up a section which is left out."""
    anchors = {one.anchor for one in left_out}
    hidden = {_COLUMN_OF_SECTION[name] for name in anchors & _COLUMN_OF_SECTION.keys()}
    blocks: list[Block] = []
    for block in section.blocks:
        if isinstance(block, Figure):
            if name_of(section) != "similarity" and not block.path.endswith("/alignment.svg"):
                blocks.append(block)
        elif isinstance(block, Cards):
            blocks.append(
                Cards([card for card in block.cards if card.target.partition("#")[2] not in anchors])
            )
        elif isinstance(block, Table) and is_table(block, "batches"):
            blocks.append(_without_columns(block, hidden))
        elif isinstance(block, Table) and is_table(block, "similarity"):
            blocks.append(_without_columns(block, _FURTHER_SIMILARITIES))
        elif not any(is_table(block, name) for name in _LONG_TABLES):
            blocks.append(block)
    return replace(section, blocks=blocks)


def _without_columns(table: Table, keys: Container[str | None]) -> Table:
    return replace(table, columns=[column for column in table.columns if column.key not in keys])


def _reference(w: Writer, report: Report) -> list[Section]:
    plates = [plate for plate in report.plates if plate.path.endswith("/fingerprint.svg")]
    return [Section("reference", w("pdf.reference"), plates)] if plates else []


def _specification(w: Writer, summary: Summary) -> list[Section]:
    if not summary.limits or summary.kind == "monograph":  # That has sections of its own for them.
        return []
    items, limits = zip(*summary.limits, strict=True)
    columns = [Column(None, w("pdf.item"), items), Column(None, w("pdf.limit"), limits)]
    return [Section("specification", w("pdf.specification"), [Table("", w("pdf.limits_set"), columns)])]
