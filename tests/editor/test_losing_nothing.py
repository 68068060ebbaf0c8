"""Undo, saves that are killed, and steps that were never saved."""

import itertools
import os
import shutil
from pathlib import Path

import pytest

from fpatlas import InputError
from tests.builders import contents, peak_study, results, rows_of, varied, write
from tests.editor.desks import Chemist, put, role

STEPS = (put("limits.similarity", "0.95"), role("S3", "precision"))


@pytest.fixture
def study(tmp_path):
    folder = peak_study(tmp_path / "herb", varied(3))
    write(folder / "batches.csv", "batch,role\nS1,\nS2,\nS3,\n")
    return folder


def test_undo_takes_back_only_the_own_tabs_save(study):
    chemist = Chemist(study)
    first = {"tab": "1", "own_saves": [chemist.save(STEPS[0], by="Ann")["save"]]}
    seen = chemist.preview()["version"]
    second = {"tab": "2", "own_saves": [chemist.save(STEPS[1], by="Bo")["save"]]}
    assert not chemist.preview(**first)["may_undo"] and chemist.preview(**second)["may_undo"]
    before = contents(study)
    for asked in (first, first | {"by": "Bo"}, {"by": "Ann"}, {"version": seen}):
        with pytest.raises(InputError, match="another window, by Bo"):
            chemist.undo(**asked)
    assert contents(study) == before
    chemist.undo(by="Cy", **second)
    chemist.undo(by="Ann", **first)
    assert [row["by"] for row in rows_of(study / "changes.csv")] == ["Ann", "Bo", "Cy", "Ann"]


class Killed(BaseException):
    """Nothing handles it, so the files stay as a killed program leaves them."""


def killed_at(step, study, monkeypatch):
    """Saves, and is killed before its so-manyth change to the disk. Tells whether it got that far."""
    chemist, changes = Chemist(study), itertools.count()
    version = chemist.preview(*STEPS)["version"]

    def guarded(function):
        def call(path, *more, **named):
            if (isinstance(path, int) or Path(path).is_relative_to(study)) and next(changes) >= step:
                raise Killed
            return function(path, *more, **named)

        return call

    with monkeypatch.context() as patched:
        for owner, name in ((os, "fsync"), (Path, "replace"), (Path, "unlink"), (shutil, "rmtree")):
            patched.setattr(owner, name, guarded(getattr(owner, name)))
        try:
            chemist.desk.save(chemist.request(*STEPS, by="L.W.", reason="Checked", version=version))
        except Killed:
            return True
    return False


def state_of(study):
    """Which parts of the save the next evaluation finds: the limit, the role, and the log's two rows."""
    found = results(study)
    log = rows_of(study / "changes.csv") if (study / "changes.csv").exists() else []
    return found.settings.limits.similarity == 0.95, len(found.batches) == 2, len(log) == 2


def test_a_save_that_is_killed_anywhere_is_found_whole_or_not_at_all(study, tmp_path, monkeypatch):
    states = set()
    for step in itertools.count():
        folder = Path(shutil.copytree(study, tmp_path / str(step) / "herb"))
        if not killed_at(step, folder, monkeypatch):
            break
        if (folder / "changes.csv").exists():
            assert "precision" in (folder / "batches.csv").read_text()
        states.add(state_of(folder))
        Chemist(folder).save(put("limits.grade", "8"))
        assert sorted(contents(folder)) == ["batches.csv", "changes.csv", "peaks.csv", "study.toml"]
    assert states == {(False,) * 3, (True,) * 3}


def test_a_killed_save_gives_way_to_a_change_made_since(study, tmp_path, monkeypatch):
    for step in itertools.count():
        folder = Path(shutil.copytree(study, tmp_path / str(step) / "herb"))
        assert killed_at(step, folder, monkeypatch)
        if "0.95" in (folder / "study.toml").read_text():
            break
    typed = write(folder / "batches.csv", "batch,origin\nS1,x\nS2,y\nS3,z\n").read_bytes()
    assert state_of(folder) == (False,) * 3 and (folder / "batches.csv").read_bytes() == typed


def test_unsaved_steps_are_offered_after_a_restart_until_they_are_saved(study):
    before = contents(study)
    Chemist(study).preview(*STEPS, tab="closed")
    assert contents(study) == before
    restarted = Chemist(study)
    (left,) = restarted.preview(tab="new")["left_unsaved"]
    restarted.preview(*left["steps"], tab="new")
    restarted.desk.forget(restarted.request(tab=left["tab"]))
    restarted.save(*left["steps"], tab="new")
    assert state_of(study) == (True,) * 3 and Chemist(study).preview(tab="next")["left_unsaved"] == []
