"""One assay's two lists, laid out as laboratories keep them. Each gives the same numbers, or a question."""

import csv
import io

import pytest
import xlsxwriter
import xlwt
from xlsxwriter.utility import xl_cell_to_rowcol

from fpatlas.errors import InputError
from fpatlas.study.amounts import compound_cells, read_amounts
from fpatlas.study.folder import Folder
from fpatlas.study.loading import load_study
from fpatlas.workers import Workers

SETTINGS = """
[peaks]
names = { "阿魏酸" = 15.5, Rutin = 20 }
[assay]
unit = "µg/mL"
report = "%"
"""
HEADINGS = "批号,用途,称样量(g),水分(%),定容体积(mL),稀释倍数"
ROWS = "S1,,0.2012,9.5,25,2\nS2,,0.2005,9.1,25,2\nC1,标准曲线\nC2,标准曲线"
BATCHES = f"{HEADINGS}\n{ROWS}"
AMOUNTS = "批号,阿魏酸,Rutin\nC1,2,5\nC2,6,15"
PREPARED = [
    ("C1", "calibration", None, None, None, None),
    ("C2", "calibration", None, None, None, None),
    ("S1", "batch", pytest.approx(201.2), 9.5, 25, 2),
    ("S2", "batch", pytest.approx(200.5), 9.1, 25, 2),
]
HELD = {"C1": {"阿魏酸": 2, "Rutin": 5}, "C2": {"阿魏酸": 6, "Rutin": 15}}


def workbook(text, merged, formats, ending):
    """``merged`` has ranges such as A1:B2, and ``formats`` each column's number format, by its letter."""
    cells = {
        (r, c): float(cell) if cell.replace(".", "", 1).isdigit() else cell
        for r, row in enumerate(csv.reader(io.StringIO(text)))
        for c, cell in enumerate(row)
        if cell
    }
    corners = [[xl_cell_to_rowcol(cell) for cell in span.split(":")] for span in merged.split()]
    out = io.BytesIO()
    if ending == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("记录", cell_overwrite_ok=True)
        for (top, left), (bottom, right) in corners:
            sheet.merge(top, bottom, left, right)
        for (r, c), cell in cells.items():
            sheet.write(r, c, cell, xlwt.easyxf(num_format_str=formats.get(chr(65 + c), "General")))
        book.save(out)
        return out.getvalue()
    with xlsxwriter.Workbook(out) as book:
        sheet = book.add_worksheet("记录")
        for first, last in corners:
            sheet.merge_range(*first, *last, "")
        for (r, c), cell in cells.items():
            sheet.write(r, c, cell, book.add_format({"num_format": formats.get(chr(65 + c), "General")}))
    return out.getvalue()


def folder_with(path, ending="csv", merged="", formats=None, settings=SETTINGS, **lists):
    (path / "study.toml").write_text(settings, encoding="utf-8")
    for i, name in enumerate(("S1", "S2", "C1", "C2")):
        (path / f"{name}.csv").write_text(f"time,area\n15.5,{100 + i}\n20,50\n")
    for name, text in ({"batches": BATCHES, "amounts": AMOUNTS} | lists).items():
        if name in lists and ending != "csv":
            (path / f"{name}.{ending}").write_bytes(workbook(text, merged, formats or {}, ending))
        else:
            (path / f"{name}.csv").write_text(text + "\n", encoding="utf-8")
    return Folder("study", path, path)


def entries(folder):
    return [sample.entry for sample in load_study(folder, Workers()).samples]


def prepared(folder):
    return [(e.name, e.role, e.mass, e.moisture, e.volume, e.dilution) for e in entries(folder)]


def held(folder):
    amounts = read_amounts(folder)
    return {entry.name: amounts.of(entry).held for entry in entries(folder) if entry.role == "calibration"}


def warnings(folder):
    return [note.key for note in folder.notes if note.key.startswith("warn")]


def refusal(folder):
    with pytest.raises(InputError) as error:
        entries(folder)
    return error.value.messages[0].key


def with_column(heading, *cells):
    rows = [row + "," * (5 - row.count(",")) for row in ROWS.split("\n")]
    return "\n".join(
        f'{row},"{cell}"' for row, cell in zip([HEADINGS, *rows], [heading, *cells], strict=True)
    )


