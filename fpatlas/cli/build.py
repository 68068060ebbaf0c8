"""The command build."""

import sys
from pathlib import Path

import click

from fpatlas.build import BuildResult
from fpatlas.build import build as build_atlas
from fpatlas.cli.console import FOLDER, jobs_option, language_option, progress_shown, reporting, tell
from fpatlas.wording import Words

_VERDICTS = {"conforms": "verdict.conforms", "fails": "verdict.does_not_conform", "review": "verdict.review"}


@click.command()
@click.argument("path", type=FOLDER)
@click.option(
    "--output", "-o", default="atlas", show_default=True, type=click.Path(), help="The atlas's folder."
)
@language_option
@jobs_option
@click.option("--strict", is_flag=True, help="Publish nothing if any study cannot be processed.")
@click.option("--open", "show", is_flag=True, help="Open the atlas in the browser.")
@click.option("--appendix", is_flag=True, help="Also make each study's PDF and link it from its page.")
@click.option("--public", is_flag=True, help="Publish references, standards and monographs, and no batch.")
@click.option("--no-cache", is_flag=True, help="Recalculate every study, without using the cache.")
def build(
    path: Path,
    output: str,
    language: str | None,
    jobs: int | None,
    strict: bool,
    show: bool,
    appendix: bool,
    public: bool,
    no_cache: bool,
) -> None:
    """Build the atlas of a study folder, or of a folder of them."""
    with reporting(language), progress_shown() as progress:
        result = build_atlas(
            path,
            output,
            language=language,
            jobs=jobs,
            strict=strict,
            appendix=appendix,
            public=public,
            cache=not no_cache,
            progress=progress,
        )
    tell_result(result)
    if show:
        _open(result.index)
    sys.exit(1 if result.failures else 0)


def tell_result(result: BuildResult) -> None:
    words = Words(result.language)
    for name, state in result.states.items():
        click.echo(f"{name}: {state}")
    for name, lines in result.warnings.items():
        for line in lines:
            tell(
                words("cli.warning", text=line if line.startswith(name) or name == "." else f"{name}: {line}")
            )
    for name, lines in result.reviews.items():
        for line in lines:
            tell(words("cli.review", text=f"{name}: {line}"))
    for name, batches in result.changes.items():
        for batch, verdicts in batches.items():
            before, now = (words(_VERDICTS[verdict]) for verdict in verdicts)
            tell(words("cli.verdict_changed", study=name, batch=batch, before=before, now=now))
    for line in (line for lines in result.failures.values() for line in lines):
        tell(words("cli.error", text=line))
    click.echo(words("cli.built", path=result.index))


def _open(page: Path) -> None:
    """Windows's shell does not decode a percent-encoded Chinese path, but opens a plain one."""
    import webbrowser

    webbrowser.open(str(page) if sys.platform == "win32" else page.as_uri())
