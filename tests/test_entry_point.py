"""The program ends its process early, and must lose nothing by that."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import sys, tempfile
from fpatlas.__main__ import run
import fpatlas.cli
def command(prog_name):
    global scratch
    scratch = tempfile.TemporaryDirectory(dir=sys.argv[1])
    print("no end of line", end="")
    {ending}
fpatlas.cli.main = command
run()
"""


@pytest.mark.parametrize(
    ("ending", "status", "said"),
    [
        ("sys.exit(0)", 0, ""),
        ("sys.exit(3)", 3, ""),
        ("sys.exit('a message')", 1, "a message"),
        ("1 / 0", 1, "ZeroDivisionError"),
    ],
)
def test_status_output_and_cleaning_up_survive_the_end(tmp_path, ending, status, said):
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    command = [sys.executable, "-c", PROGRAM.format(ending=ending), tmp_path]
    ended = subprocess.run(command, env=buffered, capture_output=True, text=True)
    assert (ended.returncode, ended.stdout) == (status, "no end of line")
    assert said in ended.stderr
    assert not any(tmp_path.iterdir())
