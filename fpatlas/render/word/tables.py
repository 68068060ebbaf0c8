"""Tables in a Word file: three rules, a head that repeats, and rows that stay whole."""

from fpatlas.render.paper.pieces import (
    CHECKSUM,
    LARGEST_WHOLE_ROW,
    TONES,
    Cell,
    Grid,
    GridColumn,
)
from fpatlas.render.word.markup import BOLD, KEEP_NEXT, colour, paragraph, run, twips
from fpatlas.render.word.styles import HEAD_RULE, style_of, table_rules, table_style

_CHECKSUM_LOOK = '<w:rFonts w:ascii="Courier New" w:hAnsi="Courier New"/><w:sz w:val="16"/>'
_KEPT_ROWS = 2  # At either end of a table that may break, so that none stands alone on a page.
# Of the padding: the cell's margins, and the indent on the side that a text or a number is set against.
# The rest is slack, so that a number does not wrap in a wider font.
_MARGIN_SHARE, _TEXT_SHARE, _NUMBER_SHARE = 0.2, 0.8, 0.5


def _margins(grid: Grid) -> str:
    side = 0 if grid.rules == "none" else twips(_MARGIN_SHARE * grid.padding)
    sizes = {"top": twips(grid.row_padding), "left": side, "bottom": twips(grid.row_padding), "right": side}
    return "".join(f'<w:{name} w:w="{size}" w:type="dxa"/>' for name, size in sizes.items())


def _cell(grid: Grid, column: GridColumn, cell: Cell, head: bool, keep: bool) -> str:
    covered = grid.columns if cell.spans else [column]
    width = sum(twips(one.width + 2 * grid.padding) for one in covered)
    span = f'<w:gridSpan w:val="{len(covered)}"/>' * cell.spans
    level = "center" if grid.rules in ("form", "box") else "bottom" if head else "top"
    # The rules are in the table's style too, but WPS and LibreOffice do not always heed that.
    border = HEAD_RULE * (head and grid.rules == "three")
    settings = KEEP_NEXT * keep
    if column.numeric:
        settings += f'<w:ind w:right="{twips(_NUMBER_SHARE * grid.padding)}"/><w:jc w:val="right"/>'
    elif grid.rules == "none":
        settings += f'<w:ind w:right="{twips(2 * grid.padding)}"/>'
    else:
        settings += f'<w:ind w:left="{twips(_TEXT_SHARE * grid.padding)}"/>'
    look = BOLD * (cell.bold or (head and grid.rules == "box"))
    look += "" if cell.tone == "plain" else colour(TONES[cell.tone])
    text = run(cell.text, _CHECKSUM_LOOK if CHECKSUM.fullmatch(cell.text) else look)
    return (
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{span}{border}<w:vAlign w:val="{level}"/></w:tcPr>'
        f"{paragraph(style_of('cell'), text, settings)}</w:tc>"
    )


def table(grid: Grid) -> str:
    widths = [twips(column.width + 2 * grid.padding) for column in grid.columns]
    body = list(zip(*(column.cells for column in grid.columns), strict=True))
    rows = []
    for place, cells in enumerate([tuple(Cell(column.head) for column in grid.columns), *body]):
        if not place and not grid.headed:
            continue
        at_an_end = place < _KEPT_ROWS or place > len(body) - _KEPT_ROWS
        keep = place < len(body) and (grid.whole or at_an_end)
        settings = "<w:cantSplit/>" * (grid.rows[place] <= LARGEST_WHOLE_ROW)
        settings += f'<w:trHeight w:val="{twips(grid.rows[place] - 2 * grid.row_padding)}"/>' * (
            grid.rules == "form"
        )
        settings += "<w:tblHeader/>" * (not place)
        filled = [_cell(grid, c, cell, not place, keep) for c, cell in zip(grid.columns, cells, strict=True)]
        filled = filled[:1] if cells[0].spans else filled
        rows.append(f"<w:tr><w:trPr>{settings}</w:trPr>{''.join(filled)}</w:tr>")
    columns = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return (
        f'<w:tbl><w:tblPr><w:tblStyle w:val="{table_style(grid.rules)}"/>'
        f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/>{table_rules(grid.rules)}<w:tblLayout w:type="fixed"/>'
        f'<w:tblCellMar>{_margins(grid)}</w:tblCellMar><w:tblLook w:firstRow="{grid.headed:d}"/></w:tblPr>'
        f"<w:tblGrid>{columns}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )
