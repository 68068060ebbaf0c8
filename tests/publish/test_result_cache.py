"""A study with a fixed reference is rebuilt from stored results, with the bytes of a build without them."""

import datetime
import os
import pickle
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import fpatlas
from benchmarks.herbs import TIME, Extract
from fpatlas import readers, workers
from fpatlas.data import Trace
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography import runs
from fpatlas.lookups import ListedNames
from fpatlas.publish import cache, result_cache
from fpatlas.publish.packed_results import SharedArrays
from fpatlas.publish.result_cache import SharingWorkers, caching
from fpatlas.readers.source import Source
from fpatlas.reads import files_in, recording
from fpatlas.report.figures.canvas import Canvas
from fpatlas.study.settings.kinds import Written
from fpatlas.study.settings.peaks import Peaks
from fpatlas.workers import Workers
from simulation.files import write_table
from tests.builders import EXAMPLES, ROOT, contents, copy_of, write
from tests.herb_builders import HERB, edit, members

PINNED = "simulated = true\n[reference]\nbatches = ['R1', 'R2', 'R3']\n"
EVERY_RUN = ["B1", "B2", "R1", "R2", "R3"]


def write_run(study, name, extract=HERB, seed=0, heading="signal"):
    rng = np.random.default_rng([seed, *name.encode()])
    rows = np.column_stack([TIME, extract.batch(rng).signal(rng)]).round(4).tolist()
    write_table(study / f"{name}.csv", ["time", heading], rows)


def write_list(study, **masses):
    rows = [(name, masses.get(name, 1.0)) for name in sorted(path.stem for path in study.glob("[ABR]?.csv"))]
    write_table(study / "batches.csv", ["batch", "mass"], rows)


@pytest.fixture
def study(tmp_path):
    """B2 has a foreign peak, whose number depends on the batches before it."""
    folder = write(tmp_path / "herb" / "study.toml", PINNED).parent
    for name, extract in (members(count=3) | {"B1": HERB, "B2": HERB + Extract.of({25.0: 200})}).items():
        write_run(folder, name, extract)
    write_list(folder)
    return folder


def build(study, **options):
    return fpatlas.build(study, study.parent / "atlas", **{"jobs": 1, "strict": True} | options)


def rebuilt(study, monkeypatch, **options):
    """Builds again, checks the bytes against a cold build, and tells what was read, integrated and drawn."""
    done = {"read": [], "integrated": [], "drawn": []}
    read, measure, svg = readers.read, runs.measure_run, Canvas.svg
    with monkeypatch.context() as patch:
        patch.setattr(readers, "read", lambda source: done["read"].append(source.path.stem) or read(source))
        patch.setattr(
            runs, "measure_run", lambda job, *more: done["integrated"].append(job.name) or measure(job, *more)
        )
        patch.setattr(
            Canvas, "svg", lambda canvas: done["drawn"].append(type(canvas).__name__) or svg(canvas)
        )
        build(study, **options)
    fpatlas.build(study, study.parent / "cold", **options | {"jobs": 1, "cache": False})
    assert contents(study.parent / "atlas") == contents(study.parent / "cold")
    return {step: sorted(names) for step, names in done.items()}


def add(study, name="B3", extract=HERB):
    write_run(study, name, extract)
    write_list(study)


def replace_unnoticeably(study):
    """With the size and the date that the file had."""
    before, lines = (study / "B1.csv").stat(), (study / "B1.csv").read_bytes().splitlines(keepends=True)
    top = max(range(1, len(lines)), key=lambda at: float(lines[at].split(b",")[1]))
    lines[top] = lines[top].replace(b"," + lines[top].split(b",")[1][:1], b",5", 1)
    write(study / "B1.csv", b"".join(lines))
    os.utime(study / "B1.csv", ns=(before.st_atime_ns, before.st_mtime_ns))


def settle(text):
    return lambda study: write(study / "study.toml", PINNED + text)


