"""The command search."""

from pathlib import Path

import click

from fpatlas.cli.console import (
    FILE,
    FOLDER,
    channel_option,
    language_option,
    output_option,
    refuse_overwriting,
    reporting,
    results_to,
    signal_option,
    tell,
    time_unit_option,
)


@click.command()
@click.argument("file", type=FILE)
@click.argument("atlas", type=FOLDER)
@click.option(
    "--top",
    type=click.IntRange(1),
    metavar="N",
    help="Judge the N references that look most alike. Default: all of up to 30, or else the best 10.",
)
@channel_option
@time_unit_option
@signal_option
@output_option
@language_option
def search(
    file: Path, atlas: Path, top: int | None, output: Path | None, language: str | None, **data: str | None
) -> None:
    """Rank an atlas's references for one run or spectrum, each with its verdict."""
    from fpatlas.commands import search as command
    from fpatlas.render.spreadsheets import write_csv

    refuse_overwriting(output, file)
    with reporting(language) as words:
        hits, notes = command.search(file, atlas, {key: value for key, value in data.items() if value}, top)
        with results_to(output) as out:
            rows = [[getattr(hit, heading) for heading in command.HEADINGS] for hit in hits]
            write_csv(out, list(command.HEADINGS), rows)
        for note in notes:
            tell(words.say(note))
