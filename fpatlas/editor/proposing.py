"""A monograph proposed from the reference batches, with the peaks that the user has picked."""

from fpatlas.editor.charts import Json
from fpatlas.editor.program import Program
from fpatlas.editor.steps import Request
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.study.collection import find_studies


def propose(program: Program, request: Request) -> Json:
    """The picks are steps on the section [proposal], and need not be saved first."""
    from fpatlas.commands.propose import proposed_monograph

    desk = program.watcher_of(request.workspace).desk
    outcome = desk.with_steps(request)
    if not isinstance(outcome.results, Chromatography):
        raise outcome.error or InputError.at(outcome.folder.name, "proposal.not_chromatography")
    made = proposed_monograph(
        outcome.results, desk.words, compounds=getattr(find_studies(desk.path).settings, "compounds", None)
    )
    return {
        "peaks": [int(one.peak) for one in made.proposal.peaks],
        "marker": next(int(one.peak) for one in made.proposal.peaks if one.is_marker),
        "answer": made.answer,
        "evidence": made.evidence,
        "cautions": made.cautions,
        "paragraphs": made.paragraphs,
        "monograph": made.toml,
        "figure": made.svg.decode(),
    }
