import errno
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

import fpatlas
from fpatlas.publish import bundle, cache
from fpatlas.readers.layouts import plain
from fpatlas.reads import files_in
from tests.builders import AREAS, ROOT, contents, peak_study, run, varied, write


def damage(store, files, change):
    for path in store.rglob(files):
        write(path, change(path.read_bytes()))


def damage_bundles(studies, store, change):
    """A bundle is opened only if the atlas lacks what it holds."""
    damage(store, "*.zip", change)
    shutil.rmtree(studies.parent / "atlas")


def edit_outputs(studies):
    page = studies.parent / "atlas/studies/one/index.html"
    write(page, page.read_bytes().replace(b"S1", b"S9"))
    (studies.parent / "atlas/studies/two/tables/batches.csv").unlink()


CHANGES = {
    "nothing": (lambda s, c: None, []),
    "a batch added": (lambda s, c: peak_study(s / "one", varied(3)), ["one"]),
    "a batch removed": (lambda s, c: peak_study(s / "one", varied(1)), ["one"]),
    "data edited": (lambda s, c: peak_study(s / "one", varied(2, seed=5)), ["one"]),
    "a setting": (lambda s, c: write(s / "two/study.toml", "herb = 'one'"), ["two"]),
    "a list added": (lambda s, c: write(s / "two/batches.csv", "batch,date\nS1,2024-01-01"), ["two"]),
    "a stray file": (lambda s, c: write(s / "two/Thumbs.db", "x"), ["two"]),
    "a study removed": (lambda s, c: shutil.rmtree(s / "two"), []),
    "a study renamed": (lambda s, c: (s / "two").rename(s / "three"), ["three"]),
    "the title": (lambda s, c: write(s / "atlas.toml", "title = 'Ours'"), []),
    "the language": (lambda s, c: write(s / "atlas.toml", "language = 'zh'"), ["one", "two"]),
    "the atlas edited": (lambda s, c: edit_outputs(s), []),
    "bundles cut": (lambda s, c: damage_bundles(s, c, lambda data: data[:-100]), ["one", "two"]),
    "bundles altered": (
        lambda s, c: damage_bundles(s, c, lambda data: data.replace(b"<svg", b"<bad")),
        ["one", "two"],
    ),
    "summaries altered": (
        lambda s, c: damage(c, "*.contents", lambda data: data.replace(b"true", b"false")),
        ["one", "two"],
    ),
    "the ledger cut": (lambda s, c: damage(c, "ledger", lambda data: data[:-9]), []),
}


@pytest.fixture
def studies(tmp_path):
    peak_study(tmp_path / "studies" / "one", varied(2))
    peak_study(tmp_path / "studies" / "two", varied(1, seed=1))
    return tmp_path / "studies"


def rebuilt(studies, monkeypatch):
    """Builds again, checks the result against a cold build, and tells which studies were computed."""
    computed, render = [], bundle.write_bundle
    with monkeypatch.context() as patch:
        patch.setattr(
            bundle,
            "write_bundle",
            lambda order, *more: computed.append(order.folder.name) or render(order, *more),
        )
        fpatlas.build(studies, studies.parent / "atlas", jobs=1, strict=True)
    fpatlas.build(studies, studies.parent / "cold", jobs=1, cache=False)
    assert contents(studies.parent / "atlas") == contents(studies.parent / "cold")
    return sorted(computed)


@pytest.mark.parametrize("change", CHANGES)
def test_a_cached_build_equals_a_cold_one(studies, own_cache, monkeypatch, change):
    fpatlas.build(studies, studies.parent / "atlas", jobs=1)
    apply, expected = CHANGES[change]
    apply(studies, own_cache)
    assert rebuilt(studies, monkeypatch) == expected


def test_a_shared_file_outside_the_study_counts(studies, monkeypatch):
    atlas = fpatlas.build(studies, studies.parent / "atlas", jobs=1).index.parent
    first, second = ((atlas / "studies" / name / "reference.json").read_bytes() for name in ("one", "two"))
    write(studies / "shared.json", first)
    write(studies / "two/study.toml", "[reference]\nfile = '../shared.json'")
    fpatlas.build(studies, atlas, jobs=1, strict=True)
    write(studies / "shared.json", second)
    assert rebuilt(studies, monkeypatch) == ["two"]


def test_changed_templates_count(studies, tmp_path, monkeypatch):
    fpatlas.build(studies, studies.parent / "atlas", jobs=1)
    monkeypatch.setattr(cache, "TEMPLATES", write(tmp_path / "templates" / "page.html", "other").parent)
    monkeypatch.setattr(cache, "program", cache.program.__wrapped__)
    assert rebuilt(studies, monkeypatch) == ["one", "two"]


def peak_file(path, areas):
    rows = "".join(f"{2 * number + 2},{area}\n" for number, area in enumerate(areas))
    return write(path, f"time,area\n{rows}")


