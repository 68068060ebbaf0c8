"""What the editor writes into study.toml, and what it shows before."""

import tomllib

import numpy as np
import pytest

from fpatlas import InputError
from tests.builders import (
    AREAS,
    TIMES,
    contents,
    keyed,
    peak_study,
    results,
    rows_of,
    tables,
    trace_study,
    varied,
    write,
    write_trace,
)
from tests.editor.desks import Chemist, edit, name, put

EDIT = 'batch = "S1"\ndelete = [2.0]\nreason = "Old"'
LAYOUTS = {
    "empty": "",
    "comments": '# 丹参\nherb = "D" #x\n\n[peaks]\n# range\n\n[limits]\nsimilarity = 0.9  # ChP\n# end',
    "edits alone": f"[[peaks.edits]]\n{EDIT}\n",
    "scattered": f"[peaks]\nwindow = 0.5\n[limits]\npm = [50, 150]\n[[peaks.edits]]\n{EDIT}\n",
    "edits first": f"[[peaks.edits]]\n{EDIT}\n[limits]\npm = [50, 150]\n[peaks]\nwindow = 0.5\n",
    "names as a section": "[peaks.names]\nB = 4.5  # sure\n",
    "inline": "peaks = { window = 0.5 }\nlimits = { pm = [50, 150] }\n",
    "inline edits": '[peaks]\nedits = [{ batch = "S1", delete = [2.0] }]\n',
    "dotted": "[peaks]\nnames.B = 4.5\nwindow = 0.5\n",
}


def settings_of(folder):
    return tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_takes_the_change_and_keeps_what_it_had(tmp_path, layout):
    before = LAYOUTS[layout]
    folder = peak_study(tmp_path, varied(3), before)
    chemist = Chemist(folder)
    chemist.save(name(10.0, 'A "1".x'), put("peaks.marker", 'A "1".x'), edit("S2", "delete", 7.0))
    chemist.save(
        put("limits.similarity", "0.950"), put("reference.batches", ["S1", "S3"]), edit("S3", "delete", 2.0)
    )
    text, old, new = (
        (folder / "study.toml").read_text(encoding="utf-8"),
        tomllib.loads(before),
        settings_of(folder),
    )
    assert "0.950" in text and all(
        line[line.index("#") :] in text for line in before.split("\n") if "#" in line
    )
    assert new["peaks"]["names"] == old.get("peaks", {}).get("names", {}) | {'A "1".x': 10.0}
    assert (new["peaks"]["marker"], new["reference"]) == ('A "1".x', {"batches": ["S1", "S3"]})
    assert new["peaks"]["edits"][:-2] == old.get("peaks", {}).get("edits", [])
    assert [(e["batch"], e["delete"], e["by"]) for e in new["peaks"]["edits"][-2:]] == [
        ("S2", [7.0], "L.W."),
        ("S3", [2.0], "L.W."),
    ]
    assert new["limits"] == old.get("limits", {}) | {"similarity": 0.95} and new.get("herb") == old.get(
        "herb"
    )


@pytest.mark.parametrize("encoding", ["gbk", "utf-8-sig", "utf-16"])
def test_encoding_and_line_ends_stay(tmp_path, encoding):
    folder = peak_study(tmp_path, varied(3))
    text = "# 丹参的批号\r\n[limits]\r\nsimilarity = 0.9 # 药典\r\n"
    write(folder / "study.toml", text.encode(encoding))
    Chemist(folder).save(put("limits.similarity", "0.90"))
    assert (folder / "study.toml").read_bytes() == text.replace("0.9 ", "0.90 ").encode(encoding)


@pytest.mark.parametrize(
    ("typed", "written"), [("0.90", "0.90"), ("0,90", "0.90"), (".900", "0.900"), ("０。９", "0.9")]
)
def test_limits_keep_their_digits(tmp_path, typed, written):
    chemist = Chemist(peak_study(tmp_path, varied(3)))
    chemist.save(put("limits.similarity", typed))
    assert f"similarity = {written}\n" in (tmp_path / "study.toml").read_text()
    assert chemist.preview()["settings"]["limits"]["similarity"] == written
    assert rows_of(tmp_path / "changes.csv")[0]["after"] == written


