"""A run that belongs to no study: naming its peaks against a digital standard, and searching the atlas."""

import csv
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from fpatlas.commands import identify as command
from fpatlas.editor.basis import kind_of_file
from fpatlas.editor.charts import Json, run_with_peaks
from fpatlas.editor.exports import Download
from fpatlas.editor.program import Program
from fpatlas.editor.steps import Line
from fpatlas.errors import InputError
from fpatlas.evaluation.standard.standard_file import read_standard
from fpatlas.naming import file_names
from fpatlas.readers.source import Source
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge
from fpatlas.report.sections.verdicts import verdict_badge
from fpatlas.report.writer import Writer
from fpatlas.study.documents import validated
from fpatlas.study.settings.kinds import Model, Number
from fpatlas.wording import Message

_DOUBTS = ("identify.refused", "identify.unsafe", "identify.doubtful")
_VERDICTS = ("conforms", "review", "fails")


class RunRequest(Model):
    """``run`` and ``received`` are the keys of dropped files: a run, and a standard.

    ``standard`` is instead the name of a study in the atlas. ``anchors`` are times by compound.
    """

    workspace: str = ""
    run: str = ""
    received: str = ""
    standard: str = ""
    channel: Line = ""
    anchors: dict[str, Number] = {}
    refined: bool = False


class ContributionRequest(RunRequest):
    """``anchors`` are all the assignments that the user has made, and ``absent`` compounds have no peak."""

    column: dict[str, Line]
    absent: list[str] = []
    all_confirmed: bool = False


def identify(program: Program, request: RunRequest) -> Json:
    """As much as is known so far: the standards to choose from, the run's peaks, then their names."""
    in_atlas = _standards_in_atlas(program, request)
    answer: Json = {"standards": list(in_atlas), "problems": [], "notes": [], "rows": []}
    path = _dropped(program, request.received) if request.received else in_atlas.get(request.standard)
    if path is None:
        return answer
    with _reporting_problems(program, answer):
        if kind_of_file(path) != "standard":
            raise InputError.at(path.name, "settings.not_ours")
        standard = read_standard(Source(path, path.name))
        answer["compounds"] = list(
            zip(standard.compounds, standard.model.standard_time.tolist(), strict=True)
        )
        answer["best_anchors"] = [standard.compounds[number] for number in standard.anchors]
        if not request.run:
            return answer
        file = _dropped(program, request.run)
        method = "refined" if request.refined else None
        asked = command.Request(
            path, file, request.anchors, method, None, None, request.channel or None, None
        )
        measured, _ = command.measured_run(asked, standard)
        answer["run"] = run_with_peaks(measured, measured.peaks)
        if request.anchors:
            table = io.StringIO()
            notes = command.print_identification(asked, program.words, table)
            answer["notes"] = _said(program, notes)
            answer["is_doubtful"] = any(note.key in _DOUBTS for note in notes)
            answer["rows"] = list(csv.DictReader(io.StringIO(table.getvalue())))
            answer["csv"] = table.getvalue()
    return answer


def contribute(program: Program, request: ContributionRequest) -> Download:
    """The run and its assignments, packed for the maintainer of the standard."""
    from fpatlas.commands.contribute import ContributedColumn, contribution

    in_atlas = _standards_in_atlas(program, request)
    path = _dropped(program, request.received) if request.received else in_atlas.get(request.standard)
    if path is None:
        raise InputError.at("", "editor.one_file")
    file = _dropped(program, request.run)
    asked = command.Request(path, file, request.anchors, None, None, None, request.channel or None, None)
    try:
        column = validated(ContributedColumn, request.column, "")
        packed = contribution(asked, column, request.absent, request.all_confirmed)
    except InputError as error:
        raise InputError(*map(_by_its_name, error.messages)) from None
    return Download(
        f"{file_names([column.name])[column.name]}.zip", packed.content, _said(program, packed.notes)
    )


def search(program: Program, request: RunRequest) -> Json:
    """Compare the run with the references in the atlas, as it was last built."""
    from fpatlas.commands.search import search as search_atlas

    atlas, w = program.watcher_of(request.workspace).output, Writer(program.words, "")
    answer: Json = {"problems": [], "notes": [], "rows": []}
    with _reporting_problems(program, answer):
        data = {"channel": request.channel} if request.channel else {}
        hits, notes = search_atlas(_dropped(program, request.run), atlas, data)
        # The last note is the answer. Those that quote a hit's messages would repeat the table.
        own = [note for note in notes if not any(isinstance(v, Message) for v in note.values.values())]
        answer["notes"] = _said(program, own[::-1])
        answer["rows"] = [
            {
                "rank": hit.rank,
                "study": hit.study,
                "page": f"{hit.base}/index.html",
                "herb": hit.herb,
                "cosine": numbers.fixed(hit.cosine, 3),
                "matched_peaks": numbers.fixed(hit.matched_peaks, 0),
                "verdict": verdict_badge(w, hit.verdict)
                if hit.verdict in _VERDICTS
                else Badge(w("editor.not_comparable"), "plain"),
                "why": _said(program, list(hit.messages)),
            }
            for hit in hits
        ]
    return answer


def _standards_in_atlas(program: Program, request: RunRequest) -> dict[str, Path]:
    if program.watcher is None:
        return {}
    found = sorted(program.watcher_of(request.workspace).output.glob("studies/*/standard.json"))
    return {path.parent.name: path for path in found}


def _dropped(program: Program, key: str) -> Path:
    """Of a run in several files, as OpenLab writes them, the one with the signal."""
    items = [item for item in program.uploads.items(key) if item.suffix.casefold() != ".rx"]
    if len(items) != 1:
        raise InputError.at("", "editor.one_file")
    return items[0]


@contextmanager
def _reporting_problems(program: Program, answer: Json) -> Iterator[None]:
    """What was found before the problem is still shown."""
    try:
        yield
    except InputError as error:
        answer["problems"] = _said(program, list(error.messages))


def _said(program: Program, messages: list[Message]) -> list[str]:
    return [program.words.say(_by_its_name(message)) for message in messages]


def _by_its_name(message: Message) -> Message:
    """A dropped file goes by its name, and not by the temporary folder that it waits in."""
    return replace(message, file=os.path.basename(message.file))
