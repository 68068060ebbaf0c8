"""Safe, repeatable builds."""

import errno
import json
import subprocess
import sys

import pytest
from filelock import FileLock
from python_calamine import CalamineWorkbook

import fpatlas
from fpatlas.publish import assembly, staging
from tests.builders import AREAS, contents, peak_study, rows_of, run, trace_study, varied, write

INTERFACE = {
    "danshen-hplc": {
        "peaks": "batch peak time area",
        "areas": "peak time name frequency S1 S15",
        "similarity": "batch cosine correlation tqsms passed",
        **dict.fromkeys(("cosine", "correlation", "tqsms"), "batch S1 S15"),
        "moments": "batch peaks auc mrt vrt entropy information",
        "families": "family time start end S1 S15",
        "consistency": "batch in_reference distance probability consistent",
        "peak_tests": "batch peak z probability",
        "grades": "batch sm pm alpha grade",
    },
    "ginkgo-infrared": {"similarity": "batch cosine correlation passed", "grades": "batch sm pm alpha grade"},
    "simulated-standard": {
        "compounds": "compound standard_time rrt",
        "pairs": "first second deviation identification_percent coverage_percent",
        "identifications": "column method compound predicted found correct",
        "recommendations": "column method recommendation",
    },
}


@pytest.fixture
def studies(tmp_path):
    peak_study(tmp_path / "studies" / "one", varied(2))
    return tmp_path / "studies"


@pytest.fixture
def target(studies, tmp_path):
    fpatlas.build(studies, tmp_path / "atlas", jobs=1)
    return tmp_path / "atlas"


@pytest.mark.parametrize("study", INTERFACE)
def test_tables_keep_their_promised_columns(atlas, study):
    for name, headings in INTERFACE[study].items():
        path = atlas / "studies" / study / "tables" / f"{name}.csv"
        assert path.read_bytes().startswith(b"\xef\xbb\xbf")
        assert set(headings.split()) <= set(rows_of(path)[0])


def test_the_workbook_has_every_table_with_real_numbers(atlas):
    folder = atlas / "studies" / "danshen-hplc"
    book = CalamineWorkbook.from_path(folder / "tables.xlsx")
    assert sorted(book.sheet_names) == sorted(path.stem for path in (folder / "tables").iterdir())
    name, cosine, _, _, passed, *_ = book.get_sheet_by_name("similarity").to_python()[1]
    assert (name, cosine, passed) == (
        "S1",
        pytest.approx(float(rows_of(folder / "tables/similarity.csv")[0]["cosine"])),
        True,
    )


def test_a_failed_study_gets_a_page_and_the_others_are_built(studies, tmp_path):
    write(studies / "two" / "peaks.csv", "batch,time,area\nA,1,oops\n")
    result = run("build", studies, "-o", tmp_path / "atlas", "--jobs", 1)
    assert result.exit_code == 1
    assert "two/peaks.csv, line 2" in result.stderr
    assert "two/peaks.csv, line 2" in (tmp_path / "atlas/studies/two/index.html").read_text(encoding="utf-8")
    assert (tmp_path / "atlas/studies/one/tables/similarity.csv").exists()
    assert run("build", studies, "-o", tmp_path / "strict", "--strict", "--jobs", 1).exit_code == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["atlas", "studies"]


def test_a_batch_that_fails_its_limit_is_no_error(tmp_path):
    study = peak_study(tmp_path / "s", {"A": AREAS, "B": AREAS[::-1]}, "[reference]\nbatches = ['A']")
    result = run("build", study, "-o", tmp_path / "atlas")
    assert (result.exit_code, "1 of 2 batches conform" in result.stdout) == (0, True)


@pytest.mark.parametrize("output", ["thesis", "thesis/manifest.json", "studies", "studies/one", "."])
def test_what_fpatlas_did_not_write_is_never_replaced(studies, tmp_path, output):
    write(tmp_path / "thesis" / "manifest.json", '{"name": "mine"}')
    before = contents(tmp_path)
    assert run("build", studies, "-o", tmp_path / output).exit_code == 1
    assert contents(tmp_path) == before