OTHER_HEADINGS = {
    "批号": "样品编号|供试品批号|名称|批号 Batch No.|Sample code|检品编号|Name",
    "用途": "类型|溶液类型|用途/Role|Sample Type|Injection type",
    "称样量(g)": "供试品取样量(g)|取样量/g|样品称样量（g）|称取量(g)|供试品重量(g)|药材质量/g|稱樣量(克)"
    "|m(g)|W/g|m样(g)"
    "|称样量 m(g)|称样量W（g）|粉末重(g)|取样(g)|供试品称量/(g)|称样量\n(g)"
    "|称样量(g) Weight|称样量【g】|称重量(g)"
    "|Sample weight (g)|Weight of sample, g|Sample amount [g]|Wt. taken (g)|Test portion (g)|SampleWeight_g"
    "|Mass of powder in g|称样量(精密称定)(g)|实际称样量g|供试品(g)",
    "水分(%)": "减失重量(%)|LOD(%)|干燥失重/%|含水量（%）|水分测定结果"
    "|Water (%)|Loss on drying, %|% moisture|KF %"
    "|水分(%，烘干法)|样品水分%|Moisture (% w/w)|LOD%",
    "定容体积(mL)": "V(ml)|量瓶(ml)|容量瓶规格/mL|定容量(mL)|定容至(ml)|供试品溶液体积(mL)"
    "|溶剂量(mL)|Flask (mL)|V/mL"
    "|Final vol. (mL)|Extraction volume (mL)|Made up to (mL)|提取溶剂体积（ml）",
    "稀释倍数": "DF|稀释因子|稀释系数|Dil. factor|稀释倍数(n)|稀释倍数 D|Dilution (x)|稀釋倍率|Dil",
}


@pytest.mark.parametrize(
    ("usual", "other"), [(usual, other) for usual, own in OTHER_HEADINGS.items() for other in own.split("|")]
)
def test_a_heading_is_known_by_its_parts(tmp_path, usual, other):
    folder = folder_with(tmp_path, batches=BATCHES.replace(usual, f'"{other}"', 1))
    assert (prepared(folder), warnings(folder)) == (PREPARED, [])


BARE = "批号,用途,称样量,水分,定容体积,稀释倍数"
NUMBERED = "\n".join(f"{i},{row}" for i, row in enumerate(ROWS.split("\n"), 1))
DATED = "\n复核人：李某\n".join(f"2024年3月5日,{row}" for row in ROWS.split("\n"))
BATCH_SHEETS = {
    "units below": (f"{BARE}\n,,g,%,mL\n{ROWS}", ""),
    "units in brackets": (f"{BARE}\n单位,/,(g),(%),/mL,倍\n{ROWS}", ""),
    "units above": (f",,g,%,mL\n{BARE}\n{ROWS}", ""),
    "unit in the title": (f"含量测定记录,,,,,单位：g\n{BARE}\n{ROWS}", "A1:E1"),
    "two rows": (
        f"批号,用途,供试品,,制备\n,,称样量(g),水分(%),定容体积(mL),稀释倍数\n{ROWS}",
        "A1:A2 B1:B2 C1:D1 E1:F1",
    ),
    "three rows": (
        f"当归\n批号,用途,供试品,,,稀释倍数\n,,称样量,水分,量瓶\n,,g,%,mL\n{ROWS}",
        "A1:F1 A2:A4 B2:B4 C2:E2 F2:F4",
    ),
    "groups above": (f"样品信息,,称量,,制备\n{BATCHES}", "A1:B1 C1:D1 E1:F1"),
    "two languages": (f"{HEADINGS}\nBatch,Role,Weight (g),Moisture (%),Volume (mL),Dilution\n{ROWS}", ""),
    "preamble": (
        f"记录\n样品名称,当归,日期,2024-03-05\n仪器：LC-20A,,检验依据：中国药典\n{BATCHES}",
        "A1:F1",
    ),
    "signatures": (f"{BATCHES}\n检验人：,张某,,复核人：,李某,,日期：2024.3.5\n,年  月  日", ""),
    "spaced signatures": (f"{BATCHES}\n以下空白\n,检 验 者,,,复 核 者\n,张某,,,李某", "A6:F6"),
    "English footer": (f"{BATCHES}\nAnalyst / Date:,,Reviewed by:\nPage 1 of 1", ""),
    "notes": (f"{BATCHES}\n平均值,,0.2009\n备注：1. 避光操作\n2. 供试品溶液临用新制", "A7:F7 A8:F8"),
    "a title over the middle": (f",,对照品称样记录\n{BATCHES}", "C1:F1"),
    "dates first": (f"生产日期,{HEADINGS}\n{DATED}", ""),
    "spare rows": (f"序号,{HEADINGS}\n{NUMBERED}\n5\n6,/,/", ""),
    "row numbers without a heading": (f",{HEADINGS}\n{NUMBERED}", ""),
    "second page": (BATCHES.replace("C1", f"检验人：张某\n{HEADINGS}\nC1"), ""),
    "as the Pharmacopoeia dilutes": (BATCHES.replace("25,2", "25 ml,5→10"), ""),
    "roles by another name": (
        BATCHES.replace("批号,用途", "Name,Type").replace(",,", ",sample,").replace("标准曲线", "Std"),
        "",
    ),
}


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("sheet", BATCH_SHEETS)
def test_layouts_of_the_batches(tmp_path, sheet, ending):
    text, merged = BATCH_SHEETS[sheet]
    folder = folder_with(tmp_path, ending, merged, batches=text)
    assert (prepared(folder), warnings(folder)) == (PREPARED, [])