# Each change, with the files that must be read again and the runs that must be integrated again.
CHANGES = {
    "a batch added": (add, ["B3"], ["B3"]),
    "an earlier foreign peak": (partial(add, name="A1", extract=HERB + Extract.of({7: 300})), ["A1"], ["A1"]),
    "a batch changed": (replace_unnoticeably, ["B1"], ["B1"]),
    "a batch removed": (lambda s: ((s / "B1.csv").unlink(), write_list(s)), [], []),
    "a batch renamed": (lambda s: ((s / "B1.csv").rename(s / "B9.csv"), write_list(s)), ["B9"], ["B9"]),
    "a limit": (settle("[limits]\nsimilarity = 0.999"), [], []),
    "a range": (settle("[peaks]\nrange = [4, 22]"), [], EVERY_RUN),
    "an edit": (settle(edit("B1", "delete = [12.0]")), [], ["B1"]),
    "an edit of a reference batch": (settle(edit("R1", "delete = [12.0]")), [], ["B1", "B2", "R1"]),
    "a mass": (partial(write_list, B1=2.0), [], []),
    "a reference batch's mass": (partial(write_list, R1=2.0), [], []),
    "a reference batch changed": (partial(write_run, name="R2", seed=1), ["R2"], EVERY_RUN),
    "other reference batches": (lambda s: write(s / "study.toml", PINNED.replace("R3", "B1")), [], EVERY_RUN),
    "the unit of time": (settle("[data]\ntime_unit = 's'"), EVERY_RUN, EVERY_RUN),
    "the language": (lambda s: write(s / "atlas.toml", "language = 'zh'"), [], []),
}


@pytest.mark.parametrize("change", CHANGES)
def test_only_what_a_change_bears_on_is_done_again(study, monkeypatch, change):
    build(study)
    before = contents(study.parent / "atlas")
    apply, read, integrated = CHANGES[change]
    apply(study)
    done = rebuilt(study, monkeypatch)
    assert (done["read"], done["integrated"]) == (read, integrated)
    assert contents(study.parent / "atlas") != before


def test_only_the_new_batchs_figures_are_drawn(study, monkeypatch):
    build(study)
    add(study)
    drawn = rebuilt(study, monkeypatch)["drawn"].count("Canvas")
    assert drawn == len([*(study.parent / "atlas/studies/herb/figures").glob("*/B3.svg")]) > 0


def test_a_file_is_read_again_if_the_list_now_has_a_name_that_it_mentions(study, monkeypatch):
    """A column's heading names the batch only if the list has that name, and not the file's."""
    (study / "batches.csv").unlink()
    write_run(study, "export", heading="B7")
    build(study)
    write(study / "study.toml", PINNED.replace("'R3'", "'R3', 'B7'"))
    assert rebuilt(study, monkeypatch)["read"] == ["export"]


def test_workers_and_a_shared_reference_do_as_well(study, monkeypatch):
    build(study)
    shutil.copy(study.parent / "atlas/studies/herb/reference.json", study)
    write(study / "study.toml", "[reference]\nfile = 'reference.json'")
    with monkeypatch.context() as patch:
        patch.setattr(workers, "_WORTH_SECONDS", -1)
        build(study, jobs=2)
    add(study)
    done = rebuilt(study, monkeypatch)
    assert (done["read"], done["integrated"]) == (["B3"], ["B3"])


@pytest.mark.parametrize("example", ["ginkgo-dad", "honeysuckle-routine"])
def test_spectra_and_sequences_are_stored_too(tmp_path, monkeypatch, example):
    study = copy_of(EXAMPLES / example, tmp_path)
    monkeypatch.setattr(cache, "_has_fixed_reference", lambda folder: True)
    build(study)
    write(study / "about.md", "Changed.")
    monkeypatch.setattr(result_cache, "pack", None)
    rebuilt(study, monkeypatch)


def test_a_public_atlas_takes_nothing_of_the_batches_from_the_cache(study, monkeypatch):
    build(study)
    assert rebuilt(study, monkeypatch, public=True)["integrated"] == []
    assert not [name for name in map(str, contents(study.parent / "atlas")) if "B2" in name]


def test_a_build_that_fails_loses_no_results(study, monkeypatch):
    build(study)
    for broken in ("[reference", PINNED.replace("R3", "R9")):
        write(study / "study.toml", broken)
        assert build(study, strict=False).failures
    write(study / "study.toml", PINNED)
    assert rebuilt(study, monkeypatch)["integrated"] == []


