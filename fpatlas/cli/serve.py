"""The command serve."""

import webbrowser
from contextlib import suppress
from pathlib import Path

import click

from fpatlas.cli.console import FOLDER, jobs_option, language_option, reporting, tell


@click.command()
@click.argument("path", type=FOLDER, required=False)
@click.option(
    "--output",
    "-o",
    default="atlas",
    show_default=True,
    type=click.Path(path_type=Path),
    help="The atlas's folder, if PATH is given.",
)
@click.option(
    "--port", type=click.IntRange(0, 65535), metavar="N", help="The port. Default: 8321, or any that is free."
)
@click.option("--open/--no-open", "show", default=None, help="Open the browser. Default: only without PATH.")
@language_option
@jobs_option
def serve(
    path: Path | None,
    output: Path,
    port: int | None,
    show: bool | None,
    language: str | None,
    jobs: int | None,
) -> None:
    """Review and edit studies in the browser, on this computer alone.

    Prints the address to open, then keeps the atlas up to date until Ctrl-C. Without PATH, a start page
    offers recent studies, a new study and the examples, and has a button that ends the program.
    """
    from fpatlas.editor.launching import launch

    def ready(address: str) -> None:
        click.echo(address)
        if show or (show is None and path is None):
            webbrowser.open(address)

    with reporting(language), suppress(KeyboardInterrupt):
        launch(path, output, port, language, jobs, ready, tell)