@pytest.mark.parametrize("place", ["../B.csv", "../.raw/B.csv", ".B.csv"])
def test_a_listed_file_counts_wherever_it_lies(studies, place):
    study, atlas = studies / "three", studies.parent / "atlas"
    peak_file(study / "A.csv", AREAS)
    listed = peak_file(study / place, AREAS * 1.1)
    write(study / "batches.csv", f"batch,file\nA,A.csv\nB,{place}\n")
    write(study / "study.toml", "[reference]\nbatches = ['A']")
    assert fpatlas.build(studies, atlas, jobs=1).states["three"] == "2 of 2 batches conform"
    assert place in (atlas / "studies/three/tables/inputs.csv").read_text(encoding="utf-8")
    assert run("verify", atlas, studies).exit_code == 0
    before = listed.stat()
    peak_file(listed, (AREAS * 1.1)[::-1])
    os.utime(listed, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (
        f"changed input: {listed.resolve().relative_to(studies).as_posix()}"
        in run("verify", atlas, studies).stdout
    )
    assert fpatlas.build(studies, atlas, jobs=1).states["three"].startswith("1 of 2 batches conform")


def test_a_readers_companion_files_count(studies, monkeypatch):
    """A reader that takes further files from a folder of its own choosing."""
    read, folder, atlas = plain.read, studies / ".method", studies.parent / "atlas"

    def with_companions(source):
        if source.name.startswith("two/"):
            for path in files_in(folder):
                assert replace(source, path=path).data is not None
        return read(source)

    monkeypatch.setattr(plain, "read", with_companions)
    write(folder / "units", "mAU")
    fpatlas.build(studies, atlas, jobs=1, strict=True)
    assert rebuilt(studies, monkeypatch) == []
    write(folder / "units", "mV")
    assert "changed input: .method/units" in run("verify", atlas, studies).stdout
    assert rebuilt(studies, monkeypatch) == ["two"]
    write(folder / "more", "")
    assert rebuilt(studies, monkeypatch) == ["two"]


def test_a_file_replaced_while_it_is_read_fails_the_study(studies, monkeypatch):
    read, outside = plain.read, peak_file(studies / "B.csv", AREAS)
    write(studies / "three/batches.csv", "batch,file\nB,../B.csv\n")
    monkeypatch.setattr(plain, "read", lambda source: (read(source), peak_file(outside, AREAS[1:]))[0])
    shutil.rmtree(studies / "one")
    (problem,) = fpatlas.build(studies, studies.parent / "atlas", jobs=1).failures["three"]
    assert "B.csv: The file changed" in problem


def test_pages_of_other_studies_are_not_written_again(studies, monkeypatch):
    for name in ("one", "two"):
        write(studies / name / "study.toml", "herb = 'Ginseng'")
    atlas = fpatlas.build(studies, studies.parent / "atlas", jobs=1).index.parent

    def files():
        return {path: path.stat().st_ino for path in (atlas / "studies/two").rglob("*.*")}

    before = files()
    peak_study(studies / "one", varied(3), "herb = 'Ginseng'")
    peak_study(studies / "three", varied(1))
    assert (rebuilt(studies, monkeypatch), files()) == (["one", "three"], before)


def test_unchanged_files_of_a_changed_study_are_linked_unless_one_was_edited(studies, monkeypatch):
    peak_study(studies / "one", varied(2), pinned := "[reference]\nbatches = ['S1']")
    atlas = fpatlas.build(studies, studies.parent / "atlas", jobs=1).index.parent
    figure = atlas / "studies/one/figures/batches/S2.svg"
    before = figure.stat().st_ino
    peak_study(studies / "one", varied(3), pinned)
    assert (rebuilt(studies, monkeypatch), figure.stat().st_ino) == (["one"], before)
    write(figure, "edited")
    peak_study(studies / "one", varied(4), pinned)
    assert rebuilt(studies, monkeypatch) == ["one"]


def test_a_disk_without_hard_links_does_as_well(studies, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    fpatlas.build(studies, studies.parent / "atlas", jobs=1)
    monkeypatch.setattr("fpatlas.publish.outputs.os.link", refuse)
    assert rebuilt(studies, monkeypatch) == []


def test_the_cache_is_read_without_scipy_so_that_workers_start_at_once():
    script = "import sys, fpatlas.publish.cache, fpatlas.publish.changes; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


def test_no_reader_goes_to_the_disk_on_its_own():
    unrecorded = re.compile(
        r"\.(iterdir|r?glob|read_bytes|read_text|exists|is_file)\(|os\.(listdir|scandir|walk)\(|[ (]open\("
    )
    readers = [path for path in (ROOT / "fpatlas/readers").rglob("*.py") if path.name != "source.py"]
    assert [path.name for path in readers if unrecorded.search(path.read_text(encoding="utf-8"))] == []


def test_a_build_leaves_the_callers_process_as_it_was(studies):
    script = (
        "import gc, sys, fpatlas; hooks = []; sys.addaudithook = hooks.append; "
        "gc.freeze(); mine = gc.get_freeze_count()\n"
        "fpatlas.build(sys.argv[1], sys.argv[1] + '-atlas', jobs=1, strict=True)\n"
        "assert not hooks and gc.isenabled() and 0 < gc.get_freeze_count() <= mine"
    )
    assert subprocess.run([sys.executable, "-c", script, studies], cwd=ROOT).returncode == 0
