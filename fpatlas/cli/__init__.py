"""The command line. Results go to standard output, progress and messages to standard error.

Each command imports what it needs when it runs, so that --help answers at once.
"""

import io
import sys

import click

from fpatlas.cli import (
    appendix,
    build,
    check,
    contribute,
    decide,
    identify,
    propose,
    read,
    records,
    search,
    serve,
)
from fpatlas.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fpatlas")
def main() -> None:
    """Turn folders of chromatograms and infrared spectra into an offline fingerprint atlas.

    To begin: fpatlas serve FOLDER --open
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")


for _command in (
    appendix.appendix,
    build.build,
    check.check,
    contribute.contribute,
    decide.decide,
    identify.identify,
    propose.propose,
    read.init,
    read.read,
    records.monographs,
    records.verify,
    search.search,
    serve.serve,
):
    main.add_command(_command)