@pytest.mark.parametrize(
    ("step", "said"),
    [
        (put("limits.total_area", ["9,000", "12000"]), "not a plain number"),
        (put("limits.similarity", "90"), "at most 1"),
        (put("reference.file", "../x.json"), "cannot be set"),
        (put("reference", {"file": "../x.json"}), "cannot be set"),
        (put("peaks.edits.0.reason", "Another"), "cannot be set"),
        (put("peaks.marker", "Nothing"), "Nothing"),
    ],
)
def test_what_would_break_the_study_is_not_saved(tmp_path, step, said):
    before = contents(peak_study(tmp_path, varied(3)))
    with pytest.raises(InputError, match=said):
        Chemist(tmp_path).save(step)
    assert contents(tmp_path) == before


def test_the_preview_tells_the_effect_and_touches_nothing(tmp_path):
    without = AREAS * (AREAS < 2500)
    folder = peak_study(
        tmp_path, {"A": AREAS, "B": 1.1 * AREAS, "C": 0.9 * AREAS}, "[reference]\nbatches = ['A', 'B']"
    )
    stamps = {path: path.stat().st_mtime_ns for path in [folder, *folder.iterdir()]}
    view = Chemist(folder).preview(edit("C", "delete", 10.0))
    (row,) = view["effect"]["rows"]
    assert (row["name"], row["before"].tone, row["after"].tone) == ("C", "good", "bad")
    assert ("Cosine similarity", "1.0000", f"{np.linalg.norm(without) / np.linalg.norm(AREAS):.4f}") in row[
        "figures"
    ]
    assert {path: path.stat().st_mtime_ns for path in [folder, *folder.iterdir()]} == stamps


def test_a_renamed_peak_keeps_its_parts(tmp_path):
    settings = (
        "[peaks]\nnames = {A = 10.0}\nmarker = 'A'\nanchors = ['A']\n[limits]\nareas = {A = [1.0, 9000.00]}"
    )
    chemist = Chemist(peak_study(tmp_path, varied(3), settings))
    chemist.save(name(10.0, "丹酚酸 B", "A"))
    assert settings_of(tmp_path) == tomllib.loads(settings.replace("'A'", "A").replace("A", "'丹酚酸 B'"))
    assert "9000.00" in (tmp_path / "study.toml").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="already named"):
        chemist.save(name(4.5, "丹酚酸 B"))
    chemist.save(put("limits.areas.丹酚酸 B", None), name(10.0, "", "丹酚酸 B"))
    assert settings_of(tmp_path)["peaks"] == {"marker": 10.0, "anchors": [10.0]}


def test_a_later_edit_of_a_peak_replaces_the_earlier(tmp_path):
    chemist = Chemist(trace_study(tmp_path, 2))
    chemist.save(edit("S2", "delete", 7.04), edit("S2", "add", [9.5, 10.5]))
    chemist.save(edit("S2", "add", [6.6, 7.5]), edit("S2", "add", [9.6, 10.5], [9.5, 10.5]), reason="Again")
    (only,) = settings_of(tmp_path)["peaks"]["edits"]
    assert (only["add"], only["reason"], "delete" in only) == ([[6.6, 7.5], [9.6, 10.5]], "Again", False)
    assert results(tmp_path).areas[1] == pytest.approx(AREAS, rel=0.1)
    for setting in chemist.preview()["in_force"]:
        chemist.save(setting["step"])
    assert not settings_of(tmp_path).get("peaks")


def test_a_study_that_fails_can_be_mended_step_by_step(tmp_path):
    folder = trace_study(tmp_path, 2, "[peaks]\nmarker = 'Lost'")
    write(folder / "S3.csv", "time,signal\n0,1\n0.1,x")
    chemist = Chemist(folder)
    view = chemist.preview()
    assert "S3.csv" in view["problems"][0] and "S3.csv" in [file["name"] for file in view["files"]]
    chemist.save({"do": "include", "key": ["data", "ignore"], "value": "S3.csv"})
    view = chemist.preview()
    assert "Lost" in view["problems"][0] and view["reference"]["line"]
    chemist.save(view["in_force"][0]["step"])
    assert [batch.verdict for batch in results(folder).batches] == ["conforms"] * 2
    write(folder / "study.toml", "[peaks")
    assert "settings file, line 1" in chemist.preview()["problems"][0]


