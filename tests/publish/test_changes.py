"""What the console says of reviews, and of verdicts that a rebuild changes."""

import importlib
import json
import shutil

import pytest

import fpatlas
from fpatlas.naming import first_file_names
from tests.builders import AREAS, peak_study, run, write

PINNED = "[reference]\nbatches = ['A']"
GOOD, BAD = AREAS * 1.05, AREAS[::-1]


@pytest.mark.parametrize("options", [[], ["--no-cache"]])
def test_the_console_names_each_changed_verdict_once(tmp_path, options):
    def build(**batches):
        study = peak_study(tmp_path / "s", {"A": AREAS, **batches}, PINNED)
        said = run("build", study, "-o", tmp_path / "atlas", *options).stderr
        return [line for line in said.splitlines() if line.startswith("Verdict")]

    assert build(**{"=B": GOOD, "丙": BAD, "D": BAD * 2}) == []
    now = {"=B": BAD, "丙": GOOD, "D": BAD * 3, "E": BAD * 4}
    assert build(**now) == [
        'Verdict changed: s: =B, from "Conforms" to "Does not conform"',
        'Verdict changed: s: 丙, from "Does not conform" to "Conforms"',
    ]
    assert build(**now) == []


@pytest.mark.parametrize("name", ["s", "long " * 22 + "name"])
@pytest.mark.parametrize(
    ("table", "before"),
    [
        ("batch,conforms,cosine,verdict\r\nA,true,1,\r\nB,false,0.5,review\r\n", "fails"),
        ("batch,conforms,verdict,reasons\r\nA,true,conforms,\r\nB,false,review,match\r\n", "review"),
    ],
    ids=["first release", "with reviews"],
)
def test_verdicts_are_read_from_the_atlas_whatever_built_it(tmp_path, request, name, table, before):
    atlas = shutil.copytree(request.config.rootpath / "tests/stored/1/atlas", tmp_path / "atlas")
    manifest = json.loads((atlas / "manifest.json").read_bytes())
    path = f"studies/{first_file_names([name])[name]}/tables/batches.csv"
    write(atlas / "manifest.json", json.dumps(manifest | {"studies": {name: {}}, "outputs": {path: ""}}))
    write(atlas / path, f"\ufeff{table}")
    study = peak_study(tmp_path / name, {"A": AREAS, "B": GOOD}, PINNED)
    assert fpatlas.build(study, atlas).changes == {name: {"B": (before, "conforms")}}


def test_reviews_are_told_from_the_cache_too(tmp_path, monkeypatch):
    module = importlib.import_module("fpatlas.report.folder")
    describe = module.describe

    def with_review(*arguments):
        report, summary = describe(*arguments)
        summary.reviews = ["A: look at peak 3."]
        return report, summary

    monkeypatch.setattr(module, "describe", with_review)
    study = peak_study(tmp_path / "s", {"A": AREAS})
    for _ in range(2):
        assert "Review: s: A: look at peak 3.\n" in run("build", study, "-o", tmp_path / "atlas").stderr
        monkeypatch.setattr(module, "describe", None)
