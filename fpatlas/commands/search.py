"""fpatlas search: which of an atlas's references is this run or spectrum?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fpatlas.data import PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.measurement import Job, integration_mode, measure
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.screening import ReferenceLines, peak_score, spectrum_score
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.studies import evaluate
from fpatlas.naming import file_names, natural, printable
from fpatlas.processing.spectra import to_absorbance
from fpatlas.publish.manifest import last_manifest
from fpatlas.readers.channels import choose
from fpatlas.study.folder import Folder, Given
from fpatlas.study.loading import Study, load_study
from fpatlas.wording import Message
from fpatlas.workers import Workers, one_thread

HEADINGS = ("rank", "study", "herb", "cosine", "matched_peaks", "verdict")
NOT_COMPARABLE = "not_comparable"
_ALL_UP_TO, _BEST = 30, 10  # References. Of more, only those that look most alike are judged in full.
_OTHER_LENGTH = 1.5  # A run so many times as long as the reference's is of another method.


@dataclass(frozen=True)
class Hit:
    """One reference against the run. ``base`` is the study's folder in the atlas.

    ``verdict`` is that of ``fpatlas check`` against this reference, or ``not_comparable``. ``messages`` say
    why it is not comparable, or what calls for review. A spectrum has no ``matched_peaks``.
    """

    rank: int
    study: str
    base: str
    herb: str
    cosine: float = np.nan
    matched_peaks: int | None = None
    verdict: str = NOT_COMPARABLE
    reasons: str = ""
    messages: tuple[Message, ...] = ()


@dataclass(frozen=True)
class _Candidate:
    hit: Hit
    path: Path
    simulated: bool
    score: float


def search(
    file: Path, atlas: Path, data: Mapping[str, str] | None = None, top: int | None = None
) -> tuple[list[Hit], list[Message]]:
    """The references that the run conforms to, then the others by their cosine; and what to tell the user.

    ``data`` are keys of [data], such as channel, time_unit and signal. ``top`` is the number of references
    to judge in full. Raises InputError if the file or the atlas cannot be read.
    """
    parent = file.absolute().parent.resolve()
    folder = Folder(printable(parent.name or "study"), parent, parent, Given(None, data or {}, file.name))
    study = load_study(folder, Workers())
    if len(names := list(dict.fromkeys(sample.name for sample in study.samples))) > 1:
        raise InputError.at(str(file), "read.several_runs", names=names)
    with one_thread():
        candidates, notes = _candidates(study, atlas)
    count = top or (len(candidates) if len(candidates) <= _ALL_UP_TO else _BEST)
    chosen = sorted(candidates, key=lambda one: -one.score)[:count]
    hits = sorted((_judged(study, one) for one in chosen), key=_order)
    hits = [replace(hit, rank=rank) for rank, hit in enumerate(hits, 1)]
    if len(chosen) < len(candidates):
        notes.append(Message("search.best_only", {"n": len(candidates), "best": len(chosen)}))
    if simulated := [one.hit.study for one in chosen if one.simulated]:
        notes.append(Message("search.simulated", {"names": simulated}))
    return hits, [*folder.notes, *notes, *_conclusion(hits)]


def _order(hit: Hit) -> tuple[Any, ...]:
    return hit.verdict != "conforms", -np.nan_to_num(hit.cosine, nan=-2), natural(hit.study)


def _candidates(study: Study, atlas: Path) -> tuple[list[_Candidate], list[Message]]:
    """The atlas's references of the run's kind, each with its score from a first look."""
    paths = sorted(atlas.glob("studies/*/reference.json"), key=lambda path: natural(path.parent.name))
    if not paths:
        raise InputError.at(str(atlas), "search.no_references")
    manifest = last_manifest(atlas)
    listed = manifest.studies if manifest else {}
    name_of = {folder: name for name, folder in file_names(listed).items()}
    first_look, candidates, damaged, withdrawn = _Screening(study), [], [], []
    for path in paths:
        name = name_of.get(path.parent.name, path.parent.name)
        try:
            stored = ReferenceLines(path.read_bytes())
            if stored["kind"] != study.kind:
                continue
            origin = stored["origin"]
            if (stored.get("record") or {}).get("withdrawn"):
                withdrawn.append(name)
                continue
            herb = listed.get(name, {}).get("herb") or origin.get("herb") or name
            hit = Hit(0, name, f"studies/{path.parent.name}", herb)
            if stored.get("timed", True) != study.samples[0].run.timed:
                hit = replace(hit, messages=(Message("search.untimed"),))
            score = -1 if hit.messages else first_look.score(stored)
            candidates.append(_Candidate(hit, path, bool(origin.get("simulated")), score))
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            damaged.append(name)
    notes = [Message("search.damaged", {"names": damaged})] if damaged else []
    notes += [Message("search.withdrawn", {"names": withdrawn})] if withdrawn else []
    if not candidates and not notes:
        notes.append(Message(f"search.no_{study.kind}"))
    return candidates, notes


class _Screening:
    """The run as default settings measure it, at each wavelength that a reference asks for."""

    def __init__(self, study: Study) -> None:
        self._sample, self._settings = study.samples[0], study.folder.settings
        self._peaks: dict[float | None, PeakTable | None] = {}
        spectrum, signal = self._sample.run.spectrum, self._settings.data.signal
        self._absorbance = to_absorbance(spectrum, signal, self._sample.file) if spectrum else None

    def score(self, stored: ReferenceLines) -> float:
        if self._absorbance:
            return spectrum_score(self._absorbance, stored)
        if (wavelength := stored["wavelength"]) not in self._peaks:
            self._peaks[wavelength] = self._measured(wavelength)
        peaks = self._peaks[wavelength]
        return -1.0 if peaks is None else peak_score(peaks, stored["peaks"])

    def _measured(self, wavelength: float | None) -> PeakTable | None:
        """None if the run has no signal at this wavelength. The full comparison then says why."""
        sample, wanted = self._sample, self._settings.data.channel or (wavelength and f"{wavelength:g}")
        try:
            channel = choose(sample.run, wanted or None, sample.file)
            if None in self._peaks and wavelength and not channel.wavelength:
                return self._peaks[None]
            mode = integration_mode("auto", [channel])
            peaks = measure(Job(sample.label, sample.file, channel, None, self._settings.peaks, mode)).peaks
        except InputError:
            return None
        if not channel.wavelength and len(sample.run.channels) == 1:
            self._peaks[None] = peaks  # A signal that does not state its wavelength serves for every one.
        return peaks


def _judged(study: Study, candidate: _Candidate) -> Hit:
    if candidate.hit.messages:
        return candidate.hit
    old = study.folder
    folder = Folder(old.name, old.path, old.root, replace(old.given, reference=candidate.path))
    try:
        results = evaluate(replace(study, folder=folder), Workers())
    except InputError as error:
        return replace(candidate.hit, messages=error.messages[:1])
    assert not isinstance(results, StandardResult)
    (batch,) = results.batches
    matched = None
    if isinstance(results, Chromatography):
        if not batch.conforms and (cause := _other_method(results)):
            return replace(candidate.hit, messages=(cause,))
        matched = int(np.count_nonzero(results.batches[0].comparison.areas))
    return replace(
        candidate.hit,
        cosine=batch.cosine,
        matched_peaks=matched,
        verdict=batch.verdict,
        reasons=batch.reasons,
        messages=tuple(review.message for review in batch.reviews if batch.verdict == "review"),
    )


def _other_method(results: Chromatography) -> Message | None:
    """Why the run and the reference were clearly measured by different methods, if they were."""
    reference, trace = results.reference, results.batches[0].measured.trace
    if trace and reference.trace and results.settings.peaks.range is None:
        ends = {"own": trace.time[-1], "theirs": reference.trace.time[-1]}
        if max(ends.values()) > _OTHER_LENGTH * min(ends.values()):
            return Message("search.other_length", ends)
    return None


def _conclusion(hits: Sequence[Hit]) -> list[Message]:
    def names(verdict: str) -> list[str]:
        return [hit.study for hit in hits if hit.verdict == verdict]

    notes = [
        Message(
            "search.not_comparable" if hit.verdict == NOT_COMPARABLE else "search.review",
            {"study": hit.study, "cause": message},
        )
        for hit in hits
        for message in hit.messages
    ]
    if conforming := names("conforms"):
        return [*notes, Message("search.conforms", {"names": conforming})]
    if doubtful := names("review"):
        return [*notes, Message("search.perhaps", {"names": doubtful})]
    return [*notes, Message("search.none" if names("fails") else "search.nothing_compared")]