def test_results_are_kept_only_with_a_cache_and_a_fixed_reference(study, own_cache):
    build(study, cache=False)
    assert not os.listdir(own_cache)
    build(study)
    assert len([*own_cache.rglob("*.results*")]) == 1
    (study / "study.toml").unlink()
    build(study)
    assert not [*own_cache.rglob("*.results*")]


def test_the_results_of_a_removed_study_go(study, own_cache):
    build(study)
    fpatlas.build(study.rename(study.with_name("other")), study.parent / "atlas", jobs=1)
    assert len([*own_cache.rglob("*.results*")]) == 1


# The mechanism alone.

CALLS = []


def ramp(size):
    CALLS.append(size)
    return Trace(np.arange(5000.0), np.arange(5000.0) * size)


def noted(value):
    CALLS.append(value)


def mapped(path, function, items, program="1"):
    """The results, and the number of calls that they took."""
    CALLS.clear()
    with caching(Workers(), path, program) as own:
        return own.map(function, items, ""), len(CALLS)


def ramps_calculated(path, sizes=(1, 2, 3)):
    found, calls = mapped(path, ramp, sizes)
    for trace, size in zip(found, sizes, strict=True):
        assert np.array_equal([trace.time, trace.signal], np.outer([1, size], np.arange(5000)))
    return calls


def with_rows(statement):
    def change(path):
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(statement)

    return change


def with_bytes(change):
    return lambda path: write(path, change(path.read_bytes()))


DAMAGE = {
    "cut": with_bytes(lambda data: data[: len(data) // 2]),
    "emptied": with_bytes(lambda data: b""),
    "overwritten": with_bytes(lambda data: b"x" * len(data)),
    "a number altered": with_bytes(lambda data: data.replace(np.float64(300).tobytes(), b"12345678")),
    "a result altered": with_bytes(lambda data: data.replace(b"signal", b"sigmal")),
    "its table garbled": with_bytes(lambda data: data.replace(b"CREATE", b"\xffREATE")),
    "arrays lost": with_rows("DELETE FROM content WHERE length(value) > 10000"),
    "of other types": with_rows("UPDATE content SET value = 5"),
    "a folder in its place": lambda path: (path.unlink(), path.mkdir()),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_store_is_harmless_and_mends(tmp_path, damage):
    path = tmp_path / "results"
    assert [ramps_calculated(path), ramps_calculated(path)] == [3, 0]
    DAMAGE[damage](path)
    assert ramps_calculated(path) == 3
    ramps_calculated(path)
    assert ramps_calculated(path) == 0


def test_damage_at_any_place_is_harmless(tmp_path):
    path, rng = tmp_path / "results", np.random.default_rng(0)
    ramps_calculated(path)
    whole = path.read_bytes()
    pages = np.arange(0, len(whole), 16384)
    # A page's structure is at its two ends.
    for place in rng.choice(pages, 300) + rng.integers(-300, 120, 300):
        damaged = bytearray(whole)
        damaged[place] ^= int(rng.integers(1, 256))
        write(path, bytes(damaged))
        ramps_calculated(path)


def test_a_store_that_cannot_be_written_is_harmless(tmp_path, monkeypatch):
    assert ramps_calculated(tmp_path / "no folder" / "results") == 3
    connect = sqlite3.connect

    def on_a_full_disk(*given, **options):
        database = connect(*given, **options)
        database.execute("PRAGMA max_page_count = 5")
        return database

    monkeypatch.setattr(sqlite3, "connect", on_a_full_disk)
    assert ramps_calculated(tmp_path / "results") == 3
    assert not os.listdir(tmp_path)


def test_a_store_that_another_program_holds_is_harmless(tmp_path, monkeypatch):
    """On Windows it cannot be removed either."""
    ramps_calculated(path := tmp_path / "results")
    monkeypatch.setattr("fpatlas.publish.result_store.remove", lambda path: False)
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert ramps_calculated(path) == 3
    assert ramps_calculated(path) == 0


def test_results_that_are_no_longer_used_are_removed(tmp_path):
    ramps_calculated(path := tmp_path / "results", range(10, 30))
    size = path.stat().st_size
    for start in (30, 50, 70):
        ramps_calculated(path, range(start, start + 20))
    assert path.stat().st_size < 1.2 * size
    assert ramps_calculated(path, [70, 10]) == 1
    assert path.stat().st_size < 0.3 * size


LARGE = np.arange(4096.0)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (LARGE, np.r_[LARGE[:-1], 0]),
        (LARGE, LARGE.view(np.int64)),
        (LARGE, LARGE.reshape(64, 64)),
        (LARGE.reshape(64, 64), LARGE.reshape(64, 64).T),
        (LARGE[:4].reshape(2, 2), LARGE[:4].reshape(2, 2).T),
        (LARGE[::2], LARGE[:2048]),
        (np.array(["a"], object), np.array(["b"], object)),
        (1, True),
        (Written("0.9"), Written("0.90")),
        (Peaks(), Peaks(min_area=1)),
        (datetime.date(2020, 1, 1), datetime.date(2020, 1, 2)),
        (partial(ramp, 1), partial(noted, 1)),
    ],
)
def test_unlike_arguments_have_unlike_keys(tmp_path, one, other):
    calls = [mapped(tmp_path / "results", noted, [item])[1] for item in (one, one, other)]
    assert calls == [1, 0, 1]


def test_another_program_calculates_anew(tmp_path):
    assert [mapped(tmp_path / "results", noted, [1], program)[1] for program in "112"] == [1, 0, 1]


def test_what_cannot_be_pickled_is_calculated_every_time(tmp_path):
    for factor in (2, 3):
        assert mapped(tmp_path / "results", lambda x, by=factor: by * x, [1])[0] == [factor]


def test_keys_are_the_same_in_every_process():
    script = (
        "from fpatlas.content_keys import KeyWriter; from fpatlas.study.settings.peaks import Peaks\n"
        "print(KeyWriter().key_of(Peaks(min_area=1, min_height=2, width=0.1, window=0.2, range=(1, 2))))"
    )
    keys = {
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": n}
        )
        for n in "12"
    }
    assert len(keys) == 1


