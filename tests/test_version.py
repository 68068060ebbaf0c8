"""Everything that fpatlas hands on says which code made it."""

import json

import fpatlas
from fpatlas.version import digest_of, full_version
from tests.builders import write


def test_the_digest_follows_the_code_and_not_its_line_ends(tmp_path):
    write(tmp_path / "unix" / "a.py", b"x = 1\n")
    write(tmp_path / "windows" / "a.py", b"x = 1\r\n")
    write(tmp_path / "other" / "a.py", b"x = 2\n")
    assert digest_of(tmp_path / "unix") == digest_of(tmp_path / "windows") != digest_of(tmp_path / "other")


def test_the_manifest_the_shared_files_and_the_pages_record_it(atlas):
    versions = json.loads((atlas / "manifest.json").read_bytes())["versions"]
    assert f"{versions['fpatlas']}+{versions['fpatlas_code']}" == full_version()
    assert versions["fpatlas"] == fpatlas.__version__
    shared = [*atlas.rglob("reference.json"), *atlas.rglob("standard.json")]
    assert {json.loads(path.read_bytes())["origin"]["software"] for path in shared} == {
        f"fpatlas {full_version()}"
    }
    assert full_version() in (atlas / "index.html").read_text(encoding="utf-8")
