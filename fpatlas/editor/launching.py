"""Starting and ending the server. Nothing here needs a console."""

import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import uvicorn
from filelock import BaseFileLock, FileLock, Timeout

from fpatlas.editor import remembered
from fpatlas.editor.pages import PREFIX
from fpatlas.editor.program import Program
from fpatlas.editor.server import Server, listening
from fpatlas.errors import InputError
from fpatlas.system_language import language_of_system
from fpatlas.workers import one_thread

Say = Callable[[str], None]
_MOST_WAIT_SECONDS = 120  # For another start page that is still starting, or ending its last build.


def launch(
    path: Path | None,
    output: Path,
    port: int | None,
    language: str | None,
    jobs: int | None,
    ready: Say,
    tell: Say,
) -> None:
    """Serve until the program is closed. ``ready`` is called with the address to open.

    If a start page is already being served and no port is given, as after a second double click, ``ready``
    gets the address of that one.
    """
    if path is None:
        language = language or remembered.chosen_language() or language_of_system()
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
            try:
                ready(server.address)
                tell(program.words("editor.serving"))
                _serve(server, listener)
            finally:
                announce("")  # Ending a build takes a while, and nothing answers meanwhile.


def _serve(server: Server, listener: socket.socket) -> None:
    # uvicorn's own set-up of logging fails where there is no standard output.
    config = uvicorn.Config(
        server.app, log_config=None, log_level="error", lifespan="off", ws="none", proxy_headers=False
    )
    running = uvicorn.Server(config)
    server.program.ask_to_exit = lambda: setattr(running, "should_exit", True)
    running.run([listener])


@contextmanager
def _address_of_another(wanted: bool) -> Iterator[tuple[str, Say]]:
    """The address of a start page that is already being served, if any, and a way to leave our own.

    The address has the token, so its file is in the user's own profile and closed to others.
    """
    note = remembered.state_folder() / "address"
    lock, another = FileLock(note.with_suffix(".lock"), timeout=0), ""
    if wanted:
        with suppress(OSError):  # Work goes on where the profile cannot be written.
            note.parent.mkdir(parents=True, exist_ok=True)
            another = _lock_or_address(lock, note)

    def announce(address: str) -> None:
        """An empty address withdraws ours."""
        if lock.is_locked:
            flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
            with suppress(OSError), open(os.open(note, flags, 0o600), "w", encoding="utf-8") as file:
                file.write(address)

    announce("")  # A program that was killed has left its address.
    try:
        yield another, announce
    finally:
        if lock.is_locked:
            with suppress(OSError):  # Windows refuses while another start is reading it.
                note.unlink()
            lock.release()


def _lock_or_address(lock: BaseFileLock, note: Path) -> str:
    """Takes the lock, or else gives the address of the program that holds it.

    A program that holds the lock and has no address is starting or ending, and is waited for.
    """
    deadline = time.monotonic() + _MOST_WAIT_SECONDS
    while time.monotonic() < deadline:
        with suppress(Timeout):
            lock.acquire()
            return ""
        with suppress(OSError):
            if address := note.read_text(encoding="utf-8"):
                return address
        time.sleep(0.2)
    raise InputError.at("", "launching.another_is_busy")
