"""The table of runs, pasting into it, and the standards' concentrations."""

import tomllib

import pytest

from fpatlas import InputError
from tests.assay_builders import assay_study, sample, series, values_of
from tests.builders import (
    AREAS,
    REAL_DATA,
    TIMES,
    contents,
    copy_of,
    needs_real_data,
    results,
    rows_of,
    trace_study,
    write,
    write_trace,
)
from tests.editor.desks import Chemist, amount, cell, edit, put, role

COLUMNS = ["batch", "role", "mass", "moisture", "volume"]
LISTED = "batch,file,mass (mg)\nA,S1.csv,300\nB,S2.csv,301\nC,S3.csv,302\n"


def paste(cells, rows=("A", "B", "C"), columns=COLUMNS):
    return {"do": "paste", "rows": rows, "columns": columns, "cells": cells}


def entries(folder):
    return {batch.name: batch.entry for batch in results(folder).batches}


def settings_of(folder):
    return tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))


@pytest.fixture
def listed(tmp_path):
    write(trace_study(tmp_path, 3, "[reference]\nbatches = ['A', 'B']") / "batches.csv", LISTED)
    return tmp_path


def test_a_new_file_is_offered_and_entered(listed):
    write_trace(listed / "day 2" / "S4.csv", seed=4)
    chemist = Chemist(listed)
    new = chemist.rows()["S4"]
    assert not new["used"] and new["file"] == "day 2/S4.csv"
    chemist.save(
        {"do": "list", "row": new["key"]},
        cell(new["key"], "batch", "0012"),
        cell(new["key"], "mass", "２９９.５"),
    )
    assert (listed / "batches.csv").read_text() == LISTED + "0012,day 2/S4.csv,299.5\n"
    assert entries(listed)["0012"].mass == 299.5


def test_a_run_that_is_left_out_keeps_its_file_and_is_not_offered_again(listed):
    chemist = Chemist(listed)
    chemist.save({"do": "list", "row": "B", "used": False})
    assert list(entries(listed)) == list(chemist.rows()) == ["A", "C"] and (listed / "S2.csv").exists()
    assert settings_of(listed)["reference"]["batches"] == ["A"]


def test_the_table_serves_while_a_new_file_breaks_the_study(tmp_path):
    write(trace_study(tmp_path, 3) / "batches.csv", "batch,mass (mg)\nS1,300\nS2,301\n")
    chemist = Chemist(tmp_path)
    assert "mass of S3" in chemist.preview()["problems"][0]
    chemist.save(cell(chemist.rows()["S3"]["key"], "mass", "302"))
    assert [entry.mass for entry in entries(tmp_path).values()] == [300, 301, 302]


def test_settings_follow_runs_whose_names_change_places(listed):
    chemist = Chemist(listed)
    chemist.save(edit("A", "delete", 7.02))
    chemist.save(cell("A", "batch", "C"), cell("C", "batch", "A"))
    settings = settings_of(listed)
    assert settings["reference"]["batches"] == ["C", "B"] and settings["peaks"]["edits"][0]["batch"] == "C"
    assert entries(listed)["C"].file == "S1.csv"


def test_a_new_name_changes_no_verdict(listed):
    assert Chemist(listed).preview(cell("A", "batch", "240301"))["effect"]["rows"] == []


def test_two_runs_of_one_name_need_replicate_numbers(listed):
    chemist = Chemist(listed)
    with pytest.raises(InputError, match='"B"'):
        chemist.save(cell("C", "batch", "B"))
    chemist.save(cell("C", "batch", "B"), cell("B", "replicate", "1"), cell("C", "replicate", "2"))
    assert [len(batch.replicates) for batch in results(listed).batches] == [1, 2]


@pytest.mark.parametrize(
    "cells",
    [
        [["A", "250.0", "8.1"], ["B", "260.0", "8.2"]],
        [["A", "供试品", "250.0", "8.1"], ["B", "", "260.0", "8.2"]],
        [["B", "260.0", "8.2"], ["A", "250.0", "8.1"]],
        [["序号", "水分/%", "批号", "称样量（g）"], ["1", "8.2", "B", "0.2600"], ["2", "8.1", "A", "0.2500"]],
        [["File", "Sample weight (mg)", "LOD (%)"], ["s2", "260", "8.2"], ["S1.csv", "250", "8.1"]],
    ],
    ids=["no role", "role", "by name", "headings in grams", "by file"],
)
def test_a_pasted_block_finds_its_rows_and_columns(listed, cells):
    Chemist(listed).save(paste(cells))
    assert [(e.file, e.mass, e.moisture) for e in entries(listed).values()] == [
        ("S1.csv", 250, 8.1),
        ("S2.csv", 260, 8.2),
        ("S3.csv", 302, None),
    ]


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ([[name, "1"] for name in "WXYZ"], "only 3"),
        ([["A", "1", "2", "3", "4", "5"]], "more columns"),
        ([["batch", "volume (L)"], ["A", "0.05"]], "another unit"),
        ([["batch", "mass (mg)", "Faktor"], ["A", "250", "2"]], "Faktor"),
        ([["file", "mass (mg)"], ["S9.csv", "250"]], "S9.csv"),
    ],
)
def test_a_block_that_does_not_fit_is_refused_whole(listed, cells, said):
    with pytest.raises(InputError, match=said):
        Chemist(listed).preview(paste(cells))


