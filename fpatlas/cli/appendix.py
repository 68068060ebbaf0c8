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
@click.option("--short", is_flag=True, help="Only what a submission needs, without the research methods.")
@click.option(
    "--batch",
    "batches",
    multiple=True,
    metavar="NAME",
    help="Write this batch's test report. May be repeated.",
)
@click.option("--certificate", is_flag=True, help="Write a one-page certificate for each --batch.")
@click.option("--number", default="", metavar="TEXT", help="The certificate's report number.")
@click.option("--study", metavar="NAME", help="Which study, where PATH is a folder of studies.")
@language_option
@click.option(
    "--paper", type=click.Choice(["a4", "letter"], case_sensitive=False), help="The paper size. Default: a4."
)
@jobs_option
def appendix(
    path: Path,
    output: Path,
    short: bool,
    batches: tuple[str, ...],
    certificate: bool,
    number: str,
    study: str | None,
    language: str | None,
    paper: str | None,
    jobs: int | None,
) -> None:
    """Write a PDF/A or Word appendix, test reports or certificates."""
    from fpatlas.commands.appendix import Kind, document_bytes, save

    if output.suffix.casefold() not in (".pdf", ".docx"):
        raise click.BadParameter("the name must end in .pdf or .docx.", param_hint="--output")
    if certificate and not batches:
        raise click.UsageError("A certificate is for a batch: add --batch NAME.")
    if short and batches:
        raise click.UsageError(
            "--short is for a study's appendix, and --batch for a batch's report. Give one."
        )
    if number and not certificate:
        raise click.UsageError("--number is for a certificate: add --certificate.")
    kind: Kind = "certificate" if certificate else "report" if batches else "short" if short else "full"
    with reporting(language) as words, progress_shown() as progress:
        content, warnings = document_bytes(
            path,
            kind,
            word=output.suffix.casefold() == ".docx",
            study=study,
            batches=batches,
            number=number,
            language=language,
            paper=paper,
            jobs=jobs,
            progress=progress,
        )
        save(content, output)
    for line in warnings:
        tell(words("cli.warning", text=line))
    click.echo(words("cli.wrote", path=output))