def test_an_atlas_inside_the_study_is_not_read_as_data(studies):
    study = studies / "one"
    fpatlas.build(study, study / "atlas")
    first = contents(study)
    fpatlas.build(study, study / "atlas", cache=False)
    assert contents(study) == first


def test_added_files_survive_a_rebuild(studies, target):
    write(target / "CNAME", "atlas.example")
    write(target / ".git" / "HEAD", "main")
    before = contents(target)
    fpatlas.build(studies, target)
    assert contents(target) == before


def test_a_full_disk_leaves_the_last_atlas_whole(studies, target, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(target.parent)
    monkeypatch.setattr(assembly, "write_manifest", full)
    with pytest.raises(fpatlas.InputError, match="No space left"):
        fpatlas.build(studies, target)
    assert contents(target.parent) == before


def test_a_killed_build_leaves_the_last_atlas_whole(studies, target):
    before = contents(target)
    script = (
        "import os, sys, fpatlas, fpatlas.publish.assembly as a; a.write_manifest = lambda *_: os._exit(9)"
    )
    killed = subprocess.run(
        [sys.executable, "-c", f"{script}; fpatlas.build(*sys.argv[1:])", studies, target]
    )
    assert (killed.returncode, contents(target)) == (9, before)
    fpatlas.build(studies, target)
    assert sorted(path.name for path in target.parent.iterdir()) == ["atlas", "studies"]


def test_a_swap_in_two_steps_is_finished_or_undone(studies, target, monkeypatch):
    before = contents(target)
    monkeypatch.setattr(staging, "_exchanged", lambda *_: False)
    fpatlas.build(studies, target)
    target.rename(target.with_name(".atlas.fpatlas-old"))
    write(studies / "one" / "peaks.csv", "")
    with pytest.raises(fpatlas.InputError):
        fpatlas.build(studies, target, strict=True)
    assert contents(target) == before


def test_a_second_build_is_turned_away(studies, target):
    with (
        FileLock(target.with_name(".atlas.fpatlas-lock")),
        pytest.raises(fpatlas.InputError, match="Another build"),
    ):
        fpatlas.build(studies, target)


def test_builds_are_identical_whatever_the_jobs_and_the_place(studies, tmp_path):
    trace_study(studies / "two", 7)
    inputs = contents(studies)
    fpatlas.build(studies, tmp_path / "a", jobs=1, appendix=True)
    assert contents(studies) == inputs
    fpatlas.build(studies.rename(tmp_path / "moved"), tmp_path / "b", jobs=2, appendix=True)
    made = contents(tmp_path / "a")
    assert made == contents(tmp_path / "b")
    assert not any(str(tmp_path).encode() in content for content in made.values())
    assert b'appendix.pdf"' in made["studies/two/index.html"]


def test_verify_names_every_difference(studies, target):
    assert run("verify", target, studies).exit_code == 0
    write(target / "studies/one/tables/grades.csv", "edited")
    write(target / "extra.html", "added")
    (target / "studies/one/reference.json").unlink()
    write(studies / "one" / "peaks.csv", "edited")
    write(studies / "one" / "more.csv", "added")
    (studies / "one" / "study.toml").unlink()
    result = run("verify", target, studies)
    assert result.exit_code == 1
    assert result.stdout.splitlines()[:-1] == [
        "added input: one/more.csv",
        "changed input: one/peaks.csv",
        "missing input: one/study.toml",
        "added output: extra.html",
        "missing output: studies/one/reference.json",
        "changed output: studies/one/tables/grades.csv",
    ]


def test_a_newer_manifest_is_refused(studies, target):
    write(
        target / "manifest.json",
        json.dumps(json.loads((target / "manifest.json").read_bytes()) | {"format": 2}),
    )
    assert "newer fpatlas" in run("verify", target, studies).stderr
