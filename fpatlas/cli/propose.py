"""The command propose."""

from pathlib import Path

import click

from fpatlas.cli.console import FOLDER, jobs_option, language_option, reporting, tell


@click.command()
@click.argument("path", metavar="STUDY", type=FOLDER)
@click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    default="monograph.toml",
    show_default=True,
    help="The monograph file. Its reference chromatogram is written beside it, as SVG.",
)
@click.option("--study", metavar="NAME", help="Which study, where STUDY is a folder of studies.")
@language_option
@jobs_option
def propose(path: Path, output: Path, study: str | None, language: str | None, jobs: int | None) -> None:
    """Propose a specification from the reference batches."""
    from fpatlas.commands.propose import write_proposal

    with reporting(language) as words:
        lines, warnings = write_proposal(path, output, study, language, jobs)
    click.echo("\n".join(lines))
    for warning in warnings:
        tell(words("cli.warning", text=warning))
