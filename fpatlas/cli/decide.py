"""The command decide."""

from pathlib import Path

import click

from fpatlas.cli.console import FOLDER, jobs_option, language_option, reporting


@click.command()
@click.argument("path", metavar="STUDY", type=FOLDER)
@click.argument("batch")
@click.option("--accept", is_flag=True, help="The batch may be released.")
@click.option("--reject", is_flag=True, help="The batch may not be released.")
@click.option("--by", required=True, metavar="NAME", help="The name of the person who decides.")
@click.option("--reason", required=True, metavar="TEXT", help="The reason for the decision.")
@click.option("--study", metavar="NAME", help="Which study, where STUDY is a folder of studies.")
@language_option
@jobs_option
def decide(
    path: Path,
    batch: str,
    accept: bool,
    reject: bool,
    by: str,
    reason: str,
    study: str | None,
    language: str | None,
    jobs: int | None,
) -> None:
    """Accept or reject a batch that needs review."""
    from fpatlas.commands.decide import decide_batch

    if accept == reject:
        raise click.UsageError("Give either --accept or --reject.")
    with reporting(language):
        lines = decide_batch(
            path, batch, accepted=accept, by=by, reason=reason, study=study, language=language, jobs=jobs
        )
    click.echo("\n".join(lines))
