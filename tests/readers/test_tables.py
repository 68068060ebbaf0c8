"""One peak list, saved in every way that a laboratory saves it."""

import datetime

import pytest
import xlsxwriter
import xlwt

from fpatlas import InputError
from fpatlas.readers.source import Source
from fpatlas.study.batch_list import batch_lists
from tests.builders import read, write

ROWS = [("S1", 2.5, 1234.5), ("S1", 10.25, 80.0), ("S2", 2.5, 15000.25)]
CLEAN = "batch,time,area\nS1,2.5,1234.5\nS1,10.25,80\nS2,2.5,15000.25\n"
CHINESE = CLEAN.replace("batch,time,area", "批号,保留时间,峰面积")
FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "gbk": CHINESE.encode("gbk"),
    "big5": CLEAN.replace("batch,time,area", "批號,保留時間,峰面積").encode("big5"),
    "windows-1252": CLEAN.replace("area", "area (µV*s)").encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"').replace("15000.25", '"15,000.25"'),
    "german thousands": "batch;time;area\nS1;2,5;1.234,5\nS1;10,25;80\nS2;2,5;15.000,25\n",
    "title and blank rows": "Peak report\nOperator,QC\n\n" + CLEAN.replace("\nS2", "\n,,\nS2"),
    "units row": CLEAN.replace("area\n", "area\n,[min],[mAU*s]\n"),
    "dashes for units": CLEAN.replace("area\n", "area\n,min,-\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "totals": CLEAN + "Total,,16314.75\n",
    "chinese totals": CHINESE + "合计,,16314.75\n",
    "vendor words": CLEAN.replace("batch,time,area", "Sample Name,Ret. Time, PEAK AREA "),
    "seconds": "batch,RT [s],area\nS1,150,1234.5\nS1,615,80\nS2,150,15000.25\n",
    "absent": CLEAN + "S2,4,n.d.\nS2,5,n.a.\nS2,6,-\nS2,7,未检出\n",
    "name written once": CLEAN.replace("S1,10.25", ",10.25"),
}


def peaks_in(path, **hints):
    runs = read(path, **hints)
    return [
        (r.name, t, a)
        for r in runs
        for t, a in zip(r.channels[0].peaks.time, r.channels[0].peaks.area, strict=True)
    ]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_peaks(tmp_path, form):
    assert peaks_in(write(tmp_path / "peaks.csv", FORMS[form])) == ROWS


def test_a_column_of_remarks_is_not_a_batch(tmp_path):
    assert peaks_in(write(tmp_path / "areas.csv", "time,S1,备注\n2,5,已复核\n3,6,\n")) == [
        ("S1", 2, 5),
        ("S1", 3, 6),
    ]


def test_areas_in_minutes_become_seconds(tmp_path):
    assert peaks_in(write(tmp_path / "p.csv", "batch,time,Area (mAU*min)\nS1,2,1.5\n")) == [("S1", 2, 90)]


def test_both_kinds_of_workbook(tmp_path):
    old = xlwt.Workbook()
    with xlsxwriter.Workbook(tmp_path / "p.xlsx") as new:
        for sheet in (old.add_sheet("peaks"), new.add_worksheet()):
            for line, row in enumerate([("batch", "time", "area"), *ROWS]):
                for place, value in enumerate(row):
                    sheet.write(line + 2, place + 1, value)
    old.save(tmp_path / "p.xls")
    assert peaks_in(tmp_path / "p.xlsx") == peaks_in(tmp_path / "p.xls") == ROWS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("80", "8O"), 'line 3: "8O" is not a number'),
        (CLEAN.replace("80", "-80"), "line 3: The area -80 is negative"),
        (CLEAN.replace("1234.5", "1,234.5"), "line 2: This row has 4 cells"),
        (CLEAN + "S2,2.5,7\n", "line 5: One batch has two peaks"),
        (CLEAN + "S2,3", "line 5: The last row is incomplete"),
        ("batch\ttime\tarea\nS1\t2\t1,234\n", "line 2: .* decimals or thousands"),
        ("time,S1,S2\n1,5,6\n2,7,8\n4,1,2\n", "chromatograms or matched peak areas"),
        ("", "empty"),
        (CHINESE.encode() + b"S\xe9,1,2\n", "mixes encodings"),
        ("time,name,S1,S2\n1,a,5,\n2,b,7,\n", '"S2" is empty'),
    ],
)
def test_what_would_be_a_guess_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(write(tmp_path / "table.csv", text))


def entries(path, order=None):
    return batch_lists(Source(path, path.name), order)[0]


def test_batch_numbers_stay_text(tmp_path):
    names = ["0012", "1E5", "NA", "20190305", "1.50"]
    assert [entry.name for entry in entries(write(tmp_path / "b.csv", "\n".join(["batch", *names])))] == names


@pytest.mark.parametrize("date", ["2024-03-05", "2024/3/5", "2024.3.5", "2024年3月5日", "20240305", "45356"])
def test_dates(tmp_path, date):
    (entry,) = entries(write(tmp_path / "b.csv", f"批号,日期,产地\nS1,{date},山东\n".encode("gb18030")))
    assert (entry.date, entry.details) == (datetime.date(2024, 3, 5), {"产地": "山东"})


def test_numbers_and_dates_from_excel(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Batch", "Mass (g)", "Date"])
        sheet.write_row(1, 0, [20190305, 0.25])
        sheet.write_datetime(1, 2, datetime.date(2024, 3, 5), book.add_format({"num_format": "d/m/yy"}))
    (entry,) = entries(tmp_path / "b.xlsx")
    assert (entry.name, entry.mass, entry.date) == ("20190305", 250, datetime.date(2024, 3, 5))


def test_day_and_month_are_not_guessed(tmp_path):
    path = write(tmp_path / "b.csv", "batch,date\nS1,05/03/2024\n")
    with pytest.raises(InputError, match="line 2.*date_order"):
        entries(path)
    assert entries(path, "dmy")[0].date == datetime.date(2024, 3, 5)
