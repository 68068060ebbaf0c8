"""A batch's certificate of analysis (检验报告书): each study's findings, and one conclusion."""

import datetime
import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fpatlas.evaluation.decisions import decision_message, outcome, still_to_decide
from fpatlas.evaluation.result_record import data_checksum
from fpatlas.readers.tables.headers import heading as heading_of
from fpatlas.readers.tables.list_headings import by_parts
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge
from fpatlas.report.documents.certificate_items import Item, items_of, untested_items
from fpatlas.report.documents.own_warnings import own_warnings
from fpatlas.report.documents.tested import Tested
from fpatlas.report.translation import Translation
from fpatlas.report.writer import Writer
from fpatlas.study.chinese import of_study
from fpatlas.study.list_columns import FACTORS
from fpatlas.study.monograph.file import HASH_DIGITS
from fpatlas.study.settings import AtlasSettings
from fpatlas.wording import Message, Words

_NUMBER_HEADINGS = ("report number", "report no", "report no.", "报告编号", "报告书编号")
_ABOUT_THE_RUN = (*FACTORS, "file", "role", "replicate", "injection", "sequence", "order")
_MOST_DETAILS = 6
# Warnings that are among the remarks whatever the room, and those that the table of items replaces.
_ON_THE_BASIS = (
    "specification.overridden",
    "specification.simulated",
    "specification.transcribed",
    "record.check_invalid",
)
_SUITABILITY_UNTESTED = (
    "warn.no_suitability_runs", "warn.suitability_unknown", "warn.no_repeated_runs", "warn.no_neighbour",
)  # fmt: skip
_IN_THE_TABLE = ("specification.untested", "warn.not_assayed")


@dataclass(frozen=True)
class Certificate:
    """``remarks`` qualify the conclusion, and are always printed; ``warnings`` only if there is room."""

    batch: str
    number: str
    particulars: Sequence[tuple[str, str]]
    basis: str
    items: Sequence[Item]
    conclusion: Badge
    remarks: Sequence[str]
    warnings: Sequence[str]
    simulated: bool


def certificate_of(
    studies: Sequence[Tested], atlas: AtlasSettings, words: Words, day: datetime.date, number: str = ""
) -> Certificate:
    w = Writer(words, "")
    notes = [note for one in studies for note in own_warnings(one.results, one.samples, one.batch, words)]
    untested = untested_items(w, studies, any(_key_of(note) in _SUITABILITY_UNTESTED for note in notes))
    obstacles = list(dict.fromkeys(line for one in studies for line in _obstacles(w, one)))
    failed = any(outcome(one.batch) in ("fails", "rejected") for one in studies)
    settled = failed or not obstacles
    items = [item for one in studies for item in items_of(w, one, settled, len(studies) > 1)]
    remarks = [line for one in studies for line in _remarks(w, one, len(studies) > 1)]
    remarks += [
        words.say(note) for note in notes if _key_of(note) in (*_ON_THE_BASIS, *_SUITABILITY_UNTESTED)
    ]
    remarks += [words.say(note) for one in studies for cited in one.basis for note in cited.cautions()]
    warnings = [words.say(note) for note in notes if _key_of(note) not in _IN_THE_TABLE]
    content = Certificate(
        batch=studies[0].batch.name,
        number=number or _stated_number(studies) or _made_number(studies, day),
        particulars=_particulars(w, studies, atlas, day),
        basis=words.sentences(*dict.fromkeys(line for one in studies for line in _basis(w, one))),
        items=[*items, *untested],
        conclusion=_conclusion(w, studies, failed, obstacles, untested),
        remarks=list(dict.fromkeys(remarks)),
        warnings=[line for line in dict.fromkeys(warnings) if line not in remarks],
        simulated=any(one.is_simulated for one in studies),
    )
    chinese = {written: text for one in studies for written, text in of_study(one.results.folder).items()}
    chinese.pop(content.batch, None)
    return Translation(chinese, words).shown(content)


def _key_of(note: Message) -> str:
    """Of what it says, also where that is said of one sequence."""
    return str(note.values["text"].key) if note.key == "assay.in_sequence" else note.key


def _obstacles(w: Writer, tested: Tested) -> Iterator[str]:
    """Why this study cannot say that the batch conforms, although it may meet every limit."""
    said = outcome(tested.batch)
    if said in ("review", "lapsed"):
        yield w(f"certificate.because_{said}")
    if tested.is_provisional:
        yield w("certificate.because_provisional")
    elif tested.is_its_own_reference:
        yield w("certificate.because_own_reference")
    if not tested.batch.limits:
        yield w("certificate.because_no_limits")
    if any(cited.record.withdrawn for cited in tested.basis):
        yield w("certificate.because_withdrawn")
    if any(cited.altered for cited in tested.basis):
        yield w("certificate.because_altered")


