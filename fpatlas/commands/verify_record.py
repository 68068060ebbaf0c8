"""fpatlas verify FILE: does a received reference, standard or monograph hold what its record says?"""

from pathlib import Path

from fpatlas.evaluation.chromatography.reference_file import read_chromatography
from fpatlas.evaluation.infrared.reference_file import read_infrared
from fpatlas.evaluation.json_file import citation_of
from fpatlas.evaluation.shared_reference import FORMAT
from fpatlas.evaluation.standard.standard_file import standard_citation
from fpatlas.naming import printable
from fpatlas.publish.catalog import listed_in
from fpatlas.readers.source import Source
from fpatlas.study.citation import Citation
from fpatlas.study.documents import read_json
from fpatlas.study.folder import Folder, Given
from fpatlas.study.monograph.file import read_monograph
from fpatlas.wording import Message


def citation_in(file: Path) -> Citation:
    """The file is read whole, as for use, so that a damaged one is refused."""
    source = Source(file, printable(file.name))
    if file.suffix.casefold() == ".toml":
        return read_monograph(source, source.name).citation
    content = read_json(source, FORMAT)
    if content.get("kind") == "standard":
        return standard_citation(source)
    if content.get("kind") not in ("chromatography", "infrared"):
        raise source.error("settings.not_ours")
    place = file.absolute().parent.resolve()
    folder = Folder(source.name, place, place, Given(reference=file, only=file.name))
    (read_infrared if content["kind"] == "infrared" else read_chromatography)(folder)
    return citation_of(content, source.name)


def verify_record(file: Path, atlas: Path | None, sha256: str) -> tuple[list[Message], bool]:
    """What was found, and whether the record is intact and not withdrawn.

    The file's own hash shows accidental changes. The hash from a citation, or from the publisher's ``atlas``,
    also shows deliberate ones.
    """
    citation = citation_in(file)
    record, values = citation.record, {"record": citation.called, "sha256": citation.sha256}
    faults = list(citation.cautions())
    remarks = [Message("record.holds", values)]
    if sha256 and not citation.sha256.startswith(sha256.casefold()):
        faults.append(Message("record.other_hash", {"sha256": sha256}))
    if atlas:
        listed = [one for one in listed_in(atlas) if one.id == record.id or one.sha256 == citation.sha256]
        same = [one for one in listed if one.sha256 == citation.sha256]
        if not same:
            faults.append(Message("record.not_listed"))
        if (latest := max((one.revision for one in listed), default=0)) > record.revision:
            remarks.append(Message("record.newer", {"latest": latest}))
        if not record.withdrawn and (reason := next((one.withdrawn for one in same if one.withdrawn), "")):
            faults.append(Message("record.withdrawn", {"record": citation.called, "reason": reason}))
    if not (record.sha256 or sha256 or atlas):
        remarks.append(Message("record.no_hash"))
    elif not faults:
        remarks.append(Message("record.intact"))
    return remarks + faults, not faults
