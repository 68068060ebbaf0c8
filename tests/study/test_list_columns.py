"""The columns of batches.csv, under the headings that laboratories give them."""

import pytest

from fpatlas.errors import InputError
from fpatlas.readers.source import Hints, Source
from fpatlas.study.batch_list import batch_lists


def read(path, text, is_assay=True):
    (path / "batches.csv").write_text(text + "\n", encoding="utf-8")
    source = Source(path / "batches.csv", "batches.csv", Hints(), [])
    return batch_lists(source, None, is_assay)[0]


@pytest.mark.parametrize(
    "headings",
    [
        "batch,replicate,volume,injection_volume,sequence,order,source_batch,yield",
        "批号,平行,定容体积(mL),进样量(μL),序列,进样顺序,投料批号,出膏率(%)",
        "批号,平行,V/mL,进样体积/µl,序列名称,进样顺序,投料批号,出膏率",
        "Lot,Rep,Flask (mL),Inj. Vol. (uL),Sequence name,Run order,Source lot,Yield %",
    ],
)
def test_a_run_keeps_its_own_injection_and_shares_its_batch_s_origin(tmp_path, headings):
    entries = read(tmp_path, f"{headings}\nS1,1,25,10,A,3,Y1,18.5\nS1,2,,20,B,1,,\nS1,3,,,B,,,")
    assert [(e.volume, e.source_batch, e.yield_percent) for e in entries] == [(25, "Y1", 18.5)] * 3
    assert [(e.injection_volume, e.sequence, e.order) for e in entries] == [
        (10, "A", 3),
        (20, "B", 1),
        (None, "B", None),
    ]
    assert list(entries[0].details) == headings.split(",")[2:]


def test_roles_of_materials(tmp_path):
    entries = read(tmp_path, "batch,role\nA,对照药材\nB,reference-material\nC,伪品\nD,Look-alike")
    assert [entry.role for entry in entries] == ["reference-material"] * 2 + ["look-alike"] * 2


def test_genuine_and_false_as_a_type_are_free_text(tmp_path):
    entries = read(tmp_path, "批号,类型\nA,正品\nB,伪品")
    assert [(e.role, e.details) for e in entries] == [
        ("batch", {"类型": "正品"}),
        ("batch", {"类型": "伪品"}),
    ]


def test_purity_is_in_percent(tmp_path):
    assert read(tmp_path, "批号,用途,对照品纯度(%)\nC1,标准曲线,98.5")[0].purity == 98.5
    with pytest.raises(InputError, match="like a fraction"):
        read(tmp_path, "批号,用途,纯度\nC1,标准曲线,0.985")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("药材重量(kg)", ("50", "80")),
        ("净重(g)", ("500", "250")),
        ("粉末重(g)", ("0.5", "")),
        ("Pack type", ("standard", "large")),
    ],
)
def test_free_text_that_resembles_a_column_of_ours_stays_free_text(tmp_path, heading, cells):
    entries = read(tmp_path, f"batch,{heading}\nA,{cells[0]}\nB,{cells[1]}", is_assay=False)
    assert [(e.role, e.mass, e.details) for e in entries] == [
        ("batch", None, {heading: cell}) for cell in cells
    ]


def test_a_purity_under_a_wider_heading(tmp_path):
    (entry,) = read(tmp_path, "批号,用途,对照品信息\n,,纯度(%),厂家\nC1,标准曲线,98.5,中检院")
    assert entry.purity == 98.5
