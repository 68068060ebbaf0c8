"""Starting and ending the server. Nothing here needs a console."""

import locale
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import uvicorn
from filelock import FileLock, Timeout

from fpatlas.editor import remembered
from fpatlas.editor.pages import PREFIX
from fpatlas.editor.program import Program
from fpatlas.editor.server import Server, listening
from fpatlas.workers import one_thread

Say = Callable[[str], None]


def launch(
    path: Path | None,
    output: Path,
    port: int | None,
    language: str | None,
    jobs: int | None,
    ready: Say,
    tell: Say,
) -> None:
    """Returns when the program is closed. ``ready`` gets the address to open.

    A second start page with no port of its own leads to the first, as after a second double click.
    """
    if path is None:
        language = language or remembered.chosen_language() or _language_of_system()
    with _address_of_another(wanted=path is None and port is None) as (another, announce):
        if another:
            ready(another)
            return
        program = Program(language, jobs, tell, has_start_page=path is None)
        # The limit on threads is the whole process's, so builds and previews must not lift it for each other.
        with listening(port) as listener, one_thread(), closing(program):
            server = Server(program, listener.getsockname()[1])
            if path:
                program.open(path, output)
            announce(server.address.replace("/?", f"{PREFIX}/start?"))
            ready(server.address)
            tell(program.words("editor.serving"))
            _serve(server, listener)


def _serve(server: Server, listener: socket.socket) -> None:
    # uvicorn's own set-up of logging fails where there is no standard output.
    config = uvicorn.Config(
        server.app, log_config=None, log_level="error", lifespan="off", ws="none", proxy_headers=False
    )
    running = uvicorn.Server(config)
    server.program.ask_to_exit = lambda: setattr(running, "should_exit", True)
    running.run([listener])


def _language_of_system() -> str:
    with suppress(ValueError):
        if (locale.getlocale()[0] or "").casefold().startswith(("zh", "chinese")):
            return "zh"
    return "en"


@contextmanager
def _address_of_another(wanted: bool) -> Iterator[tuple[str, Say]]:
    """The address of a start page that is already being served, if any, and a way to leave our own.

    The address has the token, so its file is in the user's own profile and closed to others.
    """
    note = remembered.state_folder() / "address"
    lock, another = FileLock(note.with_suffix(".lock"), timeout=0), ""
    with suppress(OSError):
        try:
            if wanted:
                note.parent.mkdir(parents=True, exist_ok=True)
                lock.acquire()
                note.unlink(missing_ok=True)
        except Timeout:
            another = note.read_text(encoding="utf-8")

    def announce(address: str) -> None:
        if lock.is_locked:
            with suppress(OSError), open(os.open(note, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
                file.write(address)

    try:
        yield another, announce
    finally:
        if lock.is_locked:
            note.unlink(missing_ok=True)
            lock.release()
