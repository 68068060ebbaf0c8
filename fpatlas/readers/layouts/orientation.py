"""Where a wide table's headings are, and whether its batches stand in rows or in columns."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from fpatlas.readers.layouts import roles
from fpatlas.readers.tables.cells import is_number
from fpatlas.readers.tables.grid import Grid
from fpatlas.readers.tables.headers import heading, infrared_signal, is_unit, squeeze, wavelength
from fpatlas.readers.tables.table import HEADER_ROWS, heading_in, merged_with

_AXES = ("time", "wavenumber")
_MOST_INSPECTED = 200
_FEWEST_NUMERIC_ROWS = 5
_AMBIGUOUS_HEADINGS = ("name", "名称", "名稱", "no", "#", "index", "序号", "序號")


def axis_row(grid: Grid) -> int | None:
    """The first row with a heading for times or wavenumbers, and numbers below it."""
    for i, row in enumerate(grid.rows[:HEADER_ROWS]):
        axes = [j for j, cell in enumerate(row[:8]) if heading_in(grid.source, cell).meaning in _AXES]
        below = [cell for later in grid.rows[i + 1 : i + 4] for j in axes[:1] for cell in later[j : j + 1]]
        is_setting = len(row) == 2 and re.fullmatch(r"\d\d?:\d\d.*", row[1])
        # In a row of data, "tr" means "trace amount" and not "retention time".
        is_data = axes and axes[0] and row[0] and not heading(row[0]).meaning and any(map(is_number, row))
        if len(row) > 1 and any(map(is_number, below)) and not (is_setting or is_data):
            return i
    return None


def first_full_row(grid: Grid) -> int | None:
    """The first row that is about as wide as the rows of numbers, and so is not a title."""
    widths = Counter(len(row) for row in grid.rows[:_MOST_INSPECTED] if any(map(is_number, row[1:])))
    width = max(widths, key=lambda own: (widths[own], own), default=0)
    for i, own in enumerate(grid.rows[: min(HEADER_ROWS, len(grid.rows) - 1)] if width > 2 else []):
        row = merged_with(grid.rows[i - 1], own) if i else own
        if sum(map(bool, row)) >= max(2, width / 2) and len(row) >= 0.8 * width:
            decimals = [cell for cell in row if is_number(cell) and not cell.isdigit()]
            return None if len(decimals) > 2 and not _is_axis([c for c in row if is_number(c)]) else i
    return None


def numeric_start(grid: Grid) -> tuple[int, bool] | None:
    """The row where the first block of numbers or its headings begin, and whether it has headings."""
    numeric = [len(row) > 1 and is_number(row[0]) for row in grid.rows[: 10 * HEADER_ROWS]]
    start = next(
        (
            i
            for i in range(len(numeric))
            if sum(numeric[i : i + _FEWEST_NUMERIC_ROWS]) == _FEWEST_NUMERIC_ROWS
        ),
        None,
    )
    if start is None:
        return None
    width = len(grid.rows[start])
    while start > 1 and len(grid.rows[start - 1]) == width == len(grid.rows[start - 2]):
        if not all(map(is_unit, grid.rows[start - 1])):
            break
        start -= 1
    above = grid.rows[start - 1] if start else []
    names_axis = any(heading(cell).meaning or heading(cell).unit or infrared_signal(cell) for cell in above)
    names_pairs = width > 3 and len(above) == width - 1 and all(above[::2]) and not any(above[1::2])
    if names_pairs or (len(above) >= width and (width > 2 or not above[0] or names_axis)):
        return start - 1, True
    return start, False


def batches_in_rows(grid: Grid, row: int) -> bool | None:
    """Are the batches in rows? The clues are tried from strongest to weakest. None if there is no clue."""
    source = grid.source
    if source.hints.batches_in:
        return source.hints.batches_in == "rows"
    heads = [heading_in(source, cell) for cell in grid.rows[row][:_MOST_INSPECTED]]
    below = grid.rows[row + 1 : row + _MOST_INSPECTED]
    lead = [i for i, head in enumerate(heads[:4]) if i == 0 or (head.meaning and head.meaning != "signal")]
    sides = {i: [own[i] for own in below if i < len(own) and own[i]] for i in lead}
    downs = [_own_labels(grid, side) for side in sides.values()]
    across, down = _own_labels(grid, [head.text for head in heads[1:]]), downs[0]
    meanings = {heads[i].meaning for i in lead if squeeze(heads[i].text) not in _AMBIGUOUS_HEADINGS}
    names_batches = bool(meanings & {"batch", "sample"})

    def side_with(test: Callable[[str], bool]) -> bool | None:
        """True if the labels down the side pass, False if those across the top do."""
        in_side, in_top = any(_mostly(test, side) for side in downs), _mostly(test, across)
        return in_side if in_side != in_top else None

    by_list = side_with(lambda label: roles.is_listed(source, label) and not re.fullmatch(r"\d\d?", label))
    if by_list is not None and not meanings & set(_AXES):
        return by_list
    if (by_peaks := side_with(roles.is_peak_label)) is not None:
        return not by_peaks
    for axis in (i for i in lead if heads[i].meaning in _AXES and not names_batches):
        side = _own_labels(grid, sides[axis])
        numbered = all(map(str.isdigit, side)) and _is_axis(across) and not all(map(wavelength, across))
        if _mostly(is_number, side) and not _mostly(roles.is_sample_label, side):
            return numbered and not all(map(str.isdigit, across))
    if any(heading_in(source, cell).meaning in _AXES for side in sides.values() for cell in side):
        return True
    if (by_samples := side_with(roles.is_sample_label)) is not None:
        return by_samples
    if _is_axis(down) and not all(map(str.isdigit, down)) and not (names_batches and _is_axis(across)):
        return False
    if names_batches or "name" in meanings:
        return names_batches
    if _mostly(is_number, across) != _mostly(is_number, down):
        return _mostly(is_number, across)
    if "peak" in meanings:
        return False
    return True if _is_axis(across) and not all(map(str.isdigit, across)) else None


def _own_labels(grid: Grid, labels: list[str]) -> list[str]:
    return [
        label
        for label in labels
        if label and (is_number(label) or not (heading_in(grid.source, label).meaning or roles.role(label)))
    ]


def _mostly(test: Callable[[str], bool], labels: list[str]) -> bool:
    return sum(map(test, labels)) > len(labels) / 2


def _is_axis(labels: list[str]) -> bool:
    plain = [
        label.replace(",", ".") for label in labels if re.fullmatch(r"-?\d+([.,]\d+)?([eE][-+]?\d+)?", label)
    ]
    values = np.array(plain, float)
    return len(plain) > len(labels) / 2 and (roles.rises(values) or roles.rises(-values))