@pytest.mark.parametrize("language", ["en", "zh"])
def test_every_column_of_a_new_list_is_read_back(tmp_path, language):
    chemist = Chemist(trace_study(tmp_path, 1), language)
    typed = {"mass": "0.25", "moisture": "8", "volume": "50", "dilution": "2", "injection_volume": "10"}
    typed |= {"batch": "=A1", "sequence": "Monday", "date": "2024-03-05", "group": "East", "order": "7"}
    key = chemist.rows()["S1"]["key"]
    chemist.save({"do": "mass_unit", "unit": "g"}, *(cell(key, *pair) for pair in typed.items()))
    entry = entries(tmp_path)["=A1"]
    assert (entry.mass, entry.moisture, entry.volume, entry.dilution, entry.injection_volume) == (
        250,
        8,
        50,
        2,
        10,
    )
    assert (entry.sequence, entry.date.day, entry.group, entry.order) == ("Monday", 5, "East", 7)


def test_a_new_row_goes_above_the_signatures(tmp_path):
    head, foot = "称样记录;;\r\n批号;文件;称样量\r\n;;(g)\r\nA;S1.csv;0,3010\r\n", "检验人：李;;\r\n"
    path = write(trace_study(tmp_path, 2) / "batches.csv", (head + foot).encode("gbk"))
    chemist = Chemist(tmp_path)
    chemist.save(cell(chemist.rows()["S2"]["key"], "mass", "0.2990"))
    assert path.read_bytes().decode("gbk") == head + "S2;S2.csv;0,2990\r\n" + foot


def test_an_assay_is_saved_unfinished_and_then_completed(tmp_path):
    folder = assay_study(tmp_path, {"S1": sample(A=15)} | {n: p for n, (_, p) in series("A").items()}, {})
    chemist, levels = Chemist(folder), {f"A{level}": str(level) for level in (5, 10, 20, 40)}
    roles, before = [role(name, "calibration") for name in levels], contents(folder)
    with pytest.raises(InputError):
        chemist.save(*roles)
    assert contents(folder) == before
    chemist.save(*roles, unfinished=True)
    view = chemist.preview()
    assert "concentrations of A5" in view["problems"][0] and len(view["reference"]["peaks"]) == 5
    assert [name for name, _ in view["assay_setup"]["rows"]] == list(levels)
    assert len(view["assay_setup"]["missing"]) == 5
    chemist.save(*(amount(name, "A", level) for name, level in levels.items()), put("assay.unit", "mg/L"))
    assert values_of(folder) == {"A": pytest.approx(15)}
    chemist.save(cell("A5", "batch", "Low"), amount("Low", "A", "5.0"))
    assert rows_of(folder / "amounts.csv")[0] == {"batch": "Low", "A": "5.0"}


def test_a_standard_of_a_new_sequence_gets_its_own_row(tmp_path):
    trace_study(tmp_path, 3)
    runs = "A,S1.csv,,Mon\nMix,S2.csv,calibration,Mon\nMix,S3.csv,calibration,Tue\n"
    write(tmp_path / "batches.csv", "batch,file,role,sequence\n" + runs)
    path = write(tmp_path / "amounts.csv", "batch,sequence,X\nMix,Mon,10\n")
    chemist = Chemist(tmp_path)
    assert chemist.preview()["assay_setup"]["rows"] == [("Mix (Mon)", {"X": "10"}), ("Mix (Tue)", {})]
    chemist.save(amount("Mix (Tue)", "X", "12"))
    assert path.read_text() == "batch,sequence,X\nMix,Mon,10\nMix,Tue,12\n"


def test_invalid_settings_are_not_saved_even_as_unfinished(listed):
    with pytest.raises(InputError, match="at most 1"):
        Chemist(listed).save(put("limits.similarity", "90"), unfinished=True)
    view = Chemist(listed).preview(put("limits.similarity", "90"))
    assert view["settings"] and not view["savable_unfinished"]


def test_results_are_provisional_until_a_reference_is_chosen(tmp_path):
    chemist = Chemist(trace_study(tmp_path))
    assert chemist.rows()["S1"]["verdict"].text == "Conforms (provisional)"
    assert chemist.rows(put("reference.batches", ["S1", "S2"]))["S1"]["verdict"].text == "Conforms"


@pytest.mark.parametrize("front", [0, 9000])
def test_only_a_solvent_front_is_suggested_for_cutting(tmp_path, front):
    for number in (1, 2):
        write_trace(tmp_path / f"S{number}.csv", [0.9, *(TIMES + 1)], [front, *AREAS], number)
    suggested = Chemist(tmp_path).preview()["reference"]["front"]
    assert 1.2 < suggested["range"][0] < 2.7 if front else suggested is None


@needs_real_data
def test_the_front_of_the_bupleurum_runs_is_cut(tmp_path):
    chemist = Chemist(copy_of(REAL_DATA / "studies" / "chaihu", tmp_path))
    cut = put("peaks.range", chemist.preview()["reference"]["front"]["range"])
    (marker,) = [peak for peak in chemist.preview(cut)["reference"]["peaks"] if peak["marker"]]
    assert marker["time"] > 20


@needs_real_data
def test_the_teas_are_offered_their_sample_names_and_keep_their_own(tmp_path):
    folder = copy_of(REAL_DATA / "studies" / "teas", tmp_path)
    (folder / "batches.csv").unlink()
    assert Chemist(folder).rows()["ASCIIData010"]["in_file"]["batch"] == "CAFEINE"
