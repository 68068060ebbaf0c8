"""fpatlas propose: a monograph file from a study's reference batches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from fpatlas.commands.choosing import study_named
from fpatlas.errors import InputError, NotApplicable
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.proposal.results import Proposal, propose
from fpatlas.evaluation.studies import evaluate
from fpatlas.render.figures import drawn
from fpatlas.report.figures.look import Style
from fpatlas.report.proposal.monograph_file import MonographText, known_compounds
from fpatlas.report.proposal.section import proposal_answer, reference_chromatogram
from fpatlas.report.sections.provenance import warning_lines
from fpatlas.report.writer import Writer
from fpatlas.study.collection import find_studies
from fpatlas.study.kinds import load
from fpatlas.study.settings.record import CompoundNames
from fpatlas.wording import LANGUAGES, Words
from fpatlas.workers import workers_for


@dataclass(frozen=True)
class ProposedMonograph:
    """``toml`` and ``svg`` are the monograph file and its reference chromatogram. The rest is for a reader.

    ``evidence`` has a line for each number, and ``paragraphs`` are by language.
    """

    proposal: Proposal
    toml: str
    svg: bytes
    answer: str
    evidence: list[str]
    cautions: list[str]
    paragraphs: dict[str, str]


def proposed_monograph(
    study: Chromatography,
    words: Words,
    peaks: Sequence[int] = (),
    marker: int | None = None,
    compounds: Mapping[str, CompoundNames] | None = None,
) -> ProposedMonograph:
    """``peaks`` and ``marker`` are peaks of the reference, if the chemist has picked any."""
    try:
        proposal = propose(study, peaks, marker)
    except NotApplicable as error:
        raise InputError.at(study.folder.name, error.reason.key, **error.reason.values) from None
    text = MonographText(study, proposal, known_compounds(study) | dict(compounds or {}), words)
    w, style = Writer(words, "study"), Style(words.language, study.folder.settings.simulated)
    return ProposedMonograph(
        proposal=proposal,
        toml=str(text),
        svg=drawn(reference_chromatogram(w, study, proposal).draw, style),
        answer=proposal_answer(w, proposal),
        evidence=[
            *(text.peak_evidence(number, one) for number, one in enumerate(proposal.peaks, 1)),
            text.similarity_evidence(),
            *map(text.content_evidence, proposal.contents),
        ],
        cautions=[words.say(caution) for caution in proposal.cautions],
        paragraphs={language: text.paragraph(language) for language in LANGUAGES},
    )


def write_proposal(
    path: Path, output: Path, study: str | None, language: str | None, jobs: int | None
) -> tuple[list[str], list[str]]:
    """Writes the monograph, and its chromatogram beside it. Returns the lines to print, and the warnings."""
    if output.suffix.casefold() != ".toml" or output.stem.casefold() in ("study", "atlas"):
        raise InputError.at(str(output), "proposal.file_name")
    collection = find_studies(path)
    if study is None and len(collection.folders) > 1:
        raise InputError.at(str(path), "decision.which_study", names=[f.name for f in collection.folders])
    folder = study_named(path, collection, study) if study else collection.folders[0]
    words = Words(language or collection.settings.language)
    workers = workers_for(jobs, None, words)
    results = evaluate(load(folder, workers), workers)
    if not isinstance(results, Chromatography):
        raise InputError.at(folder.name, "proposal.not_chromatography")
    made = proposed_monograph(results, words, compounds=getattr(collection.settings, "compounds", None))
    figure = output.with_suffix(".svg")
    kept = [*_save(output, made.toml.encode()), *_save(figure, made.svg)]
    lines = [made.answer, "", *made.evidence, ""]
    lines += [line for paragraph in made.paragraphs.values() for line in (paragraph, "")]
    lines.append(words("proposal.written", file=str(output), figure=str(figure)))
    lines += [words("proposal.kept", names=kept)] if kept else []
    return lines, [*warning_lines(words, folder), *made.cautions]


def _save(path: Path, content: bytes) -> list[str]:
    """A file that is there already may have been edited, so it is kept. Returns its new name, if any."""
    kept = []
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.read_bytes() != content:
            number = 1
            while (earlier := path.with_name(f"{path.name}.{number}.bak")).exists():
                number += 1
            kept.append(path.rename(earlier).name)
        path.write_bytes(content)
    except OSError as error:
        raise InputError.at(str(path), "publish.cannot_write", cause=error.strerror) from None
    return kept
