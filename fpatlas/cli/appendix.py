"""The command appendix."""

from pathlib import Path

import click

from fpatlas.cli.console import FOLDER, jobs_option, language_option, progress_shown, reporting, tell


@click.command()
@click.argument("path", type=FOLDER)
@click.option(
    "--output",
    "-o",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The file to write: .pdf or .docx.",
)
@click.option("--batch", metavar="NAME", help="Write this batch's test report instead.")
@language_option
@click.option("--paper", type=click.Choice(["a4", "letter"], case_sensitive=False), help="Default: a4.")
@jobs_option
def appendix(
    path: Path, output: Path, batch: str | None, language: str | None, paper: str | None, jobs: int | None
) -> None:
    """Write a PDF/A or Word appendix, or one batch's test report."""
    from fpatlas.commands.appendix import write_appendix

    if output.suffix.casefold() not in (".pdf", ".docx"):
        raise click.BadParameter("the name must end in .pdf or .docx.", param_hint="--output")
    with reporting(language) as words, progress_shown() as progress:
        warnings = write_appendix(path, output, language, paper, jobs, progress, batch)
    for line in warnings:
        tell(words("cli.warning", text=line))
    click.echo(words("cli.wrote", path=output))
