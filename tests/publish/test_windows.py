"""What Windows does differently, simulated: read-only files, held handles, its shell and its short paths."""

import errno
import os
import stat
import sys
import webbrowser
from pathlib import Path
from types import SimpleNamespace

import pytest

import fpatlas
from fpatlas.cli import build as command
from fpatlas.naming import file_names
from fpatlas.publish import disk, staging
from tests.builders import AREAS, contents, peak_study, run, varied, write

DENIED = PermissionError(errno.EACCES, "Access is denied")


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setattr(staging, "_exchanged", lambda *_: False)
    monkeypatch.setattr(disk, "time", SimpleNamespace(sleep=lambda _: None))
    return peak_study(tmp_path / "study", {"A": AREAS})


@pytest.fixture
def atlas(study, tmp_path):
    return fpatlas.build(study, tmp_path / "atlas").index.parent


def refuse_to_remove(monkeypatch, refused):
    """``refused`` is given the file's name and mode."""
    unlink = os.unlink

    def as_on_windows(path, *, dir_fd=None):
        if refused(os.path.basename(path), os.stat(path, dir_fd=dir_fd, follow_symlinks=False).st_mode):
            raise DENIED
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", as_on_windows)


def hold(monkeypatch, refused):
    """``refused`` is given the name of the folder that is to be renamed."""
    rename = Path.rename

    def held(path, to):
        if refused(path.name):
            raise DENIED
        return rename(path, to)

    monkeypatch.setattr(Path, "rename", held)


def beside(atlas):
    return sorted(path.name for path in atlas.parent.iterdir())


def test_read_only_files_are_kept_and_leave_nothing_behind(study, atlas, monkeypatch):
    write(atlas / ".git/objects/ab/cdef", "blob").chmod(0o444)
    outside = write(study / "notes.md", "mine")
    outside.chmod(0o444)
    (atlas / "notes").symlink_to(outside)
    refuse_to_remove(monkeypatch, lambda _, mode: not mode & stat.S_IWUSR)
    for _ in range(2):
        fpatlas.build(study, atlas)
        assert beside(atlas) == ["atlas", "study"]
    assert (atlas / ".git/objects/ab/cdef").stat().st_mode & 0o777 == outside.stat().st_mode & 0o777 == 0o444


def test_a_leftover_that_cannot_be_removed_stops_no_build(study, atlas, monkeypatch):
    with monkeypatch.context() as patch:
        refuse_to_remove(patch, lambda name, _: name == "tables.xlsx")
        for count in (2, 3):
            assert (
                fpatlas.build(peak_study(study, varied(count)), atlas).states["study"].startswith(str(count))
            )
    fpatlas.build(study, atlas)
    assert beside(atlas) == ["atlas", "study"]


def test_the_swap_waits_for_a_virus_scanner(study, atlas, monkeypatch):
    answers = iter([True, True, False, True, True, True, False])
    hold(monkeypatch, lambda _: next(answers))
    fpatlas.build(peak_study(study, varied(2)), atlas)
    assert (atlas / "studies/study/batches/S2.html").is_file() and beside(atlas) == ["atlas", "study"]


@pytest.mark.parametrize("held", ["atlas", ".atlas.fpatlas-new"])
def test_a_swap_that_never_succeeds_loses_neither_atlas(study, atlas, monkeypatch, held):
    before = contents(atlas)
    with (
        monkeypatch.context() as patch,
        pytest.raises(fpatlas.InputError, match=r"kept .* \.atlas\.fpatlas-new"),
    ):
        hold(patch, lambda name: name == held)
        fpatlas.build(peak_study(study, varied(2)), atlas)
    finished = contents(atlas.with_name(".atlas.fpatlas-new"))
    assert contents(atlas) == before
    fpatlas.build(study, atlas)
    assert contents(atlas) == finished and beside(atlas) == ["atlas", "study"]


def test_the_shell_is_given_a_chinese_path_as_it_is(study, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", opened.append)
    monkeypatch.setattr(command, "sys", SimpleNamespace(platform="win32", exit=sys.exit))
    run("build", study, "-o", tmp_path / "图谱 集", "--open")
    assert opened == [str(tmp_path / "图谱 集" / "index.html")]


def test_ordinary_names_keep_their_addresses():
    study, batch = "Salvia miltiorrhiza, root and rhizome, HPLC at 286 nm, Sichuan 2019 to 2024", "丹参" * 20
    assert file_names([study]) == {study: study}
    assert file_names([batch, "S1"], f"studies/{study}") == {batch: batch, "S1": "S1"}


@pytest.mark.parametrize("length", [88, 120])
def test_two_long_names_leave_a_hundred_characters_for_the_atlas(tmp_path, length):
    study = peak_study(tmp_path / ("s" * length), {"b" * length: AREAS, "b" * (length - 1) + "c": AREAS * 2})
    made = contents(fpatlas.build(study, tmp_path / "atlas", strict=True).index.parent)
    assert max(map(len, made)) <= 160 and sum("/batches/b" in name for name in made) >= 4
