"""The command serve."""

import webbrowser
from contextlib import suppress
from pathlib import Path

import click

from fpatlas.cli.console import FOLDER, jobs_option, language_option, reporting, tell


@click.command()
@click.argument("path", type=FOLDER)
@click.option(
    "--output",
    "-o",
    default="atlas",
    show_default=True,
    type=click.Path(path_type=Path),
    help="The atlas's folder.",
)
@click.option(
    "--port", type=click.IntRange(0, 65535), metavar="N", help="Default: 8321, or any that is free."
)
@click.option("--open", "show", is_flag=True, help="Open the atlas in the browser.")
@language_option
@jobs_option
def serve(
    path: Path, output: Path, port: int | None, show: bool, language: str | None, jobs: int | None
) -> None:
    """Review and edit studies in the browser, on this computer alone.

    Prints the address to open, then keeps the atlas up to date until Ctrl-C.
    """
    import uvicorn

    from fpatlas.editor.desk import Desk
    from fpatlas.editor.server import Server, listening
    from fpatlas.editor.watching import Watcher
    from fpatlas.workers import one_thread

    desk = Desk(path, language)
    with reporting(language):
        watcher = Watcher(desk, output, jobs, tell)
        socket = listening(port)
    server = Server(watcher, socket.getsockname()[1])
    # The limit on threads is the whole process's, so builds and previews must not lift it for each other.
    with suppress(KeyboardInterrupt), socket, one_thread(), watcher.running():
        click.echo(server.address)
        tell(desk.words("editor.serving"))
        if show:
            webbrowser.open(server.address)
        config = uvicorn.Config(server.app, log_level="error", lifespan="off", ws="none", proxy_headers=False)
        uvicorn.Server(config).run([socket])
