"""What the editor writes into the users' lists."""

import io
import zipfile

import pytest
import xlsxwriter

from fpatlas import InputError
from fpatlas.readers.source import Source
from fpatlas.study.batch_list import batch_lists
from tests.builders import contents, peak_study, results, trace_study, varied, write, write_trace
from tests.editor.desks import Chemist, put, role

LISTS = [
    ("utf-8", "batch,role,origin\nS1,,x\nS2,batch,y\nS3,,z\n", "S2,batch", "S2,precision"),
    (
        "gbk",
        '丹参批号表\r\n批号;用途;产地\r\nS1;;山东\r\n\r\nS2;;"河南;""新"""\r\nS3;;四川\r\n',
        "S2;",
        "S2;精密度",
    ),
    (
        "utf-16",
        '\tBatch\tNote\tRole\r\n\tS1\t"two\nlines"\t\r\n\tS2\t007\t\r\n\tS3\t\t\r\n',
        "007\t",
        "007\tprecision",
    ),
    ("utf-8-sig", '"batch","role"\n"S1",""\n"S2",""\n"S3",""\n', '"S2",""', '"S2",precision'),
]


def roles_of(chemist):
    return {run["label"]: run["role"] for run in chemist.preview()["runs"]}


@pytest.mark.parametrize(("encoding", "text", "old", "new"), LISTS)
def test_only_the_cell_changes(tmp_path, encoding, text, old, new):
    path = write(peak_study(tmp_path, varied(3)) / "batches.csv", text.encode(encoding))
    Chemist(tmp_path).save(role("S2", "precision"))
    assert path.read_bytes() == text.replace(old, new).encode(encoding)


def test_a_missing_column_and_row_are_added(tmp_path):
    folder = peak_study(tmp_path, varied(3), "[reference]\nbatches = ['S1', 'S3']")
    path = write(folder / "batches.csv", "batch,origin\nS1,x\nS2")
    Chemist(folder).save(role("S3", "precision"))
    assert path.read_text() == "batch,origin,role\nS1,x,\nS2,,\nS3,,precision\n"
    assert results(folder).settings.reference.batches == ["S1"]


@pytest.mark.parametrize("heading", ["batch", "批号"])
def test_every_role_is_written_so_that_it_is_read_back(tmp_path, heading):
    write(peak_study(tmp_path, varied(2)) / "batches.csv", f"{heading}\nS1\nS2\n")
    chemist = Chemist(tmp_path)
    for wanted in list(chemist.preview()["roles"])[1:]:
        chemist.save(role("S2", wanted), unfinished=True)
        assert batch_lists(Source(tmp_path / "batches.csv", "list"), None)[0][1].role == wanted


def test_replicates_change_their_role_together(tmp_path):
    text = "batch,replicate,file,type\nA,1,S1.csv,sample\nB,1,S2.csv,precision\n,2,S3.csv,precision\n"
    path = write(trace_study(tmp_path) / "batches.csv", text)
    Chemist(tmp_path).save(role("B", "stability"))
    assert path.read_text() == text.replace("precision", "stability")


def test_a_new_list_keeps_what_stood_beside_the_data(tmp_path):
    rows = "".join(f"{name},2024-03-0{n},G,{n}0,20,35\n" for n, name in enumerate("ABC", 1))
    write(tmp_path / "areas.csv", "batch,date,group,2.5,4.5,8.5\n" + rows)
    chemist = Chemist(tmp_path)
    chemist.save(role("C", "precision"))
    assert [(b.name, b.entry.date.day, b.entry.group) for b in results(tmp_path).batches] == [
        ("A", 1, "G"),
        ("B", 2, "G"),
    ]
    chemist.undo()
    assert sorted(contents(tmp_path)) == ["areas.csv", "changes.csv"]


