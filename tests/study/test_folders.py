import os
import shutil

import pytest
import xlsxwriter

from fpatlas.study.collection import find_studies
from tests.builders import (
    AREAS,
    TIMES,
    keyed,
    refusal,
    results,
    tables,
    trace_study,
    warnings_of,
    write,
    write_trace,
)

posix_only = pytest.mark.skipif(os.name == "nt", reason="links need privileges on Windows")


@pytest.fixture
def study(tmp_path):
    return trace_study(tmp_path / "丹参 样品")


def names_in(study):
    return [batch.name for batch in results(study).batches]


def test_a_bare_folder_gives_batches_in_natural_order(study):
    (study / "study.toml").unlink()
    write_trace(study / "S10.CSV")
    assert names_in(study) == ["S1", "S2", "S3", "S10"]


def test_every_file_is_used_or_listed_as_ignored(study):
    strays = ["Thumbs.db", ".DS_Store", "~$batches.xlsx", "notes.txt", "report.PDF", "old/S9.csv"]
    for name in strays:
        write(study / name, "Nothing to see")
    found = tables(study)
    assert sorted(keyed(found["ignored"], "file")) == sorted(strays)
    assert sorted(keyed(found["inputs"], "file")) == ["S1.csv", "S2.csv", "S3.csv", "study.toml"]


def test_the_list_names_files_and_keeps_its_other_columns(study):
    write(study / "batches.csv", "batch,file,origin\n0012,s1.CSV,山东\nB,.\\S2.csv,\n")
    assert [(row["batch"], row["origin"]) for row in tables(study)["batches"]] == [
        ("0012", "山东"),
        ("B", ""),
    ]
    assert "S3.csv" in warnings_of(study)


def test_a_batch_missing_from_the_list_is_judged_with_a_warning(study):
    write(study / "batches.csv", "batch,group\nS1,a\nS2,b\n")
    assert names_in(study) == ["S1", "S2", "S3"]
    assert "S3 is not in batches.csv" in warnings_of(study)


