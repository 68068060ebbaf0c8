"""One batch's test report, from the sections of its page and of its study."""

import hashlib
import posixpath
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile

from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.verdict import BatchResult
from fpatlas.report import numbers
from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Badge, Block, Column, Facts, Figure, Report, Section, Table, Text
from fpatlas.report.chromatography.answer import reference_note
from fpatlas.report.documents.own_warnings import own_warnings, shares_sequence
from fpatlas.report.documents.selection import is_table, name_of, plain_text, unsaid
from fpatlas.report.sections import verdicts
from fpatlas.report.writer import Writer
from fpatlas.study.joining import Sample
from fpatlas.wording import Words

MOST_PAGES = 3
_FEW_FILES = 3  # No more than these take less room listed than summed up.
# What a report can do without, in the order in which it goes when the pages run out.
_OPTIONAL = (
    "own_peaks", "other_files", "changes", "differences", "more_figures", "integration", "line_per_step",
    "own_files", "arithmetic",
)  # fmt: skip
EASILY_SPARED = _OPTIONAL.index("more_figures") + 1
"""So many may also go to spare a last page that would be nearly empty."""
_FIGURE, _LAST = "against_reference", ("differences", "own_peaks")
_NEVER = ("grade", "indices")  # They decide nothing that the table of limits does not show.


@dataclass(frozen=True)
class BatchReport:
    results: Chromatography | Infrared
    samples: Sequence[Sample]
    report: Report
    summary: Summary
    words: Words
    name: str

    @property
    def w(self) -> Writer:
        return Writer(self.words, self.summary.base)

    @property
    def batch(self) -> BatchResult:
        return next(batch for batch in self.results.batches if batch.name == self.name)

    def versions(self) -> Iterator[list[list[Section]]]:
        """From the fullest to the shortest. Each has every limit, review, content and edit.

        A version comes in several orders, since the figure fills the pages better further on.
        """
        w = self.w
        answer, *sections = next(page for page in self.report.pages[1:] if page.title == self.name).sections
        first = [
            Section("particulars", "", [self._particulars(answer)]),
            Section("verdict", w("pdf.verdict"), self._verdict(answer)),
        ]
        for count in range(len(_OPTIONAL) + 1):
            without = _OPTIONAL[:count]
            own = [
                replace(section, printed=True, blocks=self._blocks(section, without))
                for section in sections
                if name_of(section) not in (*_NEVER, *without)
            ]
            own = _each_warning_once(first, own)
            figure = [section for section in own if name_of(section) == _FIGURE]
            rest = [
                *sorted((s for s in own if name_of(s) != _FIGURE), key=lambda s: name_of(s) in _LAST),
                Section("edits", w("pdf.edits"), self._edits("changes" not in without)),
                Section("files", w("pdf.files"), self._files(without)),
            ]
            yield [[*first, *rest[:place], *figure, *rest[place:]] for place in range(len(rest) + 1)]

    def _blocks(self, section: Section, without: Sequence[str]) -> list[Block]:
        name, blocks = name_of(section), list(section.blocks)
        tables: list[Block] = [block for block in blocks if isinstance(block, Table)]
        if name == "own_peaks":  # Its notes are about edits, which have a section here.
            return tables
        if name == "contents" and "arithmetic" in without:
            # Notes that follow the table at once are doubts about its numbers.
            doubts = takewhile(lambda b: isinstance(b, Text) and b.style != "plain", blocks[len(tables) :])
            return [*tables, *doubts, self.w.note("pdf.no_arithmetic")]
        if name == "contents" and "line_per_step" in without:
            return _run_in(self.w, blocks)
        if "more_figures" not in without:
            return blocks
        figures = [block for block in blocks if isinstance(block, Figure) and name == _FIGURE][:1]
        if "integration" in without:
            figures = [self._without_integration(figure) for figure in figures]
        return [*figures, *(block for block in blocks if not isinstance(block, Figure))]

    def _without_integration(self, figure: Figure) -> Figure:
        if not isinstance(figure.draw, partial) or not figure.draw.keywords.get("integrated"):
            return figure
        assert isinstance(self.results, Chromatography)
        said = self.w(f"caption.integrated_{self.results.reference.integration}")
        caption = figure.caption.replace(said, "").strip()
        return replace(figure, draw=partial(figure.draw, integrated=None), caption=caption)

    def _study_blocks(self, *anchors: str) -> list[Block]:
        sections = self.report.pages[0].sections
        return [b for section in sections if not anchors or section.anchor in anchors for b in section.blocks]

    def _particulars(self, answer: Section) -> Facts:
        w, found = self.w, [*answer.blocks, *self._study_blocks("conditions")]
        rows = [row for block in found if isinstance(block, Facts) for row in block.rows]
        named = [(w("head.batch"), self.name), (w("pdf.herb"), self.summary.herb_called(self.words.language))]
        return Facts([*named, (w("pdf.study"), self.summary.title), *rows])

    def _verdict(self, answer: Section) -> list[Block]:
        w, batch, results = self.w, self.batch, self.results
        said = [block for block in answer.blocks if isinstance(block, Text)]
        lines = [w("summary.alone")] * (len(results.batches) == 1 and batch.in_reference)
        # The page of a batch that fails does not list its reviews, but they say how far to trust its numbers.
        lines += [self.words.say(review.message) for review in batch.reviews] + self.warnings()
        said += unsaid(lines, [answer])
        if isinstance(results, Infrared):
            method, members = results.reference.method, results.reference.names
            reference = verdicts.reference_note(w, results.settings, method, members, results.origin)
        else:
            reference = reference_note(w, results)
        return [said[0], _limits(w, batch), *said[1:], reference]

    def warnings(self) -> list[str]:
        return [*map(self.words.say, own_warnings(self.results, list(self.samples), self.batch, self.words))]

    def _bearing(self) -> list[Sample]:
        """The runs that the result rests on: the batch's, the reference's, and its sequence's other runs."""
        names = {batch.name for batch in self.results.batches if batch.in_reference} | {self.name}
        own = [sample for sample in self.samples if sample.name == self.name]
        return [
            sample
            for sample in self.samples
            if sample.name in names or (sample.entry.role != "batch" and shares_sequence(sample, own))
        ]

    def _edits(self, with_changes: bool) -> list[Block]:
        w, blocks = self.w, self._study_blocks()
        own = {
            name
            for sample in self.samples
            if sample.name == self.name
            for name in (sample.name, sample.label)
        }
        bearing = {name for sample in self._bearing() for name in (sample.name, sample.label)}
        edits = [block for block in blocks if isinstance(block, Table) and is_table(block, "edits")]
        told: list[Block] = [rows for table in edits if len(rows := _rows_of(table, own))]
        told = told or [w.note("pdf.no_edits")]
        if others := [name for table in edits for name in _batches_of(table) if name in bearing - own]:
            told.append(w.note("pdf.other_edits", names=list(dict.fromkeys(others))))
        for table in (block for block in blocks if isinstance(block, Table) and is_table(block, "changes")):
            if len(rows := _rows_of(table, own)):
                told.append(rows if with_changes else w.note("pdf.changes_logged", n=len(rows)))
        return told

    def _files(self, without: Sequence[str]) -> list[Block]:
        w, folder = self.w, self.results.folder
        (inputs,) = (b for b in self._study_blocks() if isinstance(b, Table) and is_table(b, "inputs"))
        checksums = {name: self.summary.inputs[name] for name in inputs.columns[0].values}

        def of(samples: Sequence[Sample]) -> list[str]:
            """A run is a file, or a folder of files."""
            files = {sample.file for sample in samples}
            called = {name: folder.called(name) for name in checksums}
            return [name for name, path in called.items() if {path, posixpath.dirname(path)} & files]

        own, runs = of([sample for sample in self.samples if sample.name == self.name]), set(of(self.samples))
        lists = [name for name in checksums if name not in runs]
        others = [name for name in of(self._bearing()) if name not in own]
        rows: list[tuple[str, str]] = []
        for group, names in (("own_files", own), ("own_files", lists), ("other_files", others)):
            if group in without and len(names) > _FEW_FILES:
                key = (
                    "pdf.batch_files"
                    if names is own
                    else "pdf.lists"
                    if names is lists
                    else "pdf.other_files"
                )
                rows.append((w(key, n=len(names)), joint_checksum([checksums[name] for name in names])))
            else:
                rows += [(name, checksums[name]) for name in names]
        files, digests = zip(*rows, strict=True)
        table = Table("", "", [w.column("file", files), Column("sha256", "SHA-256", digests)])
        return [table, *[w.note("pdf.joint_checksum")] * (len(rows) < len(own + lists + others))]