def workbook(folder, spoil=lambda sheet: None):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        book.add_worksheet("Notes").write(0, 0, "Keep this")
        sheet = book.add_worksheet("List")
        for row, cells in enumerate([["batch", "origin"], ["S1", "山东"], ["S2", 7]], 2):
            sheet.write_row(row, 1, cells, book.add_format({"bold": row == 2}))
        spoil(sheet)
    return write(peak_study(folder, varied(4)) / "batches.xlsx", out.getvalue())


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_plain_workbook_changes_in_one_sheet_alone(tmp_path):
    path = workbook(tmp_path)
    before, chemist = parts(path), Chemist(tmp_path)
    chemist.save(role("S2", "precision"), role("S4", "stability"))
    assert roles_of(chemist) == {"S1": "batch", "S2": "precision", "S3": "batch", "S4": "stability"}
    assert [name for name, content in parts(path).items() if content != before[name]] == [
        "xl/worksheets/sheet2.xml"
    ]
    assert results(tmp_path).batches[0].entry.details == {"origin": "山东"}


@pytest.mark.parametrize(
    "spoil",
    [
        lambda s: s.write_formula(4, 2, "=3+4", None, 7),
        lambda s: s.protect(),
        lambda s: s.merge_range(4, 2, 4, 3, "x"),
    ],
    ids=["formula", "protected", "merged"],
)
def test_another_workbook_is_left_alone(tmp_path, spoil):
    workbook(tmp_path, spoil)
    before = contents(tmp_path)
    with pytest.raises(InputError, match="batches.xlsx: This workbook cannot be rewritten safely"):
        Chemist(tmp_path).save(role("S2", "precision"))
    assert contents(tmp_path) == before


def test_a_compound_is_assigned_in_the_lists_own_notation(tmp_path):
    text = "compound;C1;C2\nA;2,0;2,2\nB;5,0;\nC;9,0;9,9\n"
    path = write(tmp_path / "assignments.csv", text)
    times = {"C1": (2.0, 5.0, 7.0, 9.0), "C2": (2.2, 5.5, 7.7, 9.9)}
    write(tmp_path / "peaks.csv", "column,time\n" + "".join(f"{c},{t}\n" for c in times for t in times[c]))
    chemist = Chemist(tmp_path)
    steps = [
        {"do": "compound", "column": "C2", "compound": "B", "time": 5.5},
        {"do": "compound", "column": "C1", "compound": "D;1", "time": 7.0},
    ]
    assert ("B", "5.000", "5.250") in chemist.preview(steps[0])["effect"]["rows"][-1]["figures"]
    chemist.save(*steps)
    assert path.read_text() == text.replace("5,0;", "5,0;5,5") + '"D;1";7,0;\n'
    assert [p["compounds"] for p in chemist.preview(run="C1")["run"]["peaks"]] == [
        ["A"],
        ["B"],
        ["D;1"],
        ["C"],
    ]


def test_a_standard_can_be_begun_with_no_times_at_all(tmp_path):
    write(tmp_path / "assignments.csv", "compound,C1\nA,\nB,\n")
    write(tmp_path / "columns.csv", "column,file\nC1,run.csv\n")
    write_trace(tmp_path / "run.csv")
    chemist = Chemist(tmp_path)
    view = chemist.preview()
    assert view["problems"]
    for compound, peak in zip("AB", view["run"]["peaks"][1::2], strict=False):
        chemist.save({"do": "compound", "column": "C1", "compound": compound, "time": peak["time"]})
    assert results(tmp_path).standard.model.standard_time == pytest.approx([4.5, 10.0], abs=0.005)


def test_a_log_that_excel_has_saved_is_continued(tmp_path):
    old = "time;by;batch;change;before;after;reason\r\n2024/3/5 9:00;李薇;;role;batch;blank;空白样品的批号"
    path = write(peak_study(tmp_path, varied(3)) / "changes.csv", old.encode("gbk"))
    chemist = Chemist(tmp_path)
    chemist.save(put("limits.grade", "3"), reason="药典")
    assert path.read_bytes().decode("gbk").startswith(old + "\r\n")
    assert [row["reason"] for row in chemist.preview()["log"]] == ["药典", "空白样品的批号"]


def test_a_run_that_is_called_changes_stays_a_run(tmp_path):
    before = write_trace(trace_study(tmp_path, 2) / "changes.csv").read_bytes()
    with pytest.raises(InputError, match="changes.csv: The editor keeps its log of changes under this"):
        Chemist(tmp_path).save(put("limits.grade", "3"))
    assert (tmp_path / "changes.csv").read_bytes() == before and len(results(tmp_path).batches) == 3
