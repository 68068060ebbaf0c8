"""Which sections of a study are printed, and what is printed whatever ``[appendix] sections`` says."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Block, Page, Report, Section, Table, Text
from fpatlas.study.settings import section_settings
from fpatlas.study.settings.appendix import BATCH_PAGES, COLUMN_PAGES
from fpatlas.study.settings.limits import is_set
from fpatlas.wording import Words

# The verdicts, and the table with every figure that is held against a limit.
_ALWAYS = ("summary", "batches")
# These call for a review wherever a study has them, without being asked to.
_DECIDING_ANYWAY = ("suitability", "replicates", "identity")


class Selection(NamedTuple):
    """``pages`` are the batches' or columns'. ``remarks`` are for the command line."""

    sections: Sequence[Section]
    pages: Sequence[Page]
    remarks: Sequence[str] = ()


def name_of(section: Section) -> str:
    return section.anchor.replace("-", "_")


def plain_text(block: Text) -> str:
    return "".join(part if isinstance(part, str) else part.text for part in block.parts)


def is_table(block: Block, name: str) -> bool:
    return isinstance(block, Table) and block.path.endswith(f"/tables/{name}.csv")


def warnings_in(sections: Sequence[Section]) -> list[str]:
    found = (block for section in sections for block in section.blocks)
    return [plain_text(block) for block in found if isinstance(block, Text) and block.style == "warning"]


def unsaid(lines: Sequence[str], sections: Sequence[Section]) -> list[Text]:
    """As warnings, those of the lines that no text of the sections holds."""
    said = "\n".join(plain_text(b) for one in sections for b in one.blocks if isinstance(b, Text))
    return [Text([line], "warning") for line in dict.fromkeys(lines) if line not in said]


def decides(name: str, settings: dict[str, Any]) -> bool:
    """Do verdicts rest on the section of this name?"""
    return name in _DECIDING_ANYWAY or any(
        is_set(settings.get(declared.path[0], {}).get(declared.key))
        for declared in section_settings()
        if name in declared.setting.evidence
    )


def select(report: Report, summary: Summary, words: Words) -> Selection:
    study, *pages = report.pages
    first, *rest = [section for section in study.sections if section.printed]
    wanted = summary.settings.get("appendix", {}).get("sections")
    reviews = [words("cli.review", text=line) for line in summary.reviews]
    if wanted is None:
        return Selection([_with(first, unsaid(reviews, [first])), *rest], pages)

    pages_name = COLUMN_PAGES if summary.kind == "standard" else BATCH_PAGES
    kept = [section for section in rest if name_of(section) in (*_ALWAYS, *wanted)]
    omitted = [section for section in rest if name_of(section) not in (*_ALWAYS, *wanted)]
    lines = [*reviews, *summary.warnings, *warnings_in(omitted)]
    added: list[Block] = [*unsaid(lines, [first, *kept])]
    remarks = []
    if count := len(omitted) + (bool(pages) and pages_name not in wanted):
        added.append(Text([words("pdf.left_out", n=count)], "note"))
    if deciding := [section.title for section in omitted if decides(name_of(section), summary.settings)]:
        remarks.append(words("pdf.deciding_left_out", names=deciding))
        added.append(Text([remarks[-1]], "warning"))
    if absent := sorted(set(wanted) - {*map(name_of, [first, *rest]), *[pages_name] * bool(pages)}):
        remarks.append(words("pdf.no_such_section", names=absent))
    if edits := [block for section in omitted for block in section.blocks if is_table(block, "edits")]:
        kept.append(Section("edits", words("pdf.edits"), edits))
    return Selection([_with(first, added), *kept], pages if pages_name in wanted else [], remarks)


def _with(section: Section, blocks: Sequence[Block]) -> Section:
    return replace(section, blocks=[*section.blocks, *blocks])