@pytest.mark.parametrize("ending", ["xlsx", "xls"])
def test_a_merged_cell_holds_for_all_that_it_covers(tmp_path, ending):
    text = "批号,,用途,称样量(g),水分(%),定容体积,稀释倍数\n"
    text += "S1,,,0.2012,9.5,25,2\nS2,,,0.2005,9.1\nC1,,标准曲线,/\nC2"
    merged = "A1:B1 A2:B2 A3:B3 A4:B4 A5:B5 F2:F3 G2:G3 C4:C7 D4:G7"
    assert prepared(folder_with(tmp_path, ending, merged, batches=text + "\n\n\n复核人")) == PREPARED


@pytest.mark.parametrize("ending", ["xlsx", "xls"])
@pytest.mark.parametrize("grams", ['0.0000"g"', "0.0000\\ \\g", 'General" g";[Red]-0'])
def test_a_number_format_gives_the_unit(tmp_path, ending, grams):
    text = f"{BARE}\n{ROWS}".replace("9.5", "0.095").replace("9.1", "0.091")
    formats = {"C": grams, "D": "0.0%", "E": '0_ "mL"', "F": "#,##0.00_);[Red](#,##0.00)"}
    assert prepared(folder_with(tmp_path, ending, formats=formats, batches=text)) == PREPARED


def test_a_format_does_not_overrule_its_heading(tmp_path):
    folder = folder_with(tmp_path, "xlsx", formats={"C": '0.0000"mg"'}, batches=BATCHES)
    assert refusal(folder) == "study.format_differs"


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("移取体积(mL)", "5,5,,"),
        ("校正因子", "1.1,1.1,,"),
        ("F", "2,2,,"),
        ("LOD", "9,9,,"),
        ("二次稀释倍数", "5,5,,"),
        ("干燥失重", "9,9,,"),
        ("称样量(mg)", "200,200,,"),
        ("体积(μL)", "10,10,5,5"),
        ("含量(%)", ",,98.5,98.5"),
        ("阿魏酸纯度", ",,98.5,98.5"),
        ("甲醇", "25 mL,25 mL,,"),
    ],
)
def test_numbers_that_may_bear_on_the_result_are_asked_about(tmp_path, heading, cells):
    listed = with_column(heading, *cells.split(","))
    assert refusal(folder_with(tmp_path, batches=listed)) == "study.unclear_column"
    ignoring = f'{SETTINGS}[data]\nheadings = {{ "{heading}" = "ignore" }}\n'
    folder = folder_with(tmp_path, batches=listed, settings=ignoring)
    assert (prepared(folder), warnings(folder)) == (PREPARED, [])


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("总灰分(%)", "5,6,,"),
        ("称量日期", "20240305,20240306,,"),
        ("海拔", "2100,2300,,"),
        ("批量(kg)", "50,80,,"),
        ("含量(%)", "0.06,0.07,,"),
        ("对照品称样量(mg)", ",,10.02,10.11"),
    ],
)
def test_other_numbers_are_said_to_be_unused(tmp_path, heading, cells):
    folder = folder_with(tmp_path, batches=with_column(heading, *cells.split(",")))
    assert (prepared(folder), warnings(folder)) == (PREPARED, ["warn.unused_column"])


def test_a_volume_under_injection_is_not_the_flask_s(tmp_path):
    text = "批号,用途,称样量(g),定容,进样\n,,,体积(mL),体积(μL)\n"
    text += "S1,,0.2,25,20\nS2,,0.2,25,20\nC1,线性,,,5\nC2,线性,,,10"
    found = entries(folder_with(tmp_path, "xlsx", "A1:A2 B1:B2 C1:C2", batches=text))
    assert [(e.volume, e.injection_volume) for e in found] == [(None, 5), (None, 10), (25, 20), (25, 20)]


