"""The command line. Results go to standard output, progress and messages to standard error.

Each command imports what it needs when it runs, so that --help answers at once.
"""

import io
import sys
import time
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from fpatlas.build import build as build_atlas
from fpatlas.errors import InputError
from fpatlas.version import __version__
from fpatlas.wording import LANGUAGES, Words

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
_FILE = click.Path(exists=True, path_type=Path)
_LOG_SECONDS = 2
_METHODS = ("rrt", "lctrs", "rrt_pda", "lctrs_pda", "refined")

_language = click.option("--language", type=click.Choice(LANGUAGES), help="en for English, zh for Chinese.")
_jobs = click.option(
    "--jobs", "-j", type=click.IntRange(1), metavar="N", help="Worker processes. Default: one per core."
)
_channel = click.option(
    "--channel", metavar="C", help="A wavelength or a channel's name, where the file holds several."
)
_time_unit = click.option("--time-unit", type=click.Choice(["min", "s"]), help="For a file that states none.")


def _tell(line: str) -> None:
    click.echo(line, err=True)


@contextmanager
def _reporting(language: str | None) -> Iterator[Words]:
    words = Words(language or "en")
    try:
        yield words
    except InputError as error:
        for line in error.lines(words):
            _tell(words("cli.error", text=line))
        sys.exit(1)


