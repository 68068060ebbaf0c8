"""The commands verify and monographs."""

import re
import sys
from pathlib import Path

import click

from fpatlas.cli.console import FILE, FOLDER, language_option, reporting


@click.command()
@click.argument("atlas", type=FILE, metavar="ATLAS|FILE")
@click.argument("path", type=FOLDER, required=False)
@click.option(
    "--sha256", default="", metavar="HASH", help="The hash that FILE is cited with, or its first 12 digits."
)
@language_option
def verify(atlas: Path, path: Path | None, sha256: str, language: str | None) -> None:
    """Check that an atlas is intact and was built from the inputs in PATH.

    Or check one reference.json, standard.json or monograph against its hash. PATH may then be the atlas
    that it is said to come from.
    """
    if atlas.is_file():
        if sha256 and not re.fullmatch("[0-9a-fA-F]{12,64}", sha256):
            raise click.BadParameter("give 12 to 64 hexadecimal digits.", param_hint="--sha256")
        _verify_record(atlas, path, sha256, language)
    elif path is None:
        raise click.UsageError("Missing argument 'PATH': the folder that the atlas was built from.")
    elif sha256:
        raise click.UsageError("--sha256 is for one file, not for an atlas.")
    else:
        _verify_atlas(atlas, path, language)


def _verify_atlas(atlas: Path, path: Path, language: str | None) -> None:
    from fpatlas.publish.manifest import differences

    with reporting(language) as words:
        found = differences(atlas, path)
    for difference in found:
        click.echo(words.say(difference))
    click.echo(words("verify.differs", n=len(found)) if found else words("verify.intact"))
    sys.exit(1 if found else 0)


def _verify_record(file: Path, atlas: Path | None, sha256: str, language: str | None) -> None:
    from fpatlas.commands.verify_record import verify_record

    with reporting(language) as words:
        found, is_sound = verify_record(file, atlas, sha256)
    for message in found:
        click.echo(words.say(message))
    sys.exit(0 if is_sound else 1)


@click.command()
def monographs() -> None:
    """Print the ids of the monographs that come with fpatlas."""
    from fpatlas.study.monograph.file import shipped_monographs

    for name in shipped_monographs():
        click.echo(name)
