"""The commands init and read."""

from pathlib import Path

import click

from fpatlas.cli.console import (
    FILE,
    FOLDER,
    channel_option,
    language_option,
    output_option,
    reporting,
    results_to,
    signal_option,
    tell,
    time_unit_option,
)
from fpatlas.errors import InputError


@click.command()
@click.argument("folder", type=FOLDER)
@language_option
def init(folder: Path, language: str | None) -> None:
    """Write study.toml and batches.csv for the files in a folder."""
    from fpatlas.commands.init import initialise

    with reporting(language) as words:
        for message in initialise(folder, words):
            tell(words.say(message))


@click.command()
@click.argument("file", type=FILE)
@channel_option
@click.option("--peaks", is_flag=True, help="Print the file's own peak table.")
@time_unit_option
@signal_option
@click.option(
    "--decimal", type=click.Choice([".", ","]), help="The decimal mark, if it cannot be told from the file."
)
@click.option(
    "--table",
    type=click.Choice(["traces", "areas"]),
    help="For a table that could hold either chromatograms or peak areas.",
)
@click.option(
    "--batches-in",
    type=click.Choice(["rows", "columns"]),
    help="For a table whose batches could be in rows or in columns.",
)
@click.option("--sheet", help="The sheet, where a workbook has data on several.")
@output_option
@language_option
def read(
    file: Path,
    channel: str | None,
    peaks: bool,
    output: Path | None,
    language: str | None,
    **data: str | None,
) -> None:
    """Print what fpatlas reads from a file, as clean CSV."""
    from fpatlas.commands.read import print_file

    with reporting(language) as words:
        if output and output.exists() and output.samefile(file):
            raise InputError.at(str(output), "read.same_file")
        with results_to(output) as out:
            notes = print_file(file, channel, peaks, data, out)
        for note in notes:
            tell(words.say(note))
