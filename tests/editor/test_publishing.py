"""The manual and copies of the atlas, as the editor hands them out."""

import io
import zipfile
from contextlib import closing

import pytest
from starlette.testclient import TestClient

from fpatlas.editor import watching
from fpatlas.editor.program import Program
from fpatlas.editor.server import TOKEN_HEADER, Server
from tests.builders import peak_study, varied, write


@pytest.fixture
def client(tmp_path, monkeypatch):
    monkeypatch.setattr(watching.Watcher, "refresh", lambda _: None)
    peak_study(tmp_path / "studies" / "herb", varied(3), '[reference]\nbatches = ["S1", "S2"]')
    write(tmp_path / "studies" / "broken" / "study.toml", "titel = 'Ours'")
    with closing(Program("en", 1, print)) as program:
        program.open(tmp_path / "studies", tmp_path / "atlas")
        server = Server(program, 8321)
        yield TestClient(server.app, "http://127.0.0.1:8321", headers={TOKEN_HEADER: server.token})


def test_the_manual_is_served_and_nothing_beside_it(client):
    assert "Decide a review" in client.get("/.editor/manual/tasks/decide-review.html").text
    assert client.get("/.editor/manual/images/start-en.png").headers["content-type"] == "image/png"
    assert client.get("/.editor/manual/..%2fpyproject.toml").status_code == 404


@pytest.mark.parametrize(("what", "has_batches"), [("atlas", True), ("public_atlas", False)])
def test_only_the_whole_atlas_has_batches_and_a_failed_study_is_reported(client, what, has_batches):
    answer = client.post("/.editor/export", json={"study": "studies/herb", "what": what, "format": "zip"})
    names = zipfile.ZipFile(io.BytesIO(answer.content)).namelist()
    assert {"index.html", "studies/herb/reference.json"} <= set(names)
    assert ("studies/herb/batches/S3.html" in names) == has_batches
    assert "titel" in answer.headers["X-Fpatlas-Warnings"]
