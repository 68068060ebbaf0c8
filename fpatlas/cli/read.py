"""The commands init and read."""

import sys
from pathlib import Path

import click

from fpatlas.cli.console import (
    FILE,
    FOLDER,
    channel_option,
    language_option,
    reporting,
    tell,
    time_unit_option,
)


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
@click.option(
    "--signal", type=click.Choice(["absorbance", "transmittance"]), help="For a spectrum that states none."
)
@click.option(
    "--decimal", type=click.Choice([".", ","]), help="The decimal mark, where the file leaves it open."
)
@click.option("--table", type=click.Choice(["traces", "areas"]), help="For a table that could be either.")
@click.option("--sheet", help="The sheet, where a workbook has data on several.")
@language_option
def read(file: Path, channel: str | None, peaks: bool, language: str | None, **data: str | None) -> None:
    """Print what fpatlas reads from a file, as clean CSV."""
    from fpatlas.commands.read import print_file

    with reporting(language) as words:
        for note in print_file(file, channel, peaks, data, sys.stdout):
            tell(words.say(note))
