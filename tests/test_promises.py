"""What earlier versions stored still opens, and the public names and the manual's examples still work."""

import re
import tomllib

import pytest

import fpatlas
from fpatlas import methods
from fpatlas.study.settings import AtlasSettings, Settings
from tests.builders import EXAMPLES, ROOT, column, copy_of, parse, run, tables

STORED = ROOT / "tests" / "stored" / "1"
DOCS = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]


@pytest.mark.parametrize("kind", ["chromatography", "infrared"])
def test_a_reference_of_format_1(kind):
    """Each folder's batch is its reference's mean at 80 % strength."""
    found = tables(STORED / f"judged-{kind}")
    assert column(found["similarity"], "cosine") == pytest.approx([1], abs=1e-4)
    assert column(found["grades"], "pm") == pytest.approx([80], abs=0.2)


def test_a_standard_of_format_1():
    arguments = (
        STORED / "standard.json",
        STORED / "run.csv",
        "--anchor",
        "A=4.2",
        "--anchor",
        "C=21",
        "--method",
        "refined",
    )
    assert column(parse(run("identify", *arguments).stdout), "found").tolist() == [4.2, 12.6, 21]


def test_a_manifest_of_format_1():
    """Only the manifest of this atlas is kept, so its inputs must be intact and its outputs missing."""
    lines = run("verify", STORED / "atlas", STORED / "judged-infrared").stdout.splitlines()[:-1]
    assert "missing output: index.html" in lines
    assert all(line.startswith("missing output") for line in lines)


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert set(fpatlas.__all__) == {
        "BuildResult",
        "InputError",
        "NotApplicable",
        "StudyResult",
        "__version__",
        "build",
        "evaluate",
    }
    assert set(re.findall(r"`(\w+)`", manual.split("| Method |")[1])) == set(methods.__all__)
    assert all(getattr(methods, name).__doc__ for name in methods.__all__)


def blocks(language):
    return [
        block
        for path in DOCS
        for block in re.findall(rf"```{language}\n(.*?)```", path.read_text(encoding="utf-8"), re.S)
    ]


def test_the_manuals_settings_are_valid():
    for block in blocks("toml"):
        content = tomllib.loads(block)
        model = AtlasSettings if {"herbs", "publisher", "compounds"} & content.keys() else Settings
        assert model.model_validate(content).format == 1


def test_the_manuals_python_runs(tmp_path, monkeypatch):
    copy_of(EXAMPLES / "houttuynia-oil", tmp_path / "studies")
    monkeypatch.chdir(tmp_path)
    for block in blocks("python"):
        exec(block, {})
    assert (tmp_path / "atlas" / "index.html").exists()


def test_the_manuals_links_lead_somewhere():
    for path in DOCS:
        for link in re.findall(
            r"\]\(([^)#]+)", re.sub(r"(?s)```.*?```|`[^`\n]*`", "", path.read_text(encoding="utf-8"))
        ):
            assert (path.parent / link).exists(), (path.name, link)
