"""The command identify."""

from pathlib import Path
from typing import Any

import click

from fpatlas.cli.console import (
    FILE,
    channel_option,
    language_option,
    output_option,
    refuse_overwriting,
    reporting,
    results_to,
    spectra_option,
    tell,
    time_unit_option,
)

_METHODS = ("rrt", "lctrs", "rrt_pda", "lctrs_pda", "refined")


def parse_anchors(
    _context: click.Context, _parameter: click.Parameter, given: tuple[str, ...]
) -> dict[str, float]:
    anchors = {}
    for text in given:
        name, _, minutes = text.replace("＝", "=").rpartition("=")
        try:
            at = float(minutes.replace(",", "."))
        except ValueError:
            at = 0.0
        if not name.strip() or not 0 < at < float("inf") or name.strip() in anchors:
            raise click.BadParameter(f'"{text}": write "NAME=MINUTES", once for each reference substance.')
        anchors[name.strip()] = at
    return anchors


@click.command()
@click.argument("standard", type=FILE)
@click.argument("file", type=FILE)
@click.option(
    "--anchor", "anchors", multiple=True, required=True, callback=parse_anchors, metavar='"NAME=MINUTES"',
    help="A reference substance's retention time in this run. Give one, or preferably two.",
)  # fmt: skip
@click.option(
    "--method",
    type=click.Choice(_METHODS),
    help="rrt needs one reference substance and lctrs two; _pda adds UV spectra. "
    "Default: what the data allow.",
)
@spectra_option
@click.option(
    "--figure",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw the labelled run, the fitted line and the spectra in this .svg.",
)
@output_option
@channel_option
@time_unit_option
@language_option
def identify(standard: Path, file: Path, output: Path | None, language: str | None, **choices: Any) -> None:
    """Name the peaks of a run from a digital reference standard."""
    from fpatlas.commands.identify import Request, print_identification

    if choices["figure"] and choices["figure"].suffix.casefold() != ".svg":
        raise click.BadParameter("the name must end in .svg.", param_hint="--figure")
    if (choices["method"] or "").startswith("lctrs") and len(choices["anchors"]) < 2:
        raise click.BadParameter(
            f"{choices['method']} needs two reference substances.", param_hint="--anchor"
        )
    refuse_overwriting(output, standard, file, choices["spectra"])
    with reporting(language) as words:
        with results_to(output) as out:
            notes = print_identification(Request(standard, file, **choices), words, out)
        for note in notes:
            tell(words.say(note))