def with_companions(source):
    CALLS.append(source)
    return [replace(source, path=path).data for path in files_in(source.path)]


def test_the_files_that_were_read_count_and_are_among_the_inputs(tmp_path):
    folder = write(tmp_path / "run" / "a", "1").parent

    def read():
        with recording(reads := {}):
            (found,), calls = mapped(tmp_path / "results", with_companions, [Source(folder, "run")])
        assert set(reads) == {str(folder), *map(str, folder.iterdir())}
        return b"".join(found), calls

    assert [read(), read()] == [(b"1", 1), (b"1", 0)]
    write(folder / "a", "2")
    assert read() == (b"2", 1)
    write(folder / "b", "3")
    assert read() == (b"23", 1)
    (folder / "a").unlink()
    assert read() == (b"3", 1)


def or_nothing(source):
    try:
        return source.data
    except InputError:
        return b""


def test_a_file_that_could_not_be_opened_is_tried_again(tmp_path):
    for expected in (b"", b"1"):
        assert mapped(tmp_path / "results", or_nothing, [Source(tmp_path / "a", "a")])[0] == [expected]
        write(tmp_path / "a", "1")


def has_a(names):
    CALLS.append(names)
    return "a" in names


def test_only_the_names_that_were_asked_for_count(tmp_path):
    found = [mapped(tmp_path / "results", has_a, [ListedNames(frozenset(n))]) for n in ("b", "bc", "ab", "a")]
    assert found == [([False], 1), ([False], 0), ([True], 1), ([True], 0)]


def test_equal_arrays_are_held_once_and_cannot_be_changed():
    first, second = SharingWorkers().map(ramp, [2, 3], "")
    assert first.time is second.time
    with pytest.raises(ValueError, match="read-only"):
        first.time[0] = 1


@pytest.mark.parametrize("named", [print, fpatlas.build, subprocess.Popen, "".join])
def test_a_stored_result_can_name_no_function(named):
    with pytest.raises(pickle.UnpicklingError):
        SharedArrays().unpacked_from_disk(pickle.dumps(named), bytes)
