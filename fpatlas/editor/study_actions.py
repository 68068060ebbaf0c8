"""The requests about the open folder: listing its studies, previewing and saving, and adding files."""

import csv

from fpatlas.editor import remembered
from fpatlas.editor.basis import kind_of_file
from fpatlas.editor.charts import Json
from fpatlas.editor.pages import file_of_atlas
from fpatlas.editor.program import Program
from fpatlas.editor.steps import Request
from fpatlas.editor.uploads import place_in
from fpatlas.study.collection import find_studies


class AddRequest(Request):
    upload: str


def studies(program: Program, request: Request) -> Json:
    """Every study, with how many of its batches await a decision by the pages last built."""
    watcher, found = program.watcher_of(request.workspace), []
    for base, folder in watcher.desk.folders().items():
        table = file_of_atlas(watcher.output, f"{base}/tables/batches.csv") or b""
        rows = csv.DictReader(table.decode("utf-8-sig", errors="replace").splitlines())
        undecided = (row for row in rows if row.get("decision") not in ("accepted", "rejected"))
        reviews = sum(row.get("verdict") == "review" for row in undecided)
        found.append({"base": base, "name": folder.name, "reviews": reviews})
    return {"studies": found, "laboratory": find_studies(watcher.desk.path).settings.publisher.name}


def preview(program: Program, request: Request) -> Json:
    return program.watcher_of(request.workspace).desk.preview(request)


def forget(program: Program, request: Request) -> Json:
    return program.watcher_of(request.workspace).desk.forget(request)


def save(program: Program, request: Request) -> Json:
    watcher = program.watcher_of(request.workspace)
    answer = watcher.desk.save(request)
    remembered.note_opened(watcher.desk.folder(request.study).path, watcher.desk.path, watcher.output)
    watcher.nudge()
    return answer


def undo(program: Program, request: Request) -> Json:
    watcher = program.watcher_of(request.workspace)
    answer = watcher.desk.undo(request)
    watcher.nudge()
    return answer


def add_files(program: Program, request: AddRequest) -> Json:
    """Tells what was added, and which of it is a monograph, a reference or a standard."""
    watcher, words = program.watcher_of(request.workspace), program.words
    study = watcher.desk.folder(request.study).locate(".")
    try:
        placed = place_in(study, program.uploads.items(request.upload))
    finally:
        program.uploads.discard(request.upload)
    watcher.nudge()
    remarks = [words("editor.upload_renamed", old=old, new=new) for old, new in placed.renamed.items()]
    for key, names in (
        ("editor.upload_there", placed.already_there),
        ("editor.upload_refused", placed.refused),
    ):
        remarks += [words(key, names=names)] if names else []
    bases = {kind: name for name in placed.added if (kind := kind_of_file(study / name))}
    return {"added": placed.added, "bases": bases, "remarks": remarks}