@pytest.mark.parametrize(
    ("batches", "key"),
    [
        (f"{BARE}\n{ROWS}", "study.mass_without_unit"),
        (f"{BARE}\n{ROWS}".replace("0.2", "20.2"), "study.mass_without_unit"),
        (with_column("纯度", "", "", "98", ""), "study.some_purities"),
        (with_column("纯度", "98", "98", "", ""), "study.some_purities"),
        (with_column("进样量(mL)", "25", "25", "25", "25"), "study.injection_volume"),
        (BATCHES.replace("25,2", "25,1:10"), "read.not_number"),
        (BATCHES.replace("0.2012", "0.2012*"), "study.mass_unit"),
        ("批号,文件,用途\n,C1.csv,标准曲线\nS1,S1.csv", "read.no_name"),
        (BATCHES.replace("水分(%)", "水分校正因子"), "study.unclear_column"),
        (BATCHES.replace("称样量", "水分称样量"), "study.unclear_column"),
        (BATCHES.replace("称样量", "折干称样量"), "study.unclear_column"),
        (BATCHES.replace("称样量", "内标称样量"), "study.unclear_column"),
        (BATCHES.replace("定容体积", "二次定容体积"), "study.unclear_column"),
        (BATCHES.replace("定容体积(mL)", "体积(μL)"), "study.unclear_column"),
        (f",,对照品\n{BATCHES}", "study.unclear_column"),
    ],
)
def test_what_would_put_every_content_out_is_refused(tmp_path, batches, key):
    assert refusal(folder_with(tmp_path, batches=batches)) == key


def test_masses_without_a_unit_are_milligrams(tmp_path):
    batches = f"{BARE}\n{ROWS}".replace("0.2012", "201.2").replace("0.2005", "200.5")
    assert prepared(folder_with(tmp_path, batches=batches)) == PREPARED


@pytest.mark.parametrize(
    ("batches", "key"),
    [
        (BATCHES.replace("9.1,25,2", "9.1,25,"), "warn.no_dilution"),
        (BATCHES.replace("C1,标准曲线", "C1,标准曲线,,3.1"), "warn.standard_moisture"),
        (f"进样量：10 μL\n{BATCHES}", "warn.outside_table"),
        (f"{BATCHES}\n注：稀释倍数为5", "warn.outside_table"),
    ],
)
def test_what_is_not_applied_is_warned_of(tmp_path, batches, key):
    folder = folder_with(tmp_path, batches=batches)
    entries(folder)
    assert warnings(folder) == [key]


LEVELS = "C1,2,5\nC2,6,15"
AMOUNT_SHEETS = {
    "any heading for the runs": (f"对照品溶液,阿魏酸,Rutin\n{LEVELS}", ""),
    "no heading for the runs": (f",阿魏酸,Rutin\n{LEVELS}", ""),
    "row numbers": ("序号,Level,批号,阿魏酸,Rutin\n1,1,C1,2,5\n2,2,C2,6,15", ""),
    "the substance's lot": ("批号,编号,阿魏酸,Rutin\n110773,C1,2,5\n110773,C2,6,15", ""),
    "a journal's units": (f"编号,阿魏酸/(UNIT),Rutin/UNIT\n{LEVELS}", ""),
    "a band above": (f"批号,对照品浓度（UNIT）\n,阿魏酸,Rutin\n{LEVELS}", "A1:A2 B1:C1"),
    "a band beside nothing": (f",浓度/(UNIT)\n批号,阿魏酸,Rutin\n{LEVELS}", ""),
    "units below": (f"批号,阿魏酸,Rutin\n单位,UNIT,UNIT\n{LEVELS}", ""),
    "a second row": (f"批号,阿魏酸,Rutin\n,浓度(UNIT),浓度(UNIT)\n{LEVELS}", "A1:A2"),
    "a title": (f"表1 对照品溶液浓度（UNIT）\n{AMOUNTS}", "A1:C1"),
    "a note": (f"{AMOUNTS}\n注：储备液 1 mg/mL；表中单位为UNIT\n配制人：张某", ""),
    "concentration in the heading": (f"批号,阿魏酸浓度(UNIT),Rutin conc.\n{LEVELS}", ""),
    "a row for each compound": ("对照品,单位,C1,C2\n阿魏酸,UNIT,2,6\nRutin,UNIT,5,15", ""),
    "the same under a band": (
        "序号,成分,浓度(UNIT)\n,,C1,C2\n1,阿魏酸,2,6\n2,Rutin,5,15",
        "A1:A2 B1:B2 C1:D1",
    ),
    "a line for each": ("编号,对照品名称,浓度(UNIT)\nC1,阿魏酸,2\nC1,Rutin,5\nC2,阿魏酸,6\nC2,Rutin,15", ""),
}


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("sheet", AMOUNT_SHEETS)
def test_layouts_of_the_amounts(tmp_path, sheet, ending):
    text, merged = AMOUNT_SHEETS[sheet]
    folder = folder_with(tmp_path, ending, merged, amounts=text.replace("UNIT", "μg·mL-1"))
    assert (held(folder), warnings(folder)) == (HELD, [])
    rows = list(csv.reader(io.StringIO(text.replace("UNIT", "μg·mL-1"))))
    named = compound_cells(folder)
    assert {cell.compound for cell in named} == {"阿魏酸", "Rutin"}
    assert [rows[cell.place.row][cell.place.column] for cell in named] == [cell.text for cell in named]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("unit", ["mg/mL", "mg·mL⁻¹"])
