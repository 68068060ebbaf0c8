"""fpatlas check: the verdicts alone. Nothing is drawn, and no atlas is written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.decisions import still_to_decide
from fpatlas.evaluation.records import reference_records
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.studies import evaluate
from fpatlas.evaluation.verdict import BatchResult
from fpatlas.methods._grades import Grade
from fpatlas.naming import printable
from fpatlas.study.collection import find_studies
from fpatlas.study.folder import Folder, Given, is_run_folder
from fpatlas.study.kinds import load
from fpatlas.study.monograph.alone import monograph_alone
from fpatlas.wording import Message, Words
from fpatlas.workers import Workers, workers_for

_HEADINGS = ("study", "batch", "verdict", "reasons", "cosine", "grade")
_LAST = ("decision", "record", "revision", "record_sha256")


@dataclass(frozen=True)
class Checked:
    """One study's rows. ``reviews`` say what to look at; ``problems`` why there are no rows."""

    name: str
    rows: list[dict[str, Any]] = field(default_factory=list)
    reviews: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    problems: tuple[Message, ...] = ()


def check_path(
    path: Path, reference: Path | None, data: Mapping[str, str], mass: float | None, jobs: int | None
) -> tuple[list[Checked], str]:
    """Each study's verdicts, and the collection's language. ``data`` are keys of [data]."""
    if path.is_file() or is_run_folder(path):
        parent = path.absolute().parent.resolve()
        given = Given(reference, data, path.name, mass)
        return [_checked(Workers(), Folder(printable(parent.name or "study"), parent, parent, given))], "en"
    collection = find_studies(path)
    language = collection.settings.language
    folders = [Folder(f.name, f.path, f.root, Given(reference, data)) for f in collection.folders]
    workers = workers_for(jobs, None, Words(language))
    if len(folders) == 1:
        checked = [_checked(workers, folders[0])]
    else:
        checked = list(workers.stream(partial(_checked, Workers()), folders, "progress.studies", 2))
    if overlooked := collection.overlooked():
        checked.append(Checked(".", warnings=[Message("warn.beside", {"names": overlooked})]))
    return checked, language


def as_table(studies: Sequence[Checked]) -> tuple[list[str], list[list[Any]]]:
    """The fixed columns, one for each content that any study has, the decision and the records."""
    rows = [row for study in studies for row in study.rows]
    contents = (key for row in rows for key in row if key not in _LAST)
    headings = list(dict.fromkeys([*_HEADINGS, *contents, *_LAST]))
    return headings, [[row.get(key) for key in headings] for row in rows]


def _checked(workers: Workers, folder: Folder) -> Checked:
    try:
        if monograph_alone(folder):
            return Checked(folder.name, warnings=[Message("requirements.no_verdicts")])
        results = evaluate(load(folder, workers), workers)
        basis = [] if isinstance(results, StandardResult) else reference_records(results).basis
    except InputError as error:
        return Checked(folder.name, problems=error.messages)
    batches: Sequence[BatchResult] = [] if isinstance(results, StandardResult) else results.batches
    assay, rows = results.assay if isinstance(results, Chromatography) else None, []
    for batch in batches:
        grade = batch.grade.grade if isinstance(batch.grade, Grade) else None
        row: dict[str, Any] = dict(
            zip(
                _HEADINGS,
                (folder.name, batch.name, batch.verdict, batch.reasons, batch.cosine, grade),
                strict=True,
            )
        )
        for name, (value, mark) in assay.shown(batch.name).items() if assay else ():
            # A marked (uncertain) content is written as text, so that no script takes it for a number.
            row[name] = value if not mark else mark if value is None else f"{value:.4g} ({mark})"
        row["decision"] = batch.decision.state if batch.decision else ""
        row["record"] = ";".join(one.record.id or one.title for one in basis)
        row["revision"] = ";".join(str(one.record.revision) if one.record.id else "" for one in basis)
        row["record_sha256"] = ";".join(one.sha256 for one in basis)
        rows.append(row)
    reviews = [message for batch in batches for message in still_to_decide(batch)]
    warnings = [note for note in folder.notes if not note.key.startswith("note.")]
    warnings += [caution for one in basis for caution in one.cautions()]
    if isinstance(results, StandardResult):
        warnings.append(Message("warn.no_verdicts"))
    if len(batches) == 1 and batches[0].in_reference:
        warnings.append(Message("summary.alone"))
    return Checked(folder.name, rows, reviews, warnings)
