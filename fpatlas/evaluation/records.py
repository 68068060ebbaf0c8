"""The records that a study publishes, and those that its verdicts rest on."""

import json
from dataclasses import dataclass

from fpatlas.evaluation.chromatography.reference_file import write_chromatography
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.infrared.reference_file import write_infrared
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.json_file import Origin, citation_of
from fpatlas.evaluation.limit_checks import compares_with_reference
from fpatlas.evaluation.public_reference import Content
from fpatlas.evaluation.record_hashes import hash_of, settings_of
from fpatlas.evaluation.shared_reference import FORMAT
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.standard.standard_file import standard_citation
from fpatlas.study.citation import Citation
from fpatlas.study.content_hash import canonical
from fpatlas.study.documents import read_json
from fpatlas.study.folder import Folder
from fpatlas.study.settings.record import HashedRecord


@dataclass(frozen=True)
class StudyRecords:
    """``content`` is that of the study's reference.json or standard.json, and ``own`` names it.

    ``basis`` has what the verdicts rest on. The reference is not ``published`` where it is only the mean of
    batches that are each tested against a monograph.
    """

    content: Content
    own: Citation
    basis: list[Citation]
    published: bool = True


def standard_records(result: StandardResult, file: bytes) -> StudyRecords:
    return StudyRecords(*_with_own_record(json.loads(file), result.study.folder), basis=[])


def reference_records(results: Chromatography | Infrared, file: bytes | None = None) -> StudyRecords:
    """``file`` is the study's reference.json, if that is written already."""
    folder, monograph = results.folder, results.folder.monograph
    content, own = _with_own_record(json.loads(file or _reference_file(results)), folder)
    compared = monograph is None or compares_with_reference(results.settings)
    basis = [own] if compared else []
    if source := folder.reference_source():
        received = read_json(source, FORMAT)
        theirs = citation_of(received, source.name)
        basis = [theirs, own] if _adds_to(content, received, source.name) else [theirs]
        if theirs.sha256 == own.sha256 and theirs.record.id:
            content, own = content | {"record": received["record"]}, theirs
        else:
            record = own.record.model_copy(update={"derived_from": theirs.sha256})
            content, own = (
                content | {"record": record.model_dump()},
                own.model_copy(update={"record": record}),
            )
    if monograph:
        basis.insert(0, monograph.citation)
    if isinstance(results, Chromatography) and (written := results.settings.peaks.standard):
        basis.append(standard_citation(folder.source(folder.find(written, folder.settings_file))))
    return StudyRecords(content, own, basis, published=compared or source is not None)


def _reference_file(results: Chromatography | Infrared) -> bytes:
    origin = results.origin or Origin.of(results.folder)
    if isinstance(results, Infrared):
        return write_infrared(results.reference, origin, results.settings)
    return write_chromatography(results.reference, origin, results.settings)


def _adds_to(own: Content, received: Content, file: str) -> bool:
    """Has the study limits, settings or look-alikes of its own, beside those of the shared reference?"""
    same_settings = canonical(settings_of(own, file)) == canonical(settings_of(received, file))
    return not same_settings or len(own.get("look_alikes", ())) != len(received.get("look_alikes", ()))


def _with_own_record(content: Content, folder: Folder) -> tuple[Content, Citation]:
    """A study without [record] has one all the same, named for its folder."""
    stated, simulated = folder.settings.record, content["origin"]["simulated"]
    evidence = "simulated" if simulated else "transcribed" if content.get("reported") else "measured"
    sha256 = hash_of(content, folder.settings_file)
    filled = {"id": stated.id or folder.name, "evidence": stated.evidence or evidence, "sha256": sha256}
    record = HashedRecord.model_validate(stated.model_dump() | filled)
    citation = Citation(
        kind="standard" if content["kind"] == "standard" else "reference",
        title=folder.settings.title or folder.settings.herb or folder.name,
        record=record,
        sha256=sha256,
    )
    return content | {"record": record.model_dump()}, citation