def _each_warning_once(before: Sequence[Section], sections: Sequence[Section]) -> list[Section]:
    """The sections without the warnings and notes that have already been printed."""
    said = "\n".join(plain_text(b) for one in before for b in one.blocks if isinstance(b, Text))

    def is_new(block: Block) -> bool:
        return not (
            isinstance(block, Text) and block.style in ("warning", "note") and plain_text(block) in said
        )

    return [replace(section, blocks=list(filter(is_new, section.blocks))) for section in sections]


def joint_checksum(checksums: Sequence[str]) -> str:
    return hashlib.sha256("".join(f"{checksum}\n" for checksum in sorted(checksums)).encode()).hexdigest()


def _batches_of(table: Table) -> list[str]:
    return next(list(column.values) for column in table.columns if column.key == "batch")


def _rows_of(table: Table, names: set[str]) -> Table:
    rows = [row for row, name in enumerate(_batches_of(table)) if name in names]
    return replace(table, columns=[replace(c, values=[c.values[row] for row in rows]) for c in table.columns])


def _limits(w: Writer, batch: BatchResult) -> Table:
    checks, digits = batch.limits, numbers.similarity_digits(batch.cosine)
    outcomes = [Badge(card.value, card.tone) for card in verdicts.check_cards(w, batch)]
    columns = [
        Column(None, w("pdf.item"), checks, partial(verdicts.check_label, w)),
        Column(None, w("pdf.limit"), checks, partial(verdicts.check_limit, w)),
        Column(None, w("pdf.result"), checks, lambda check: verdicts.check_result(w, check, digits)),
        Column(None, w("pdf.outcome"), outcomes, lambda badge: badge),
    ]
    return Table("", w("pdf.limits"), columns)


def _is_step(block: Block) -> bool:
    return isinstance(block, Text) and block.style == "formula"


def _run_in(w: Writer, blocks: Sequence[Block]) -> list[Block]:
    """Each compound's name and the steps under it as one paragraph."""
    joined: list[Block] = []
    for before, block in zip([None, *blocks], blocks, strict=False):
        if isinstance(block, Text) and _is_step(block) and joined and isinstance(joined[-1], Text):
            key = "pdf.next_step" if before and _is_step(before) else "pdf.first_step"
            joined[-1] = Text([w(key, before=plain_text(joined[-1]), step=plain_text(block))], "note")
        else:
            joined.append(block)
    return joined
