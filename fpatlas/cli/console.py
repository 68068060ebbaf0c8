"""What the commands share: options, messages and progress."""

import io
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import click

from fpatlas.errors import InputError
from fpatlas.wording import LANGUAGES, Words

FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
FILE = click.Path(exists=True, path_type=Path)
_LOG_SECONDS = 2

language_option = click.option(
    "--language", type=click.Choice(LANGUAGES), help="en for English, zh for Chinese."
)
jobs_option = click.option(
    "--jobs", "-j", type=click.IntRange(1), metavar="N", help="Worker processes. Default: one per core."
)
channel_option = click.option(
    "--channel", metavar="C", help="A wavelength or a channel's name, where the file holds several."
)
time_unit_option = click.option(
    "--time-unit", type=click.Choice(["min", "s"]), help="The unit of time, for a file that states none."
)
signal_option = click.option(
    "--signal",
    type=click.Choice(["absorbance", "transmittance"]),
    help="The type of signal, for a spectrum that states none.",
)
spectra_option = click.option(
    "--spectra", type=FILE, help="The run's diode-array data, if they are in a file of their own."
)


def _not_a_workbook(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.casefold().startswith(".xls"):
        raise click.BadParameter("this writes CSV, which Excel opens. End the name in .csv.")
    return path


output_option = click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    callback=_not_a_workbook,
    help="Write the CSV to this file, encoded so that Excel opens it correctly.",
)


def refuse_overwriting(output: Path | None, *inputs: Path | None) -> None:
    if output and output.resolve() in [path.resolve() for path in inputs if path]:
        raise click.BadParameter("this would overwrite a file that is being read.", param_hint="--output")


@contextmanager
def results_to(output: Path | None) -> Iterator[TextIO]:
    """Standard output, or a file with a byte-order mark that is written only if the block ends well."""
    if output is None:
        yield sys.stdout
        return
    text = io.StringIO()
    yield text
    try:
        output.write_bytes(text.getvalue().encode("utf-8-sig", errors="replace"))
    except OSError as error:
        raise InputError.at(str(output), "publish.cannot_write", cause=error.strerror) from None


def tell(line: str) -> None:
    click.echo(line, err=True)


@contextmanager
def reporting(language: str | None) -> Iterator[Words]:
    words = Words(language or "en")
    try:
        yield words
    except InputError as error:
        for line in error.lines(words):
            tell(words("cli.error", text=line))
        sys.exit(1)


@contextmanager
def progress_shown() -> Iterator[Callable[[str, int, int], None]]:
    """Bars on a terminal; in a log, a line every few seconds."""
    if not sys.stderr.isatty():
        last = time.monotonic()

        def log(label: str, done: int, total: int) -> None:
            nonlocal last
            if time.monotonic() - last >= _LOG_SECONDS:
                last = time.monotonic()
                tell(f"{label}: {done}/{total}")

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
