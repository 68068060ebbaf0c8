import pytest

from fpatlas.render.workbook import cell_name, cell_place


# XFD1048576 is the last cell of a sheet, which has 1,048,576 rows and 16,384 columns.
@pytest.mark.parametrize(
    ("name", "place"),
    [("A1", (0, 0)), ("Z3", (2, 25)), ("AA10", (9, 26)), ("XFD1048576", (1_048_575, 16_383))],
)
def test_cells_are_named_as_in_excel(name, place):
    assert (cell_name(*place), cell_place(name)) == (name, place)


def test_a_fixed_reference_is_read_and_a_range_is_refused():
    assert cell_place("$B$3") == (2, 1)
    with pytest.raises(ValueError):
        cell_place("A1:B2")