@pytest.mark.parametrize("sheet", [name for name, (text, _) in AMOUNT_SHEETS.items() if "UNIT" in text])
def test_another_unit_is_seen_wherever_it_stands(tmp_path, sheet, unit, ending):
    text, merged = AMOUNT_SHEETS[sheet]
    folder = folder_with(tmp_path, ending, merged, amounts=text.replace("UNIT", unit))
    assert refusal(folder) == "amounts.mixed_units"


def test_another_unit_is_seen_in_a_number_format(tmp_path):
    folder = folder_with(tmp_path, "xlsx", formats={"B": '0.0" mg/mL"'}, amounts=AMOUNTS)
    assert refusal(folder) == "amounts.mixed_units"


def test_a_standard_s_purity_and_injection_volume_may_stand_beside_its_amounts(tmp_path):
    amounts = "批号,称样量(mg),纯度(%),进样量(μL),阿魏酸,Rutin\nC1,10.1,98,5,2,5\nC2,10.1,98,10,6,15"
    folder = folder_with(tmp_path, amounts=amounts)
    assert (held(folder), warnings(folder)) == (HELD, ["warn.unused_column"])
    found = entries(folder_with(tmp_path, amounts=amounts))
    assert [(e.purity, e.injection_volume) for e in found[:2]] == [(98, 5), (98, 10)]


@pytest.mark.parametrize(
    ("amounts", "key"),
    [
        ("批号,稀释倍数,阿魏酸\nC1,3,6\nC2,1,6", "amounts.unclear_column"),
        ("批号,阿魏酸,,Rutin\n,浓度,纯度,浓度\nC1,2,98,5\nC2,6,98,15", "amounts.unclear_column"),
        ("成分,纯度,C1,C2\n阿魏酸,98,2,6\nRutin,92,5,15", "amounts.unclear_column"),
        ("编号,成分,浓度,纯度\nC1,阿魏酸,2,98\nC1,Rutin,5,92\nC2,Rutin,15,92", "amounts.run_differs"),
        ("编号,成分,浓度\nC1,Rutin,2\nC1,Rutin,5\nC2,Rutin,15", "study.listed_twice"),
        ("批号,Rutin,rutin (µg/mL)\nC1,2,5\nC2,6,15", "amounts.compound_twice"),
    ],
)
def test_amounts_that_could_be_read_two_ways_are_refused(tmp_path, amounts, key):
    assert refusal(folder_with(tmp_path, amounts=amounts)) == key


def test_each_sequence_has_its_own_standard_of_one_name(tmp_path):
    batches = (
        "batch,file,role,sequence,date\nS1,S1.csv,,March\nS2,S2.csv,,April\n"
        "Std,C1.csv,calibration,March,2024-03-05\nStd,C2.csv,calibration,April,2024-04-02"
    )
    folder = folder_with(tmp_path, batches=batches, amounts="batch,sequence,Rutin\nStd,March,5.1\nStd,,4.9")
    amounts = read_amounts(folder)
    assert {e.label: amounts.of(e).held for e in entries(folder) if e.role == "calibration"} == {
        "Std (March)": {"Rutin": 5.1},
        "Std (April)": {"Rutin": 4.9},
    }
    assert refusal(folder_with(tmp_path, batches=batches.replace("S2,", "S1,", 1))) == "study.listed_twice"
