"""The parts of the Windows package that need neither Windows nor Wine."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import webbrowser
from pathlib import Path

import pytest
from filelock import FileLock

from fpatlas.editor import launching, server
from fpatlas.wording import Words
from tests.builders import ROOT, contents, write

SCRIPTS = ROOT / "packaging" / "windows"


def script(name):
    return runpy.run_path(str(SCRIPTS / f"{name}.py"))


def test_the_uninstaller_names_each_file_and_empties_no_folder(tmp_path):
    write(tmp_path / "python" / "Lib" / "a$b.py", "")
    write(tmp_path / "fpatlas.exe", "")
    assert script("nsis")["removal"](tmp_path).splitlines() == [
        r'Delete "$INSTDIR\python\Lib\a$$b.py"',
        r'RMDir "$INSTDIR\python\Lib"',
        r'RMDir "$INSTDIR\python"',
        r'Delete "$INSTDIR\fpatlas.exe"',
    ]
    assert not re.search(r"RMDir\s+/r|Delete .*\*", (SCRIPTS / "installer.nsi").read_text(encoding="utf-8"))


def test_the_launcher_and_the_installer_use_just_the_wording_that_there_is():
    scripts = "".join(path.read_text(encoding="utf-8") for path in SCRIPTS.glob("*.nsi"))
    assert set(re.findall(r"\$\((\w+)\)", scripts)) == set(Words().section("windows"))


@pytest.mark.skipif(not shutil.which("makensis"), reason="NSIS is not installed")
def test_the_launcher_and_the_installer_compile(tmp_path):
    nsis, portable = script("nsis"), write(tmp_path / "便携 版" / "notes.txt", "text").parent
    nsis["make_launcher"](portable / "fpatlas.exe", tmp_path, "1.0")
    nsis["make_installer"](portable, tmp_path / "fpatlas-setup.exe", tmp_path, "1.0")
    for program in (portable / "fpatlas.exe", tmp_path / "fpatlas-setup.exe"):
        assert b'level="asInvoker"' in program.read_bytes()  # It asks for no administrator.


def install_wheel(libraries, name, files):
    write(libraries / f"{name}-1.0.dist-info/METADATA", f"Name: {name}\nVersion: 1.0\nLicense: MIT\n")
    write(libraries / f"{name}-1.0.dist-info/RECORD", "".join(f"{file},,\n" for file in files))
    for file in files:
        write(libraries / file, file)


def test_every_notice_is_gathered_and_a_library_without_one_stops_the_build(tmp_path):
    licences, libraries = script("licences"), tmp_path / "libraries"
    install_wheel(
        libraries, "plots", ["plots-1.0.dist-info/licenses/MIT", "plots/LICENSE_FONT", "plots/a.py"]
    )
    licences["write"](licences["of_wheels"](libraries), tmp_path / "notices")
    gathered = contents(tmp_path / "notices")
    assert set(gathered) == {"README.txt", "plots/licenses/MIT", "plots/plots/LICENSE_FONT"}
    assert b"plots 1.0: MIT\r\n" in gathered["README.txt"]

    install_wheel(libraries, "bare", ["bare/license.py"])
    with pytest.raises(SystemExit, match="found for: bare"):
        licences["write"](licences["of_wheels"](libraries), tmp_path / "again")


def test_a_package_that_cannot_be_imported_leaves_its_reason_for_the_launcher(tmp_path):
    start = shutil.copyfile(SCRIPTS / "start.py", tmp_path / "start.py")  # Its folder is searched first.
    (tmp_path / "fpatlas.py").write_text("raise ImportError('找不到\\n模块')", encoding="utf-8")
    log, reason = tmp_path / "张 三" / "log.txt", tmp_path / "reason"
    assert subprocess.run([sys.executable, start, log, reason]).returncode == 1
    assert reason.read_text(encoding="utf-16-le") == "ImportError: 找不到 模块"
    assert "Traceback" in log.read_text(encoding="utf-8")


@pytest.mark.parametrize("has_browser", [True, False])
def test_the_program_runs_only_if_a_browser_shows_it(tmp_path, monkeypatch, has_browser):
    served = []
    monkeypatch.setenv("FPATLAS_HOME", str(tmp_path))
    monkeypatch.setattr(server, "USUAL_PORT", 0)
    monkeypatch.setattr(launching, "_serve", lambda started, _: served.append(started.token))
    monkeypatch.setattr(webbrowser, "open", lambda _: has_browser)
    code = script("start")["main"](tmp_path / "log.txt", tmp_path / "reason")
    if has_browser:
        assert code == 0 and served[0] not in (tmp_path / "log.txt").read_text(encoding="utf-8")
    else:
        assert not served
        assert f"!define NO_BROWSER {code} " in (SCRIPTS / "launcher.nsi").read_text(encoding="utf-8")


@pytest.fixture
def first_start(tmp_path, monkeypatch):
    """The lock of a program that has no address: it is still starting, or already ending."""
    monkeypatch.setenv("FPATLAS_HOME", str(tmp_path))
    monkeypatch.setattr(server, "USUAL_PORT", 0)
    monkeypatch.setattr(launching, "_serve", lambda *_: None)
    with FileLock(write(tmp_path / ".state" / "address.lock", "")) as lock:
        yield lock


def second_start(monkeypatch, meanwhile):
    addresses = []
    monkeypatch.setattr(launching.time, "sleep", lambda _: meanwhile())
    launching.launch(None, Path("atlas"), None, "en", 1, addresses.append, print)
    return addresses


def test_a_second_start_waits_for_the_address_of_the_first(first_start, tmp_path, monkeypatch):
    assert second_start(monkeypatch, lambda: write(tmp_path / ".state" / "address", "first")) == ["first"]


def test_a_second_start_takes_over_from_one_that_ends_and_withdraws_its_address_in_turn(
    first_start, tmp_path, monkeypatch
):
    note, while_closing = tmp_path / ".state" / "address", []
    monkeypatch.setattr(launching.Program, "close", lambda _: while_closing.append(note.read_bytes()))
    (address,) = second_start(monkeypatch, first_start.release)
    assert "/?token=" in address and while_closing == [b""]


def test_a_first_start_that_never_answers_is_reported(first_start, tmp_path, monkeypatch):
    monkeypatch.setattr(launching, "_MOST_WAIT_SECONDS", 0.01)
    monkeypatch.setattr("fpatlas.system_language.language_of_system", lambda: "zh")
    assert script("start")["main"](tmp_path / "log.txt", tmp_path / "reason") == 1
    assert (tmp_path / "reason").read_text(encoding="utf-16-le").startswith("fpatlas 已在运行")


def test_workers_start_under_a_chinese_user_name(tmp_path):
    """On Windows the temporary folder lies in the user's profile. A new process has no workers yet."""
    code = "from fpatlas.workers import Workers; print(*Workers(2).stream(abs, [-1, -2], '', 2))"
    environment = os.environ | {"JOBLIB_TEMP_FOLDER": str(tmp_path / "张三")}
    done = subprocess.run([sys.executable, "-c", code], env=environment, cwd=ROOT, capture_output=True)
    assert (done.stdout.split(), done.stderr) == ([b"1", b"2"], b"")
