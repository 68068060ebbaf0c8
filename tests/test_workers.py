"""Work shared among processes."""

import os
import time
from functools import partial

import pytest

from fpatlas import workers
from fpatlas.reads import note_read, recording
from fpatlas.workers import Workers
from tests.builders import write


def meet(folder, parent, fails, item):
    """This process waits until another has had an item, so that both take part."""
    if os.getpid() != parent:
        (folder / "met").touch()
        if fails:
            raise KeyError(item)
    for _ in range(3000):
        if (folder / "met").exists():
            break
        time.sleep(0.02)
    return item, os.getpid()


def test_shared_items_are_each_done_once_and_keep_their_order(tmp_path):
    told = []
    sharing = Workers(2, lambda _, done, total: told.append(done))
    found = sharing.share(partial(meet, tmp_path, os.getpid(), False), range(9), "", int)
    assert [item for item, _ in found] == list(range(9)) and told == list(range(10))
    assert len({process for _, process in found}) == 2


def test_a_workers_error_is_raised_here(tmp_path):
    with pytest.raises(KeyError):
        Workers(2).share(partial(meet, tmp_path, os.getpid(), True), range(9), "", int)


def test_what_workers_read_counts_as_read_here(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_WORTH_SECONDS", -1)
    files, reads = [write(tmp_path / str(number), str(number)) for number in range(7)], {}
    with recording(reads):
        Workers(2).map(note_read, files, "")
    assert set(map(str, files)) <= set(reads)
