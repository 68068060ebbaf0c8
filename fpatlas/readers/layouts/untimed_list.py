"""One run's peak list in which no heading is known to mean the retention time."""

from fpatlas.readers.layouts import roles
from fpatlas.readers.layouts.areas import TIME_IN_WORDS
from fpatlas.readers.layouts.labels import labelled_table
from fpatlas.readers.layouts.matrix import Series, from_columns
from fpatlas.readers.tables.cells import is_number
from fpatlas.readers.tables.grid import Grid
from fpatlas.readers.tables.headers import heading
from fpatlas.readers.tables.table import Table, heading_row


def peak_list_without_times(grid: Grid) -> Table | None:
    """A table with columns such as Area and Height. Neither its rows nor its other columns are batches.

    If one of the other columns could hold the times, the user is asked.
    """
    table = _table_of_one_run(grid)
    if table is None:
        return None
    unknown = [one for one in from_columns(table).series if _is_unknown_measure(one)]
    if len(unknown) == 1 and TIME_IN_WORDS.fullmatch(unknown[0].name):
        return table
    rising = [one for one in unknown if roles.rises(one.values)]
    has_measures = bool(table.all("height", "width", "area_percent", "start", "end"))
    if unknown and (has_measures or len(rising) == len(unknown) == 1):
        raise grid.source.error("read.which_time", table.line, name=(rising or unknown)[0].name)
    return table if has_measures else None


def _table_of_one_run(grid: Grid) -> Table | None:
    """The table, if it has a single column of areas, and neither times nor the names of batches."""
    source = grid.source
    row = heading_row(grid, lambda own: "area" in own and not own & {"time", "batch", "sample"})
    if row is None or source.hints.batches_in or any(map(is_number, grid.rows[row])):
        return None
    areas = [i for i, text in enumerate(grid.rows[row]) if heading(text).meaning == "area"]
    below = grid.part(row + 1)
    if len(areas) != 1 or not any(map(is_number, below.texts(areas[0])[:2])):
        return None
    labels = [text for text in (*grid.rows[row], *below.texts(0)) if not is_number(text)]
    if any(roles.is_sample_label(text) or roles.is_listed(source, text) for text in labels):
        return None
    table = labelled_table(grid, row)
    return None if any(head.owner for head in table.headings) else table


def _is_unknown_measure(column: Series) -> bool:
    is_known = column.head.meaning or roles.role(column.name)
    return not is_known and column.is_numeric and not roles.is_numbering(column.values)
