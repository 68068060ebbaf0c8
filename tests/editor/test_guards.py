"""Nothing but the user's own page changes a study, and no one's work is overwritten."""

from pathlib import Path

import pytest
from starlette.testclient import TestClient

from fpatlas import InputError
from fpatlas.build import BuildResult
from fpatlas.editor import watching
from fpatlas.editor.desk import Desk
from fpatlas.editor.program import Program
from fpatlas.editor.server import TOKEN_HEADER, Server, listening
from fpatlas.editor.watching import Watcher
from tests.builders import contents, peak_study, rows_of, run, varied, write
from tests.editor.desks import Chemist, put, role

ORIGIN = "http://127.0.0.1:8321"
STEPS = (put("limits.similarity", "0.95"), role("S3", "precision"))


@pytest.fixture
def study(tmp_path):
    folder = peak_study(tmp_path / "herb", varied(3))
    write(folder / "batches.csv", "batch,role\nS1,\nS2,\nS3,\n")
    return folder


@pytest.fixture
def server(study, tmp_path):
    write(tmp_path / "atlas" / "manifest.json", '{"generator": "fpatlas"}')
    write(tmp_path / "atlas" / "index.html", "<body>Home</body>")
    program = Program(None, 1, print)
    program.watcher = Watcher(Desk(study, None), tmp_path / "atlas", 1, print)
    return Server(program, 8321)


def saving(server, **headers):
    client = TestClient(server.app, ORIGIN)
    asked = {"study": "studies/herb", "steps": STEPS, "by": "L.W.", "reason": "Checked"}
    version = client.post("/.editor/preview", json=asked, headers={TOKEN_HEADER: server.token}).json()[
        "version"
    ]
    sent = {TOKEN_HEADER: server.token, "Origin": ORIGIN} | headers
    return client.post("/.editor/save", json=asked | {"version": version}, headers=sent).status_code


def test_it_listens_on_loopback_alone(study):
    with listening(0) as socket:
        address, port = socket.getsockname()
        taken = run("serve", study, "--port", port, "-o", study.parent / "atlas")
    assert address == "127.0.0.1"
    assert (taken.exit_code, taken.stdout) == (1, "") and f"Port {port}" in taken.stderr


@pytest.mark.parametrize(
    "headers",
    [
        {TOKEN_HEADER: ""},
        {TOKEN_HEADER: "x" * 32},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:8322"},
        {"Origin": "null"},
        {"Host": "other.example:8321", "Origin": "http://other.example:8321"},
    ],
)
def test_a_change_needs_the_token_and_the_own_address(server, study, headers):
    before = contents(study)
    assert saving(server, **headers) == 403 and contents(study) == before
    assert saving(server) == 200 and contents(study) != before


def test_pages_get_the_editor_but_not_the_token(server):
    client = TestClient(server.app, ORIGIN)
    page = client.get("/")
    assert (
        "Home" in page.text and "/.editor/main.js" in page.text and page.headers["X-Frame-Options"] == "DENY"
    )
    assert server.token not in page.text + client.get("/.editor/status").text
    assert client.get("/", headers={"Host": "other.example:8321"}).status_code == 403


def test_nothing_outside_the_atlas_is_served(server, study, tmp_path):
    secret = write(tmp_path / "atlas-notes" / "note.txt", "private")
    write(tmp_path / "atlas" / ".git" / "config", "private")
    (tmp_path / "atlas" / "link.txt").symlink_to(secret)
    client = TestClient(server.app, ORIGIN)
    ups = ("%2e%2e/atlas-notes/note.txt", "..%2fatlas-notes%2fnote.txt", "..%5catlas-notes%5cnote.txt")
    for path in (*ups, f"%2f{secret}", "link.txt", ".git/config", "%00", ".editor/..%2fmkdocs.yml"):
        answer = client.get(f"/{path}")
        assert answer.status_code == 404 and "private" not in answer.text
    assert client.get("/manifest.json").status_code == 200


@pytest.mark.parametrize("unsigned", [{"by": " "}, {"reason": ""}])
def test_saving_needs_a_name_and_a_reason(study, unsigned):
    before = contents(study)
    with pytest.raises(InputError, match="name and a reason"):
        Chemist(study).save(*STEPS, **unsigned)
    assert contents(study) == before