def _conclusion(
    w: Writer, studies: Sequence[Tested], failed: bool, obstacles: Sequence[str], untested: Sequence[Item]
) -> Badge:
    outcomes = {outcome(one.batch) for one in studies}
    if failed:
        key = "certificate.fails" if "fails" in outcomes else "certificate.rejected"
        return Badge(w(key), "bad")
    if obstacles:
        return Badge(w("certificate.no_conclusion", reasons=list(obstacles)), "warn")
    monographs = [monograph for one in studies if (monograph := one.results.folder.monograph)]
    all_met = all(check.passed for one in studies for check in one.batch.limits)
    if not all_met:
        sentences = [w("certificate.accepted_unmet")]
    else:
        sentences = [w("certificate.partly" if untested else "certificate.conforms")]
        sentences += [w("certificate.accepted")] * ("accepted" in outcomes)
    if untested:
        sentences.append(w("certificate.not_covered", n=len(untested)))
    departs = any(monograph.overridden for monograph in monographs)
    sentences += [w("certificate.departs")] * departs
    return Badge(
        w.words.sentences(*sentences), "good" if all_met and not untested and not departs else "warn"
    )


def _remarks(w: Writer, tested: Tested, several: bool) -> Iterator[str]:
    batch, words = tested.batch, w.words
    lines = [w("cli.review", text=message) for message in still_to_decide(batch)]
    if not lines and (decided := decision_message(batch)):
        lines = [words.say(decided)]
        lines += [
            w("decision.was_under_review", text=one.message)
            for one in batch.reviews
            if batch.verdict == "review"
        ]
    lines += [w("certificate.provisional")] * tested.is_provisional
    lines += [w("certificate.in_reference")] * (
        batch.in_reference and tested.results.settings.reference.pinned
    )
    for line in lines:
        yield w("text.at_file", file=tested.title, text=line) if several else line


def _basis(w: Writer, tested: Tested) -> Iterator[str]:
    """Each record that the verdict rests on, with its id and the beginning of its hash."""
    results = tested.results
    references = [one for one in tested.basis if one.kind == "reference"]
    for cited in tested.basis:
        if cited.kind != "reference":
            what = w(f"certificate.{cited.kind}", title=cited.title)
        elif results.origin and cited is references[0]:
            what = w("certificate.shared_reference", title=cited.title)
        elif members := results.settings.reference.batches:
            what = w("certificate.pinned_reference", title=tested.title, n=len(members), names=list(members))
        else:
            what = w("certificate.own_limits", title=tested.title)
        record, sha256 = cited.record, cited.sha256[:HASH_DIGITS]
        if record.id:
            yield w("certificate.record", what=what, id=record.id, revision=record.revision, sha256=sha256)
        else:
            yield w("certificate.record_without_id", what=what, sha256=sha256)


def _particulars(
    w: Writer, studies: Sequence[Tested], atlas: AtlasSettings, day: datetime.date
) -> list[tuple[str, str]]:
    entries = [one.batch.entry for one in studies]
    herb = next((one.results.settings.herb for one in studies if one.results.settings.herb), studies[0].title)
    described = atlas.herbs.get(herb)
    if described:
        herb = (described.chinese if w.words.language == "zh" else "") or herb
        herb = w("certificate.sample_named", name=herb, latin=described.latin) if described.latin else herb
    dates = sorted({str(entry.date) for entry in entries if entry.date})
    details = {
        heading: text
        for entry in entries
        for heading, text in entry.details.items()
        if text and _describes_the_sample(heading)
    }
    rows = [(w("certificate.sample"), herb), (w("certificate.batch"), studies[0].batch.name)]
    rows += list(details.items())[:_MOST_DETAILS]
    rows += [(w("certificate.listed_date"), w.words.join(dates))] if dates else []
    moistures = [numbers.plain(entry.moisture) for entry in entries if entry.moisture is not None]
    rows += [(w("certificate.moisture"), f"{moistures[0]} %")] if len(set(moistures)) == 1 else []
    return [*rows, (w("certificate.report_date"), str(day))]


def _describes_the_sample(heading: str) -> bool:
    """Such a column of the list is the origin or the supplier, and not how the sample was run."""
    meaning = heading_of(heading).meaning or by_parts(heading)[0]
    return meaning not in _ABOUT_THE_RUN and heading.casefold() not in _NUMBER_HEADINGS


def _stated_number(studies: Sequence[Tested]) -> str:
    details = (pair for one in studies for pair in one.batch.entry.details.items())
    return next((text for heading, text in details if text and heading.casefold() in _NUMBER_HEADINGS), "")


def _made_number(studies: Sequence[Tested], day: datetime.date) -> str:
    """The day, and a code that is the same in either language for the same batch with the same outcome."""
    described = [
        (one.results.folder.name, one.batch.name, outcome(one.batch), data_checksum(one.own_runs))
        for one in studies
    ]
    return f"{day:%Y%m%d}-{hashlib.sha256(repr(described).encode()).hexdigest()[:8].upper()}"