@contextmanager
def _progress() -> Iterator[Callable[[str, int, int], None]]:
    """Bars on a terminal; in a log, a line every few seconds."""
    if not sys.stderr.isatty():
        last = time.monotonic()

        def log(label: str, done: int, total: int) -> None:
            nonlocal last
            if time.monotonic() - last >= _LOG_SECONDS:
                last = time.monotonic()
                _tell(f"{label}: {done}/{total}")

        yield log
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bars:
        tasks: dict[str, Any] = {}

        def show(label: str, done: int, total: int) -> None:
            if label not in tasks:
                tasks[label] = bars.add_task(label)
            bars.update(tasks[label], completed=done, total=total, visible=done < total)

        yield show


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fpatlas")
def main() -> None:
    """Turn folders of chromatograms and infrared spectra into an offline fingerprint atlas.

    To begin: fpatlas build FOLDER --open
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")


@main.command()
@click.argument("path", type=_FOLDER)
@click.option(
    "--output", "-o", default="atlas", show_default=True, type=click.Path(), help="The atlas's folder."
)
@_language
@_jobs
@click.option("--strict", is_flag=True, help="Publish nothing if any study cannot be processed.")
@click.option("--open", "show", is_flag=True, help="Open the atlas in the browser.")
@click.option("--appendix", is_flag=True, help="Also make each study's PDF and link it from its page.")
@click.option("--no-cache", is_flag=True, help="Compute every study anew, and keep nothing.")
def build(
    path: Path,
    output: str,
    language: str | None,
    jobs: int | None,
    strict: bool,
    show: bool,
    appendix: bool,
    no_cache: bool,
) -> None:
    """Build the atlas of a study folder, or of a folder of them."""
    with _reporting(language), _progress() as progress:
        result = build_atlas(
            path,
            output,
            language=language,
            jobs=jobs,
            strict=strict,
            appendix=appendix,
            cache=not no_cache,
            progress=progress,
        )
    words = Words(result.language)
    for name, state in result.states.items():
        click.echo(f"{name}: {state}")
    for name, lines in result.warnings.items():
        for line in lines:
            _tell(
                words("cli.warning", text=line if line.startswith(name) or name == "." else f"{name}: {line}")
            )
    for line in (line for lines in result.failures.values() for line in lines):
        _tell(words("cli.error", text=line))
    click.echo(words("cli.built", path=result.index))
    if show:
        webbrowser.open(result.index.as_uri())
    sys.exit(1 if result.failures else 0)


@main.command()
@click.argument("folder", type=_FOLDER)
@_language
def init(folder: Path, language: str | None) -> None:
    """Write study.toml and batches.csv for the files in a folder."""
    from fpatlas.commands.init import initialise

    with _reporting(language) as words:
        for message in initialise(folder, words):
            _tell(words.say(message))


@main.command()
@click.argument("file", type=_FILE)
@_channel
@click.option("--peaks", is_flag=True, help="Print the file's own peak table.")
@_time_unit
@click.option(
    "--signal", type=click.Choice(["absorbance", "transmittance"]), help="For a spectrum that states none."
)
@click.option(
    "--decimal", type=click.Choice([".", ","]), help="The decimal mark, where the file leaves it open."
)
@click.option("--table", type=click.Choice(["traces", "areas"]), help="For a table that could be either.")
@click.option("--sheet", help="The sheet, where a workbook has data on several.")
@_language
def read(file: Path, channel: str | None, peaks: bool, language: str | None, **data: str | None) -> None:
    """Print what fpatlas reads from a file, as clean CSV."""
    from fpatlas.commands.read import print_file

    with _reporting(language) as words:
        for note in print_file(file, channel, peaks, data, sys.stdout):
            _tell(words.say(note))


def _parse_anchors(
    _context: click.Context, _parameter: click.Parameter, given: tuple[str, ...]
) -> dict[str, float]:
    anchors = {}
    for text in given:
        name, _, minutes = text.replace("＝", "=").rpartition("=")
        try:
            at = float(minutes.replace(",", "."))
        except ValueError:
            at = 0.0
        if not name.strip() or not 0 < at < float("inf") or name.strip() in anchors:
            raise click.BadParameter(f'"{text}": write "NAME=MINUTES", once for each anchor.')
        anchors[name.strip()] = at
    return anchors


@main.command()
@click.argument("standard", type=_FILE)
@click.argument("file", type=_FILE)
@click.option(
    "--anchor", "anchors", multiple=True, required=True, callback=_parse_anchors, metavar='"NAME=MINUTES"',
    help="A compound's time in this run. Give one, or better two.",
)  # fmt: skip
@click.option(
    "--method",
    type=click.Choice(_METHODS),
    help="Default: rrt for one anchor, else lctrs; _pda with spectra.",
)
@click.option("--spectra", type=_FILE, help="The run's diode-array data, if they are in a file of their own.")
@click.option(
    "--figure", type=click.Path(dir_okay=False, path_type=Path), help="Write the labelled run to this .svg."
)
@_channel
@_time_unit
@_language
def identify(standard: Path, file: Path, language: str | None, **choices: Any) -> None:
    """Name the peaks of a run from a digital reference standard."""
    from fpatlas.commands.identify import Request, print_identification

    if choices["figure"] and choices["figure"].suffix.casefold() != ".svg":
        raise click.BadParameter("the name must end in .svg.", param_hint="--figure")
    if (choices["method"] or "").startswith("lctrs") and len(choices["anchors"]) < 2:
        raise click.BadParameter(f"{choices['method']} needs two anchors.", param_hint="--anchor")
    with _reporting(language) as words:
        for note in print_identification(Request(standard, file, **choices), words, sys.stdout):
            _tell(words.say(note))


@main.command()
@click.argument("path", type=_FOLDER)
@click.option(
    "--output", "-o", required=True, type=click.Path(dir_okay=False, path_type=Path), help="The PDF to write."
)
@_language
@click.option("--paper", type=click.Choice(["a4", "letter"], case_sensitive=False), help="Default: a4.")
@_jobs
def appendix(path: Path, output: Path, language: str | None, paper: str | None, jobs: int | None) -> None:
    """Write the PDF/A appendix of a study, or of all in a folder."""
    from fpatlas.commands.appendix import write_appendix

    if output.suffix.casefold() != ".pdf":
        raise click.BadParameter("the name must end in .pdf.", param_hint="--output")
    with _reporting(language) as words, _progress() as progress:
        warnings = write_appendix(path, output, language, paper, jobs, progress)
    for line in warnings:
        _tell(words("cli.warning", text=line))
    click.echo(words("cli.wrote", path=output))


@main.command()
@click.argument("atlas", type=_FOLDER)
@click.argument("path", type=_FOLDER)
@_language
def verify(atlas: Path, path: Path, language: str | None) -> None:
    """Check that an atlas is intact and was built from these inputs."""
    from fpatlas.publish.manifest import differences

    with _reporting(language) as words:
        found = differences(atlas, path)
    for difference in found:
        click.echo(words.say(difference))
    click.echo(words("verify.differs", n=len(found)) if found else words("verify.intact"))
    sys.exit(1 if found else 0)
