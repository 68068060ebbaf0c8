"""Transfer rate = yield × content of the product / content of its source, both on the dried basis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.errors import NotApplicable
from fpatlas.evaluation.assay.contents import WHOLE
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.transfer.peaks import CarriedPeak, carried_peaks
from fpatlas.evaluation.transfer.sources import source_studies
from fpatlas.evaluation.verdict import WITHOUT_NUMBER
from fpatlas.study.batch_list import Entry
from fpatlas.wording import Message


@dataclass(frozen=True)
class Rate:
    """One compound from a source batch to its product. What is unknown is NaN.

    The yield is in percent, and the contents in mg/g. ``mark`` is that of a content which is no plain number.
    """

    batch: str
    source_batch: str
    compound: str
    yield_percent: float
    content: float
    source_content: float
    mark: str = ""

    @property
    def transfer(self) -> float:
        return self.yield_percent * self.content / self.source_content if self.source_content > 0 else np.nan


@dataclass(frozen=True)
class Transfer:
    """``rates`` are of the last step. ``overall`` reach back to the first material, over two steps or more.

    ``yields`` has that of each batch with a source batch. ``earliest`` is the last of the studies used.
    """

    source: Chromatography
    earliest: Chromatography
    yields: dict[str, float]
    rates: list[Rate]
    overall: list[Rate]
    peaks: list[CarriedPeak]


def evaluate_transfer(study: Chromatography) -> Transfer | Message | None:
    """None where the study neither names a source nor holds any of its own source batches."""
    made = [batch.entry for batch in study.batches if batch.entry.source_batch]
    own = _entries(study)
    if not study.folder.settings.transfer.source and not any(entry.source_batch in own for entry in made):
        return Message("transfer.how_to_ask") if any(entry.yield_percent for entry in made) else None
    try:
        if not made:
            raise NotApplicable.because("transfer.no_source_batches")
        chain = source_studies(study)
    except NotApplicable as error:
        study.folder.notes.append(Message("transfer.not_computed", {"reason": error.reason}))
        return error.reason
    source = chain[0]
    lines = [line for entry in made if len(line := _lineage(study, entry, chain)) > 1]
    rates = [rate for line in lines for rate in _rates(line[:2])]
    study.folder.notes.extend(_about_inputs(study, source, made, rates))
    if not lines:
        return Message("transfer.none_found", {"name": source.folder.name})
    own_rows, source_rows = ({name: row for row, name in enumerate(_entries(one))} for one in (study, source))
    pairs = [(own_rows[line[0].entry.name], source_rows[line[1].entry.name]) for line in lines]
    return Transfer(
        source=source,
        earliest=chain[-1],
        yields={line[0].entry.name: _yield_of(line[0].entry) for line in lines},
        rates=rates,
        overall=[rate for line in lines if len(line) > 2 for rate in _rates(line)],
        peaks=carried_peaks(study, source, pairs),
    )


@dataclass(frozen=True)
class _Stage:
    """A batch, and the study that measured it."""

    study: Chromatography
    entry: Entry

    def contents(self) -> dict[str, tuple[str, float, str]]:
        """By folded name: the compound's name, its content in mg/g, and its mark."""
        assay, unit = self.study.assay, self.study.settings.assay.report
        if assay is None or unit is None:
            return {}
        to_mg_per_g = WHOLE["mg/g"] / WHOLE[unit]
        return {
            name.casefold(): (
                name,
                np.nan if one.mark in WITHOUT_NUMBER else one.value * to_mg_per_g,
                one.mark,
            )
            for name, one in assay.contents.get(self.entry.name, {}).items()
        }


def _entries(study: Chromatography) -> dict[str, Entry]:
    return {batch.name: batch.entry for batch in study.batches}


def _lineage(study: Chromatography, entry: Entry, chain: Sequence[Chromatography]) -> list[_Stage]:
    """The batch, its source batch, that one's source batch and so on, as far as they are found."""
    line, further = [_Stage(study, entry)], iter(chain)
    while wanted := line[-1].entry.source_batch:
        last = line[-1].study
        holder = next(further, None) if last.folder.settings.transfer.source else last
        found = next((one.entry for one in holder.batches if one.name == wanted), None) if holder else None
        if holder is None or found is None or any(stage.entry is found for stage in line):
            break
        line.append(_Stage(holder, found))
    return line


def _yield_of(entry: Entry) -> float:
    return entry.yield_percent if entry.yield_percent and entry.yield_percent <= 100 else np.nan


def _rates(line: Sequence[_Stage]) -> Iterator[Rate]:
    """From the last stage to the first. Without a compound in common, one row gives the yield alone."""
    product, source = line[0], line[-1]
    overall_yield = 100 * float(np.prod([_yield_of(stage.entry) / 100 for stage in line[:-1]]))
    own, theirs = product.contents(), source.contents()
    shared = [key for key in own if key in theirs]
    for key in shared:
        (name, content, mark), (_, source_content, source_mark) = own[key], theirs[key]
        contents = content, source_content, mark or source_mark
        yield Rate(product.entry.name, source.entry.name, name, overall_yield, *contents)
    if not shared:
        yield Rate(product.entry.name, source.entry.name, "", overall_yield, np.nan, np.nan)


def _about_inputs(
    study: Chromatography, source: Chromatography, made: Sequence[Entry], rates: Sequence[Rate]
) -> Iterator[Message]:
    folder, known = study.folder, _entries(source)
    listed = folder.called(folder.named("batches") or "batches.csv")
    for entry in made:
        values = {"name": entry.name, "source": entry.source_batch, "study": source.folder.name}
        if entry.source_batch not in known or known[entry.source_batch] is entry:
            yield Message("transfer.missing_source", values, listed, entry.line)
        if (entry.yield_percent or 0) > 100:
            yield Message("transfer.yield_over", values | {"value": entry.yield_percent}, listed, entry.line)
    paired = [(entry, known[entry.source_batch]) for entry in made if entry.source_batch in known]
    problems = {
        "transfer.no_source_batch": [
            batch.name for batch in study.batches if not batch.entry.source_batch and source is not study
        ],
        "transfer.no_yield": [entry.name for entry in made if entry.yield_percent is None],
        "transfer.not_dried": [
            own.name for own, theirs in paired if (own.moisture is None) != (theirs.moisture is None)
        ],
        "transfer.over_100": [*dict.fromkeys(rate.batch for rate in rates if rate.transfer > 100 + 1e-9)],
    }
    yield from (Message(key, {"names": names}) for key, names in problems.items() if names)
    if rates and not any(rate.compound for rate in rates):
        yield Message("transfer.no_compounds", {"name": source.folder.name})
