"""The ``fpatlas`` program. Unlike the library, it owns its process, and so may change how Python runs."""

import atexit
import gc
import os
import sys
from contextlib import suppress

_OBJECTS_BEFORE_FIRST_COLLECTION = 1_000_000
_OBJECTS_BETWEEN_COLLECTIONS = 10_000  # About two figures.
_COLLECTIONS_PER_GENERATION = 100  # So that a study is still young, and is freed, when a build leaves it.


def run() -> None:
    """Runs the command line and ends the process. Other programs should call ``fpatlas.cli.main``."""
    if sys.argv[1:2] != ["serve"]:  # The editor runs for hours, and must free each preview soon.
        _collect_garbage_less_often()
    status: object = None
    # The first handler to be registered is the last to run, so the libraries' own all run before it.
    atexit.register(lambda: _end_at_once(status))
    from fpatlas.cli import main

    try:
        main(prog_name="fpatlas")
    except SystemExit as ending:
        status = ending.code
        raise


def _collect_garbage_less_often() -> None:
    """The libraries alone are half a million lasting objects.

    Python would search them for garbage so often while they load that it takes a tenth of a small build.
    """
    gc.set_threshold(_OBJECTS_BEFORE_FIRST_COLLECTION, _COLLECTIONS_PER_GENERATION)
    gc.callbacks.append(lambda _phase, _details: gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS))


def _end_at_once(status: object) -> None:
    """Spares Python freeing every object one by one, which takes another tenth of a small build.

    Threads have ended by now. After a crash, or if the output cannot be written, Python ends as usual.
    """
    if isinstance(status, int):
        with suppress(OSError, ValueError):
            for stream in filter(None, (sys.stdout, sys.stderr)):
                stream.flush()
            os._exit(status)


if __name__ == "__main__":
    run()
