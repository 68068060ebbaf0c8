"""What fpatlas.exe runs: the start page, as with `fpatlas serve`, but where there is no console.

    pythonw.exe start.py LOG REASON

Messages are added to the file LOG. After a failure the file REASON has one line, which the launcher shows.
This is no part of the package, since it must also report that the package cannot be imported.
"""

import datetime
import os
import sys
import traceback
import webbrowser
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import TextIO

FAILED, NO_BROWSER = 1, 20  # Exit codes. launcher.nsi knows the second.
_MOST_LOG_BYTES = 1_000_000
_MOST_REASON_CHARACTERS = 500  # The launcher's whole message can have 1,024.


class NoBrowser(Exception):
    """Without a page, the program could be neither seen nor closed."""


class Refused(Exception):
    """An expected failure, put into words in the launcher's language."""


def main(log_file: Path, reason_file: Path) -> int:
    with _opened(log_file) as log, redirect_stdout(log), redirect_stderr(log):
        print(f"Started at {datetime.datetime.now().isoformat(' ', 'seconds')}")
        try:
            _serve()
        except NoBrowser:
            return NO_BROWSER
        except Exception as error:
            traceback.print_exc()
            reason = " ".join(_cause(error).split())[:_MOST_REASON_CHARACTERS]
            reason_file.write_text(reason, encoding="utf-16-le", errors="replace")
            return FAILED
    return 0


def _serve() -> None:
    from fpatlas.editor.launching import launch
    from fpatlas.errors import InputError
    from fpatlas.system_language import language_of_system
    from fpatlas.wording import Words

    try:
        launch(path=None, output=Path("atlas"), port=None, language=None, jobs=None, ready=_show, tell=print)
    except InputError as error:
        raise Refused(" ".join(error.lines(Words(language_of_system())))) from error


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, Refused) else f"{type(error).__name__}: {error}"


def _show(address: str) -> None:
    """The address holds the token, and so stays out of the log."""
    if not webbrowser.open(address):
        raise NoBrowser


def _opened(log_file: Path) -> TextIO:
    """A long log begins again. One that cannot be written does not stop the program."""
    try:
        log_file.parent.mkdir(parents=True, exist_ok=True)
        is_long = log_file.exists() and log_file.stat().st_size > _MOST_LOG_BYTES
        return open(log_file, "w" if is_long else "a", buffering=1, encoding="utf-8", errors="replace")
    except OSError:
        return open(os.devnull, "w", encoding="utf-8", errors="replace")


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2])))