def test_one_peak_list_per_batch(tmp_path):
    for name, area in (("A", 10), ("B", 20)):
        write(tmp_path / f"{name}.csv", f"Peak#,Ret. Time,Area\n1,2.5,{area}\n2,7.1,30\n")
    assert [(row["A"], row["B"]) for row in tables(tmp_path)["areas"]] == [("10.0", "20.0"), ("30.0", "30.0")]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda s: write_trace(s / "S1.txt"), 'each give a batch named "S1"'),
        (lambda s: shutil.copy(s / "S1.csv", s / "S4.csv"), "exactly the same data"),
        (lambda s: write(s / "S4.csv", ""), "S4.csv: The file is empty"),
        (lambda s: write_trace(s / "S4.csv", end=1200, centres=60 * TIMES), "S4.csv.*in seconds"),
        (lambda s: write_trace(s / "S4.csv", end=12), "S4.csv.*covers only"),
        (lambda s: write_trace(s / "S4.csv", points=120), "S4.csv.*points wide"),
        (
            lambda s: [
                write_trace(s / f"U{n}.csv", seed=n, head=("time", f"y ({u})"))
                for n, u in enumerate(["mAU", "AU"])
            ],
            "one unit",
        ),
        (
            lambda s: [write_trace(s / f"W{n}.csv", seed=n, head=("time", f"{n} nm")) for n in (254, 280)],
            "one wavelength",
        ),
        (lambda s: write(s / "batches.csv", "batch,file\nA,S9.csv\n"), 'line 2: The file "S9.csv" is listed'),
        (lambda s: write(s / "batches.csv", "batch\nS1\nS22\n"), 'line 3: No data were found for "S22"'),
        (lambda s: write(s / "batches.csv", "batch\nS1\nS1\n"), "line 3.*already listed"),
        (lambda s: write(s / "batches.csv", "batch,file\nA,S1.csv\nB,S1.csv\n"), "listed for two batches"),
        (lambda s: write(s / "batches.csv", "batch,role\nS1,blanc\n"), '"blanc" is not understood'),
        (lambda s: write(s / "batches.csv", "batch,mass\nS1,5\nS2,\nS3,5\n"), "No mass is given for S2"),
        (lambda s: write(s / "study.toml", "[limits]\nsimilarty = 1"), 'Did you mean "limits.similarity"'),
        (lambda s: write(s / "study.toml", "marker = 'x'"), 'Did you mean "peaks.marker"'),
        (lambda s: write(s / "study.toml", "[limits]\nsimilarity = 90"), "at most 1"),
        (lambda s: write(s / "study.toml", "kind = 'gc'\nsimulated = 5"), "(?s)kind.*simulated"),
        (lambda s: write(s / "study.toml", "herb = 'a'\ntitle = “b”"), "study.toml, line 2"),
        (lambda s: write(s / "study.toml", "format = 2\nnovelty = 1"), "Install a newer fpatlas"),
        (lambda s: write(s / "study.toml", "[reference]\nbatches = ['S1', 's2']"), 'Did you mean "S2"'),
        (lambda s: write(s / "study.toml", "[peaks]\nmarker = 'Nothing'"), "no peak of the reference"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_mistakes_are_caught(study, spoil, message):
    spoil(study)
    with pytest.raises(Exception, match=message) as caught:
        results(study)
    assert caught.typename == "InputError"


@pytest.mark.parametrize(
    ("content", "setting", "expected"),
    [
        ("time,A\n120,5\n300,7\n", "table = 'areas'\ntime_unit = 's'", [("2.0", "5.0"), ("5.0", "7.0")]),
        ("batch\ttime\tarea\nA\t2\t1,234\n", "decimal = '.'", [("2.0", "1234.0")]),
        ("batch\ttime\tarea\nA\t2\t1,234\n", "decimal = ','", [("2.0", "1.234")]),
    ],
)
def test_settings_decide_what_a_table_leaves_open(tmp_path, content, setting, expected):
    write(tmp_path / "export.csv", content)
    assert "[data]" in refusal(tmp_path)
    write(tmp_path / "study.toml", f"[data]\n{setting}")
    assert [(row["time"], row["area"]) for row in tables(tmp_path)["peaks"]] == expected


def test_a_stated_encoding(tmp_path):
    write(tmp_path / "peaks.csv", "batch,time,area\nケイヒ,2,5\n".encode("cp932"))
    write(tmp_path / "study.toml", "[data]\nencoding = 'cp932'")
    assert names_in(tmp_path) == ["ケイヒ"]


def test_a_workbook_with_two_sheets_of_data_needs_one_named(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "peaks.xlsx") as book:
        for name in ("first", "second"):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["batch", "time", "area"])
            sheet.write_row(1, 0, [name, 2, 5])
    assert "first and second" in refusal(tmp_path)
    write(tmp_path / "study.toml", "[data]\nsheet = 'second'")
    assert names_in(tmp_path) == ["second"]


def test_a_thousandfold_signal_is_pointed_out(study):
    write_trace(study / "S4.csv", areas=1000 * AREAS)
    assert "S4 is over" in warnings_of(study)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_settings_in_the_encodings_of_notepad(study, encoding):
    write(study / "study.toml", 'herb = "丹参"\r\n'.encode(encoding))
    assert results(study).settings.herb == "丹参"


@pytest.mark.parametrize("written", ["../outside.csv", "..\\outside.csv", "{root}/outside.csv"])
def test_a_path_cannot_lead_outside(study, tmp_path, written):
    write_trace(tmp_path / "outside.csv")
    write(study / "batches.csv", f"batch,file\nA,{written.format(root=tmp_path)}\n")
    assert "outside the folder" in refusal(study)
    assert str(tmp_path) not in refusal(study)


@posix_only
def test_a_link_cannot_lead_outside(study, tmp_path):
    (study / "S4.csv").symlink_to(write_trace(tmp_path / "outside.csv"))
    assert "S4.csv: This is a link" in refusal(study)


def test_a_folder_of_studies_is_told_from_a_study(study, tmp_path):
    write(tmp_path / "README.txt", "About these")
    write(study / "photos" / "a.jpg", "x")
    assert [folder.path for folder in find_studies(tmp_path).folders] == [study.resolve()]
    assert [folder.path for folder in find_studies(study).folders] == [study.resolve()]
