"""The command check."""

import sys
from pathlib import Path

import click

from fpatlas.cli.console import (
    FILE,
    channel_option,
    jobs_option,
    language_option,
    output_option,
    reporting,
    results_to,
    signal_option,
    tell,
    time_unit_option,
)
from fpatlas.wording import Words


@click.command()
@click.argument("path", type=FILE)
@click.option(
    "--reference",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A reference.json to judge against. PATH may then be one data file.",
)
@click.option(
    "--mass", type=click.FloatRange(0, min_open=True), metavar="MG", help="One data file's sample mass."
)
@channel_option
@time_unit_option
@signal_option
@output_option
@language_option
@jobs_option
def check(
    path: Path,
    reference: Path | None,
    mass: float | None,
    output: Path | None,
    language: str | None,
    jobs: int | None,
    **data: str | None,
) -> None:
    """Print each batch's verdict as CSV, without building an atlas."""
    from fpatlas.commands.check import as_table, check_path
    from fpatlas.render.spreadsheets import write_csv
    from fpatlas.study.folder import is_run_folder

    one_run = path.is_file() or is_run_folder(path)
    if one_run and not reference:
        raise click.UsageError(
            "One file needs something to be judged against: add --reference reference.json."
        )
    if mass and not one_run:
        raise click.UsageError("--mass is for one file. Give a folder's masses in batches.csv.")
    with reporting(language):
        studies, own_language = check_path(path, reference, {k: v for k, v in data.items() if v}, mass, jobs)
        with results_to(output) as out:
            write_csv(out, *as_table(studies))
    words = Words(language or own_language)
    for study in studies:
        for key, messages in (("cli.warning", study.warnings), ("cli.review", study.reviews)):
            for line in dict.fromkeys(map(words.say, messages)):
                named = line.startswith(study.name) or study.name == "."
                tell(words(key, text=line if named else f"{study.name}: {line}"))
        for problem in study.problems:
            tell(words("cli.error", text=words.say(problem)))
    sys.exit(1 if any(study.problems for study in studies) else 0)
