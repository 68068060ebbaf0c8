"""CSV files against the standard library's writer, and workbooks as another program reads them."""

import datetime
import io
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from fpatlas.render import spreadsheets
from fpatlas.render.workbook import workbook
from fpatlas.report.blocks import Column, Table

NAMES = ["<r>a & b</r>", "=1+1", " 丹参 ", "007", 'a,"b"\nc', "_x0041_", "a\x01b", "@x"]


def table_of(*columns, name="t"):
    return Table(
        f"tables/{name}.csv", "", [Column(f"c{n}", None, values) for n, values in enumerate(columns)]
    )


def sheet_of(*columns):
    made = workbook([table_of([1], name="first"), table_of(*columns)], "See the CSV file", "<simulated>")
    with zipfile.ZipFile(io.BytesIO(made)) as archive:
        tags = {
            e.tag for name in archive.namelist() for e in ElementTree.fromstring(archive.read(name)).iter()
        }
    assert not any(tag.endswith("}f") for tag in tags)
    return CalamineWorkbook.from_filelike(io.BytesIO(made)).get_sheet_by_name("t").to_python()


@given(st.lists(st.tuples(st.floats(), st.text() | st.none() | st.booleans() | st.dates() | st.integers())))
def test_a_table_is_written_as_the_csv_module_writes_it(rows):
    numbers, others = ([row[place] for row in rows] for place in (0, 1))
    for columns in ([np.array(numbers), numbers, others], [others]):
        expected = spreadsheets.csv_bytes([f"c{n}" for n in range(len(columns))], zip(*columns, strict=True))
        assert spreadsheets.table_csv(table_of(*columns)) == expected


def test_every_digit_survives_in_a_table_written_in_pieces(monkeypatch):
    monkeypatch.setattr(spreadsheets, "_CELLS_AT_ONCE", 70)
    rng = np.random.default_rng(0)
    values = rng.normal(size=(3, 1000)) * 10.0 ** rng.integers(-9, 20, (3, 1000))
    lines = spreadsheets.table_csv(table_of(*values)).decode().splitlines()[1:]
    assert lines == [",".join(map(repr, row)) for row in values.T.tolist()]


def test_names_stay_text_in_the_workbook():
    assert [name for (name,) in sheet_of(NAMES)[1:]] == NAMES


def test_values_keep_their_types_and_places_in_the_workbook():
    day, early = datetime.date(2024, 2, 29), datetime.date(1899, 1, 1)
    rows = sheet_of(
        [day, early], np.array([np.nan, 1e-7]), [np.float64(0.1), None], np.array([True, False]), [3, ""]
    )
    assert rows[1:] == [[day, "", 0.1, True, 3], ["1899-01-01", 1e-7, "", False, ""]]
    assert sheet_of(*np.arange(800.0)[:, None])[1] == list(range(800))


def test_a_very_large_table_points_to_its_csv_file():
    assert sheet_of(*np.ones((501, 500))) == [["See the CSV file"]]


def test_sheets_that_excel_would_refuse_are_not_written():
    with pytest.raises(ValueError, match="sheets"):
        workbook([table_of([1], name="a"), table_of([1], name="A")], "", "")