def test_undo_restores_the_bytes_and_the_log_shows_both(tmp_path):
    before = contents(peak_study(tmp_path, varied(3), "[limits]\nsimilarity=0.9#x"))
    chemist = Chemist(tmp_path)
    chemist.save(put("limits.similarity", "0.95"), edit("S2", "delete", 7.0), by="李薇", reason='=1, "so"')
    assert [(row["action"], row["by"]) for row in tables(tmp_path)["edits"]] == [("delete", "李薇")]
    chemist.undo(by="李薇")
    assert {name: data for name, data in contents(tmp_path).items() if name != "changes.csv"} == before
    log = rows_of(tmp_path / "changes.csv")
    assert list(log[0]) == ["time", "by", "batch", "change", "before", "after", "reason"]
    assert [tuple(row.values())[1:] for row in log] == [
        ("李薇", "", "[limits] similarity", "0.9", "0.95", '\'=1, "so"'),
        ("李薇", "S2", "delete", "", "7", '\'=1, "so"'),
        ("李薇", "", "[limits] similarity", "0.95", "0.9", 'Undone: =1, "so"'),
        ("李薇", "S2", "delete", "7", "", 'Undone: =1, "so"'),
    ]
    found = tables(tmp_path)
    assert found["changes"] == log and set(keyed(found["batches"])) == {"S1", "S2", "S3"}


def test_a_layout_that_would_be_garbled_is_left_alone_or_written_rightly(tmp_path):
    before = contents(peak_study(tmp_path, varied(3), 'peaks.window = 0.5\nlimits.grade = 8\nherb = "D"\n'))
    try:
        Chemist(tmp_path).save(edit("S2", "delete", 7.0))
    except InputError as error:
        assert "was not changed" in str(error) and contents(tmp_path) == before
    else:
        assert (settings_of(tmp_path)["herb"], settings_of(tmp_path)["limits"]) == ("D", {"grade": 8})


def test_what_is_remembered_between_previews_changes_no_result(tmp_path):
    folder = trace_study(tmp_path, 3, "[reference]\nbatches = ['S1', 'S2']")
    chemist, steps = Chemist(folder), []
    for step in (
        edit("S3", "add", [6.7, 7.1]),
        name(4.53, "A"),
        put("peaks.anchors", ["A"]),
        put("peaks.leave_out", [10.03]),
        edit("S1", "split", 13.5),
        edit("S3", "assign", [17.06, "none"]),
    ):
        steps.append(step)
        view = chemist.preview(*steps, run="S3")
        assert not view["problems"] and view == Chemist(folder).preview(*steps, run="S3")
    write_trace(folder / "S3.csv", areas=AREAS[::-1])
    assert chemist.preview()["stopped"][0]["name"] == "S3"


@pytest.mark.parametrize(("answer", "verdict"), [("confirm", "conforms"), ("reject", "fails")])
def test_a_peak_that_may_be_two_is_settled_either_way(tmp_path, answer, verdict):
    times, areas = np.r_[TIMES, 10.15], np.r_[AREAS, 2500]
    batches = {f"R{n}": (times + 0.004 * n, areas * (1 + 0.01 * n)) for n in range(4)}
    batches["Fused"] = (TIMES, AREAS + 2500 * (TIMES == 10))
    chemist = Chemist(peak_study(tmp_path, batches, "[reference]\nbatches = ['R0', 'R1', 'R2', 'R3']"))
    view = chemist.preview(run="Fused")
    (doubt,), own, theirs = view["run"]["doubts"].values(), view["run"]["peaks"], view["reference"]["peaks"]
    steps = [
        edit("Fused", "assign", [own[peak]["time"], theirs[slot]["typed"]]) | {"beside": number > 0}
        for number, (peak, slot) in enumerate(doubt[answer])
    ]
    chemist.save(*steps)
    assert results(tmp_path).batches[0].verdict == verdict
