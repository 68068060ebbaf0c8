"""New studies and dropped files: the guards hold, and no run is ever replaced."""

import tomllib
from contextlib import closing

import pytest
from starlette.testclient import TestClient

from fpatlas.editor import remembered, uploads, watching
from fpatlas.editor.program import Program
from fpatlas.editor.server import TOKEN_HEADER, Server
from tests.builders import ROOT, contents, peak_study, varied, write_trace

ORIGIN = "http://127.0.0.1:8321"


class Browser:
    def __init__(self, program):
        self.server = Server(program, 8321)
        self.client = TestClient(self.server.app, ORIGIN, headers={TOKEN_HEADER: self.server.token})

    def ask(self, action, **content):
        return self.client.post(f"/.editor/{action}", json=content).json()

    def upload(self, name, content, key="1", **headers):
        return self.client.post(
            "/.editor/upload", params={"key": key, "name": name}, content=content, headers=headers
        )

    def drop(self, action, files, **content):
        for name, own in files.items():
            assert self.upload(name, own).json() == {}
        return self.ask(action, upload="1", **content)


@pytest.fixture
def browser(monkeypatch):
    monkeypatch.setattr(watching.Watcher, "refresh", lambda _: None)
    with closing(Program("en", 1, print, has_start_page=True)) as program:
        yield Browser(program)


@pytest.fixture
def run(tmp_path):
    return write_trace(tmp_path / "run.csv").read_bytes()


@pytest.mark.parametrize(
    "headers", [{TOKEN_HEADER: ""}, {"Origin": "http://other.example"}, {"Host": "other.example:8321"}]
)
def test_uploads_and_the_start_page_need_the_token_and_the_own_address(browser, home, headers):
    assert browser.upload("a.csv", b"1", **headers).status_code == 403
    for action in ("overview", "browse", "new", "open", "example", "language", "close"):
        assert (
            browser.client.post(f"/.editor/{action}", json={"name": "x"}, headers=headers).status_code == 403
        )
    assert contents(home) == {} and browser.server.token not in browser.client.get("/").text


def test_a_server_of_one_folder_offers_no_others():
    assert "errors" in Browser(Program("en", 1, print)).ask("browse")


@pytest.mark.parametrize(
    "name", ["../a", "/a", "b/../../a", "b\\a", "C:a", ".fpatlas-save/plan.json", "NUL.txt", "a.", ""]
)
def test_a_name_cannot_lead_out_of_the_study(browser, home, name):
    assert "cannot be used" in browser.upload(name, b"1").json()["errors"][0]
    assert "cannot be used" in browser.ask("new", name=name)["errors"][0] and contents(home) == {}


def test_a_size_is_limited_whether_or_not_it_is_stated(browser, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES", 100)
    monkeypatch.setattr(uploads, "MOST_BYTES_AT_ONCE", 150)
    for content in (b"1" * 101, iter([b"1" * 60] * 2)):
        assert "too much" in browser.upload("a.csv", content).json()["errors"][0]
    assert browser.upload("a.csv", b"1" * 100).json() == {}
    assert "too much" in browser.upload("b.csv", b"1" * 100).json()["errors"][0]
    assert [item.name for item in browser.server.program.uploads.items("1")] == ["a.csv"]


def test_a_dropped_folder_becomes_the_study_with_the_monograph_beside_it(browser, home, run):
    files = {"day/S1.csv": run, "day/S2.D/DAD1A.ch": b"1", "ours.toml": b"[limits]\nsimilarity = 0.95\n"}
    assert browser.drop("new", files, name="丹参")["address"] == "/studies/%E4%B8%B9%E5%8F%82/index.html"
    made = contents(home / "studies" / "丹参")
    assert sorted(made) == ["S1.csv", "S2.D/DAD1A.ch", "ours.toml", "study.toml"]
    assert tomllib.loads(made["study.toml"].decode())["monograph"] == "ours.toml"
    assert "already a study" in browser.ask("new", name="丹参")["errors"][0]
    assert [study["name"] for study in browser.ask("overview")["studies"]] == ["丹参"]


@pytest.mark.parametrize(
    ("file", "section", "key"), [("reference", "reference", "file"), ("standard", "peaks", "standard")]
)
def test_a_received_file_is_told_by_its_content(browser, home, run, file, section, key):
    received = next((ROOT / "tests" / "stored").rglob(f"*{file}*.json")).read_bytes()
    browser.drop("new", {"S1.csv": run, "mailed.json": received}, name="herb")
    assert tomllib.loads((home / "studies" / "herb" / "study.toml").read_text())[section] == {
        key: "mailed.json"
    }


def test_an_empty_study_opens_and_takes_files(browser, run):
    browser.ask("new", name="herb")
    assert browser.ask("preview", study="studies/herb")["table"]["rows"] == []
    browser.drop("add", {"S1.csv": run}, study="studies/herb")
    assert [row["label"] for row in browser.ask("preview", study="studies/herb")["table"]["rows"]] == ["S1"]


def test_nothing_in_a_study_is_replaced(browser, home):
    first = {"a.csv": b"1", "b.csv": b"2", "c.D/x.ch": b"3", "d.dx": b"4", "batches.csv": b"5"}
    browser.drop("new", first, name="herb")
    before = contents(home / "studies" / "herb")
    later = {"a.csv": b"1", "B.CSV": b"new", "c.D/x.ch": b"new", "d.dx": b"new", "d.rx": b"new"}
    own = dict.fromkeys(["batches.xlsx", "study.toml", "changes.csv", "decisions.json"], b"new")
    assert len(browser.drop("add", later | own, study="studies/herb")["remarks"]) == 6
    added = dict.fromkeys(["B (2).CSV", "c (2).D/x.ch", "d (2).dx", "d (2).rx"], b"new")
    assert contents(home / "studies" / "herb") == before | added
    assert browser.drop("add", later, study="studies/herb")["added"] == []


def test_a_page_of_one_folder_cannot_change_another(browser, tmp_path):
    first, second = (peak_study(tmp_path / place / "herb", varied(2)) for place in "ab")
    browser.ask("open", folder=str(first))
    workspace = browser.client.get("/.editor/status").json()["workspace"]
    browser.ask("open", folder=str(second))
    assert "Another folder" in browser.ask("preview", study="studies/herb", workspace=workspace)["errors"][0]


def test_an_example_is_a_copy_and_the_language_is_remembered(browser, home):
    browser.ask("example", name="houttuynia-oil")
    assert contents(home / "examples" / "houttuynia-oil") == contents(ROOT / "studies" / "houttuynia-oil")
    browser.ask("language", language="zh")
    assert browser.ask("preview", study="studies/houttuynia-oil")["roles"]["blank"] == "空白"
    assert remembered.chosen_language() == "zh"
