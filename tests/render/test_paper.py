"""The layout that the PDF and the Word file share."""

import math
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pytest

from fpatlas.render.paper.pieces import Grid, Heading, Picture, sheet
from fpatlas.render.printed import pieces_of
from fpatlas.report import blocks
from fpatlas.report.blocks import Column, Table, Text
from fpatlas.wording import Words
from tests.print_builders import as_pdf, figure, of_blocks, peak_table


def grids(document):
    found = ((part.turned, piece) for part in document.parts for piece in part.pieces)
    return [(turned, piece) for turned, piece in found if isinstance(piece, Grid) and piece.caption]


@pytest.mark.parametrize("paper", ["a4", "letter"])
@pytest.mark.parametrize(
    ("batches", "turned", "split"), [(4, False, False), (11, True, False), (40, True, True)]
)
def test_a_table_turns_before_it_splits(paper, batches, turned, split):
    parts = grids(of_blocks(peak_table(batches), paper=paper))
    assert {way for way, _ in parts} == {turned} and (len(parts) > 1) == split
    for _, grid in parts:
        assert [column.head for column in grid.columns[:3]] == ["Peak", "Time", "Name"]
        assert sum(c.width + 2 * grid.padding for c in grid.columns) <= sheet(paper, turned).across + 0.5
    heads = [column.head for _, grid in parts for column in grid.columns[3:]]
    assert heads == [*(f"Lot{n}" for n in range(batches)), "Verdict"]


def test_every_cell_of_a_wide_and_long_table_is_beside_its_name():
    seen = set()
    for page in as_pdf(of_blocks(peak_table(30, 40))).pages:
        text = page.extract_text()
        for line in map(str.split, text.splitlines()):
            if len(line) > 3 and line[2].startswith("Acid-"):
                row = int(line[2].removeprefix("Acid-"))
                assert all(cell.endswith((f",{100 + row}", f"Fails-{row}")) for cell in line[3:])
                assert page.mediabox.width > page.mediabox.height and "Peak Time Name" in text
                seen.update(line[3:])
    assert len(seen) == 31 * 40


def filled(page):
    """The share of the text's height down to its last line."""
    own, lows = sheet("a4", page.mediabox.width > page.mediabox.height), []
    page.extract_text(visitor_text=lambda text, matrix, *_: lows.append(matrix[5]) if text.strip() else None)
    return (own.height - own.top - min(low for low in lows if low > own.bottom - 5)) / own.down


@pytest.mark.parametrize("seed", range(3))
def test_no_page_is_nearly_empty_and_the_layout_knows_its_pages(seed):
    rng, content = np.random.default_rng(seed), []
    for _ in range(4):
        said = Text(["The batches agree in every common peak. " * rng.integers(1, 9)])
        content += [
            said,
            figure(rng.integers(200, 560)),
            peak_table(rng.choice([3, 11]), rng.integers(3, 16)),
            said,
        ]
    document = of_blocks(*content)
    pages = as_pdf(document).pages
    assert len(pages) == math.ceil(document.length)
    assert min(map(filled, pages[1:-1])) > 0.33


@pytest.mark.parametrize("seed", range(40))
def test_whatever_the_blocks_each_is_laid_out_once(seed):
    rng = np.random.default_rng(seed)
    kinds = (
        lambda: Text(["Words that wrap. " * rng.integers(1, 60)]),
        lambda: figure(rng.integers(40, 800)),
        lambda: peak_table(rng.choice([2, 11]), rng.integers(1, 30)),
    )
    chosen = rng.integers(0, 3, 12)
    document = of_blocks(*(kinds[kind]() for kind in chosen), paper=("a4", "letter")[seed % 2])
    pieces = list(document.pieces())
    assert sum(getattr(piece, "text", "").startswith("Words") for piece in pieces) == sum(chosen == 0)
    assert [p.number for p in pieces if isinstance(p, Picture)] == list(range(1, sum(chosen == 1) + 1))
    assert len(grids(document)) == sum(chosen == 2)


def test_a_figure_taller_than_the_page_is_made_to_fit():
    (picture,) = (piece for piece in of_blocks(figure(2400)).pieces() if isinstance(piece, Picture))
    assert picture.height < sheet("a4", False).down
    assert picture.width / picture.height == pytest.approx(450 / 2400, rel=0.01)


def test_a_cell_longer_than_a_page_is_printed_whole():
    reason = " ".join(f"w{n}" for n in range(1800))
    table = Table("", "Edits.", [Column(None, "Batch", ["S1"]), Column(None, "Reason", [reason])])
    document = of_blocks(table)
    assert set(reason.split()) <= set(
        " ".join(page.extract_text() for page in as_pdf(document).pages).split()
    )
    assert [p.number for p in document.pieces() if isinstance(p, Heading) and p.level] == ["1", "1.1"]


def test_every_kind_of_block_that_a_study_may_have_is_printed():
    scale = blocks.Scale("Sm", "0.99", 1, 0.1, [], False)
    card = blocks.GradeCard(blocks.Link("S1", ""), 1, "Best", "good", [scale], "")
    examples = [
        *(Text(["a"], style) for style in get_args(Text.__annotations__["style"])),
        blocks.Method([Text(["a"])]),
        blocks.Facts([("a", "b")]),
        blocks.Cards([blocks.Card("a", "b")]),
        blocks.GradeCards([card], True),
        peak_table(1),
        figure(100),
    ]
    screen_only = {blocks.Calculator, *get_args(blocks.SiteBlock)}
    assert {type(block) for block in examples} == set(get_args(blocks.Block)) - screen_only
    assert all(pieces_of(block, Words()) for block in examples)
    assert "Best" in "".join(page.extract_text() for page in as_pdf(of_blocks(*examples)).pages)


def test_an_unknown_kind_of_block_does_not_vanish():
    @dataclass
    class Novelty:
        text: str

    with pytest.raises(TypeError, match="Novelty"):
        of_blocks(Novelty("a"))
