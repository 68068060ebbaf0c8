"""The command contribute."""

import sys
from pathlib import Path

import click

from fpatlas.cli.console import (
    FILE,
    channel_option,
    language_option,
    refuse_overwriting,
    reporting,
    spectra_option,
    tell,
    time_unit_option,
)
from fpatlas.cli.identify import parse_anchors


@click.command()
@click.argument("standard", type=FILE)
@click.argument("file", type=FILE)
@click.option(
    "--anchor", "anchors", multiple=True, required=True, callback=parse_anchors, metavar='"NAME=MINUTES"',
    help="A compound whose peak you have confirmed. Give as many as you can; the standard names the rest.",
)  # fmt: skip
@click.option(
    "--absent", multiple=True, metavar="NAME", help="A compound that this column does not separate."
)
@click.option("--confirmed", is_flag=True, help="You have also confirmed the peaks that the standard named.")
@click.option("--column", "name", required=True, metavar="NAME", help="What the column is to be called.")
@click.option("--brand", default="", help="The column's maker.")
@click.option("--type", "model", default="", help="Its packing, such as C18.")
@click.option("--size", default="", help='Such as "250 × 4.6 mm, 5 µm".')
@click.option("--laboratory", default="", help="Who is to be credited.")
@spectra_option
@click.option(
    "--output",
    "-o",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The .zip to write.",
)
@channel_option
@time_unit_option
@language_option
def contribute(
    standard: Path,
    file: Path,
    anchors: dict[str, float],
    absent: tuple[str, ...],
    confirmed: bool,
    model: str,
    spectra: Path | None,
    output: Path,
    channel: str | None,
    time_unit: str | None,
    language: str | None,
    **column: str,
) -> None:
    """Pack a run on your own column for the maintainer of a digital reference standard."""
    from fpatlas.commands.appendix import save
    from fpatlas.commands.contribute import ContributedColumn, contribution
    from fpatlas.commands.identify import Request
    from fpatlas.render.spreadsheets import write_csv
    from fpatlas.study.documents import validated

    if output.suffix.casefold() != ".zip":
        raise click.BadParameter("the name must end in .zip.", param_hint="--output")
    refuse_overwriting(output, standard, file, spectra)
    with reporting(language) as words:
        described = validated(ContributedColumn, column | {"type": model}, "--column")
        request = Request(standard, file, anchors, None, spectra, None, channel, time_unit)
        made = contribution(request, described, absent, confirmed)
        save(made.content, output)
    rows = [(one.compound, one.time, one.confirmed) for one in made.contribution.assignments]
    write_csv(sys.stdout, ["compound", "time", "confirmed"], rows)
    for note in made.notes:
        tell(words.say(note))
    tell(words("contribution.written", path=output))
