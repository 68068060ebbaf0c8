"""The command line. Results go to standard output, progress and messages to standard error.

Each command imports what it needs when it runs, so that --help answers at once.
"""

import io
import sys
from itertools import pairwise

import click

from fpatlas.cli import (
    appendix,
    build,
    check,
    contribute,
    decide,
    identify,
    manual,
    propose,
    read,
    records,
    search,
    serve,
)
from fpatlas.cli.chinese_help import chinese_help
from fpatlas.system_language import language_of_system
from fpatlas.version import __version__

_HELP = ["-h", "--help"]


def _write_utf8() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")


def _language_in(arguments: list[str]) -> str:
    split = [part for argument in arguments for part in argument.split("=", 1)]
    return dict(pairwise(split)).get("--language") or language_of_system()


class _Commands(click.Group):
    """Gives help in the language of --language, wherever that stands, or else in the system's."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args and not set(_HELP) & set(args):
            return super().parse_args(ctx, args)
        name = next((argument for argument in args if argument in self.commands), None)
        if _language_in(args) != "zh":
            has_language = any(argument.startswith("--language") for argument in args)
            only_help = [name, "--help"] if name else ["--help"]
            return super().parse_args(ctx, only_help if has_language else args)
        _write_utf8()
        click.echo(chinese_help(click.Context(self.commands[name], ctx, name) if name else ctx))
        ctx.exit(0 if args else 2)


@click.group(cls=_Commands, context_settings={"help_option_names": _HELP})
@click.version_option(__version__, prog_name="fpatlas")
def main() -> None:
    """Turn folders of chromatograms and infrared spectra into an offline fingerprint atlas.

    To begin: fpatlas serve FOLDER --open
    """
    _write_utf8()


for _command in (
    appendix.appendix,
    build.build,
    check.check,
    contribute.contribute,
    decide.decide,
    identify.identify,
    manual.manual,
    propose.propose,
    read.init,
    read.read,
    records.monographs,
    records.verify,
    search.search,
    serve.serve,
):
    main.add_command(_command)