@pytest.mark.parametrize("file", ["study.toml", "batches.csv", "peaks.csv"])
def test_what_changed_since_the_preview_is_not_overwritten(study, file):
    chemist = Chemist(study)
    seen = chemist.preview(*STEPS)["version"]
    write(study / file, (study / file).read_bytes() + b"\n")
    before = contents(study)
    with pytest.raises(InputError, match="changed elsewhere"):
        chemist.save(*STEPS, version=seen)
    assert contents(study) == before


def test_undo_does_not_overwrite_a_later_change(study):
    chemist = Chemist(study)
    chemist.save(*STEPS)
    write(study / "batches.csv", "batch,origin\nS1,x\nS2,y\nS3,z\n")
    before = contents(study)
    with pytest.raises(InputError, match="batches.csv: The file was changed elsewhere"):
        chemist.undo()
    assert contents(study) == before


@pytest.mark.parametrize("lock", ["~$batches.csv", ".~lock.batches.csv#", None])
def test_a_file_that_is_open_in_excel_is_not_written(study, monkeypatch, lock):
    def held_as_on_windows(path, mode="r", *more, opened=Path.open, **named):
        if path.name == "batches.csv" and "+" in mode:
            raise PermissionError(13, "Permission denied")
        return opened(path, mode, *more, **named)

    write(study / lock, "") if lock else monkeypatch.setattr(Path, "open", held_as_on_windows)
    before = contents(study)
    with pytest.raises(InputError, match="batches.csv: The file is open in another program"):
        Chemist(study).save(*STEPS)
    assert contents(study) == before


def test_a_write_that_fails_half_way_leaves_everything_as_it_was(study, monkeypatch):
    def full(path, target, replace=Path.replace):
        if target.name == "batches.csv":
            raise OSError(28, "No space left on device")
        return replace(path, target)

    before = contents(study)
    monkeypatch.setattr(Path, "replace", full)
    with pytest.raises(InputError, match="No space left"):
        Chemist(study).save(*STEPS)
    assert contents(study) == before


def test_a_folder_that_is_no_atlas_is_neither_served_nor_replaced(study, tmp_path):
    write(tmp_path / "mine" / "thesis.txt", "private")
    assert run("serve", study, "-o", tmp_path / "mine", "--port", 0).exit_code == 1


def test_a_broken_study_keeps_its_last_good_pages_and_holds_up_no_other(tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "_QUIET_SECONDS", 0)
    broken, other = (peak_study(tmp_path / "all" / name, varied(1)) for name in ("broken", "other"))
    write(tmp_path / "all" / "never" / "study.toml", "[peaks")
    watcher = Watcher(Desk(broken.parent, None), tmp_path / "atlas", 1, print)
    watcher.refresh()
    pages, before = tmp_path / "atlas" / "studies", contents(tmp_path / "atlas")
    write(broken / "study.toml", "[limits]\nsimilarty = 0.9")
    watcher.refresh()
    assert contents(tmp_path / "atlas") == before
    tables = contents(pages / "broken" / "tables")
    peak_study(other, varied(2))
    watcher.refresh()
    assert len(rows_of(pages / "other" / "tables" / "batches.csv")) == 2
    assert contents(pages / "broken" / "tables") == tables
    assert list(watcher.status.held) == ["studies/broken"] and "similarty" in watcher.status.messages[0]
    peak_study(broken, varied(3))
    watcher.refresh()
    assert len(rows_of(pages / "broken" / "tables" / "batches.csv")) == 3
    assert (watcher.status.state, watcher.status.edition, watcher.status.held) == ("current", 3, {})


def test_a_file_that_is_still_growing_is_waited_for(tmp_path, monkeypatch):
    folder, builds = peak_study(tmp_path / "herb", varied(2)), []

    def build(*_, **__):
        builds.append((folder / "peaks.csv").read_text())
        return BuildResult(tmp_path, "en", {}, {}, {})

    monkeypatch.setattr(watching, "build", build)
    watcher = Watcher(Desk(folder, None), tmp_path / "atlas", 1, print)
    watcher.refresh()
    parts, states = ["S3,2.0,3", "00\nS3,4.5,1200\n", "S3,10.0,2500\n"], []

    def copy_on(_=0):
        states.append(watcher.status.state)
        if parts:
            write(folder / "peaks.csv", (folder / "peaks.csv").read_text() + parts.pop(0))

    monkeypatch.setattr(watcher._stopped, "wait", copy_on)
    copy_on()
    watcher.refresh()
    assert states[-1] == "copying" and len(builds) == 2 and builds[1].endswith("S3,10.0,2500\n")
