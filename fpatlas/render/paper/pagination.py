"""Decides where pages turn, and how figures and tables meet the foot of a page.

Turning the paper starts a new page, and a figure cannot be cut, so either can leave a page nearly empty.
The remedies are a typesetter's: a figure shrinks a little or waits for what follows it, and the neighbours
of a wide table turn with it. Each has a cost, as has empty paper, and dynamic programming finds the layout
that costs least.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, takewhile
from typing import NamedTuple

from fpatlas.render.paper.pieces import (
    BEFORE_GRID,
    BEFORE_PICTURE,
    LARGEST_WHOLE_ROW,
    LOOKS,
    TEXT_WIDTH,
    UNDER_CAPTION,
    WIDE_FONT,
    Contents,
    Gap,
    Grid,
    Heading,
    PageBreak,
    Paragraph,
    Picture,
    Piece,
    sheet,
    text_height,
)
from fpatlas.render.paper.tables import LooseTable, fitted

Loose = Heading | Paragraph | Picture | LooseTable | Contents | Gap

_SLACK = 14.0  # Points kept free under a figure or a whole table, since heights are estimates.
_SMALLEST = 0.72  # A figure's scale, at which its labels are 6.5 pt.
_FIT = 0.05  # The least scale, for a figure under headings that fill the page.
_THIN = 0.4  # A page filled less than this looks nearly empty.
_SHORT_TABLE = 420.0  # Points, or about 24 rows. A table no taller is better not broken.
_OPENING = 100.0  # Points that a section should have on the page where it begins.
_FEWEST_ROWS = 2  # On either side of a page break.
_EARLIEST_TURN = 10  # Pieces before a wide table.
_LONGEST_WAIT = 4  # Pieces that may pass a figure.
_STEP, _BEAM = 10, 12.0  # Layouts this near in points are alike; one dearer than the best by so much is lost.

# Costs, in the unit of a page half empty.
_PAGE = 0.5
_TURN = 0.5
_NEEDLESSLY_TURNED = 1.5  # For a page of what would fit upright.
_SPLIT = 50.0  # So high that a table turns before it is split.
_BROKEN = 1.5
_STRANDED = 2.0  # For a heading with only a line or two under it at the foot of a page.
_INTERRUPTED = 1.0  # For a turn between a note and what it is about.
_SHRUNK = 24.0  # Times the square of what is lost, so that a little costs next to nothing.
_WAIT = 0.5
_OVERTAKEN = 2.5  # By another figure, since a section's first is its main one.
_SHARED_PAGE = 4.0  # For a batch that does not begin a page.
_BRIMFUL = 1.5  # For a page that ends by force, where a line more than estimated would get a page to itself.


class Placed(NamedTuple):
    piece: Piece
    turned: bool
    page: int


class Pagination(NamedTuple):
    """``length`` is in pages, with the part of the last one that is filled."""

    placed: list[Placed]
    length: float
    cost: float


class _Layout(NamedTuple):
    """``used`` is the height filled on this page; its last ``held`` is headings that await their text.

    ``opened`` is the height at which the last heading of this page stands. ``doubt`` is how much
    further down a wide font would have come, since the last piece that is sure to begin a page.
    """

    cost: float
    turned: bool
    page: int
    used: float
    held: float
    opened: float = 0.0
    doubt: float = 0.0
    last: Placed | None = None
    before: "_Layout | None" = None


def _emptiness(filled: float) -> float:
    return _PAGE + 4 * max(1 - filled, 0) ** 2 + 40 * max(_THIN - filled, 0)


class _Typesetter:
    def __init__(self, pieces: Sequence[Loose], paper: str, may_turn: bool) -> None:
        self.sheets = {turned: sheet(paper, turned) for turned in (False, True)}
        self.may_turn = may_turn
        self._grids: dict[tuple[int, bool], list[Grid]] = {}
        # The paper turns only for a wide table, at that table or a little before it.
        self.turning = {
            id(before)
            for place, piece in enumerate(pieces)
            if may_turn and isinstance(piece, LooseTable) and len(self.grids(piece, False)) > 1
            for before in pieces[max(place - _EARLIEST_TURN, 0) : place + 1]
        }

    def grids(self, table: LooseTable, turned: bool) -> list[Grid]:
        if (id(table), turned) not in self._grids:
            self._grids[id(table), turned] = fitted(table, self.sheets[turned].across, TEXT_WIDTH)
        return self._grids[id(table), turned]

    def left(self, at: _Layout) -> float:
        return self.sheets[at.turned].down - at.used

    def next_page(self, at: _Layout) -> _Layout:
        """Held headings go along."""
        cost = at.cost + _emptiness((at.used - at.held) / self.sheets[at.turned].down)
        cost += _STRANDED * bool(at.opened and not at.held and at.used - at.opened < _OPENING)
        return at._replace(cost=cost, page=at.page + 1, used=at.held, opened=0.0)

    def sure(self, at: _Layout) -> float:
        """The room that is left in any font."""
        return self.left(at) - at.doubt - _SLACK

    def moved(self, at: _Layout) -> _Layout:
        """To the next page, for a piece that cannot be cut. What a wide font spills comes along."""
        return self.next_page(at._replace(doubt=max(at.doubt - self.left(at), 0.0)))

    def ended(self, at: _Layout) -> _Layout:
        return self.next_page(at._replace(cost=at.cost + _BRIMFUL * (self.sure(at) < 0), doubt=0.0))

    def put(self, at: _Layout, piece: Piece, height: float, cost: float = 0.0) -> _Layout:
        holds = isinstance(piece, Heading) or (isinstance(piece, Paragraph) and LOOKS[piece.look].sticky)
        held, last = at.held + height if holds else 0.0, Placed(piece, at.turned, at.page)
        opened = at.used - at.held if isinstance(piece, Heading) else at.opened
        return _Layout(at.cost + cost, at.turned, at.page, at.used + height, held, opened, at.doubt, last, at)

    def starts(self, at: _Layout, piece: Loose) -> Iterator[_Layout]:
        """Where a piece may begin: here, on a turned page, or for a batch on a page of its own."""
        own_page = isinstance(piece, Heading) and piece.level == 3 and at.used > at.held
        yield at._replace(cost=at.cost + _SHARED_PAGE * own_page)
        if at.held or not at.used:
            return
        if own_page or (isinstance(piece, Heading) and piece.level == 2 and piece.over_pages):
            yield self.put(self.ended(at), PageBreak(), 0.0)
        if at.turned or id(piece) in self.turning:
            fresh = self.ended(at)
            follows = isinstance(piece, Paragraph) and piece.look in ("note", "formula")
            yield fresh._replace(turned=not at.turned, cost=fresh.cost + _TURN + _INTERRUPTED * follows)

    def ways(self, at: _Layout, piece: Loose) -> Iterator[_Layout]:
        width = self.sheets[at.turned].across
        match piece:
            case LooseTable():
                yield from self.table(at, piece)
            case Picture():
                yield from self.picture(at, piece)
            case Heading():
                height = text_height(piece.text, f"heading{piece.level}", width)
                yield self.put(self.next_page(at) if height > self.left(at) else at, piece, height)
            case Paragraph():
                height, look = text_height(piece.text, piece.look, width), LOOKS[piece.look]
                at = at._replace(
                    doubt=at.doubt + text_height(piece.text, piece.look, width / WIDE_FONT) - height
                )
                yield self.flowed(at, piece, [look.before + look.pitch, height - look.before - look.pitch])
            case Contents():
                looks = [LOOKS[f"entry{level}"] for level in piece.levels]
                yield self.flowed(at, piece, [look.before + look.pitch for look in looks])
            case Gap():
                yield self.put(at, piece, piece.height)

    def upkeep(self, at: _Layout, height: float) -> float:
        return _NEEDLESSLY_TURNED * height / self.sheets[True].down if at.turned else 0.0

    def flowed(self, at: _Layout, piece: Piece, heights: Sequence[float], head: float = 0.0) -> _Layout:
        """A piece that may break after any of its heights. ``head`` is repeated on each further page."""
        if heights[0] > self.left(at) and at.used > at.held:
            at = self.next_page(at)
        at = self.put(
            at, piece, heights[0], 0.0 if isinstance(piece, Grid) else self.upkeep(at, sum(heights))
        )
        used, whole = at.used, self.sheets[at.turned].down
        for height in heights[1:]:
            while used + height > whole:
                fits = whole - used if height > LARGEST_WHOLE_ROW or isinstance(piece, Paragraph) else 0.0
                at = self.next_page(at._replace(used=used + fits, held=0.0))
                used, height = min(head, whole / 2), height - max(fits, 0.0)
            used += height
        return at._replace(used=used)

    def picture(self, at: _Layout, picture: Picture) -> Iterator[_Layout]:
        if not picture.caption:
            yield self.put(at, picture, BEFORE_PICTURE + picture.height)
            return
        said = f"Figure 10  {picture.caption}"
        around = BEFORE_PICTURE + text_height(said, "caption", TEXT_WIDTH)
        doubt = BEFORE_PICTURE + text_height(said, "caption", TEXT_WIDTH / WIDE_FONT) - around

        def scale_for(room: float) -> float:
            return min((room - around) / picture.height, 1.0)

        def placed(start: _Layout, scale: float, cost: float = 0.0) -> _Layout:
            width, height = (round(max(scale, _FIT) * side, 1) for side in (picture.width, picture.height))
            cost += _SHRUNK * (1 - scale) ** 2 + self.upkeep(at, height)
            start = start._replace(doubt=start.doubt + doubt)
            return self.put(start, replace(picture, width=width, height=height), height + around, cost)

        here = scale_for(self.sure(at) - doubt)
        if here >= _SMALLEST or at.used == at.held:
            yield placed(at, here)
        if at.used > at.held:
            moved = self.moved(at)
            there = scale_for(self.sure(moved) - doubt)
            if there > (self.left(at) + _SLACK - around) / picture.height:
                yield placed(moved, there)
            elif here < _SMALLEST:  # It would not move by itself, and in a wide font it may not stay.
                yield placed(at, min(there, _SMALLEST, scale_for(self.left(at) - _SLACK)), _BRIMFUL)

    def table(self, at: _Layout, table: LooseTable) -> Iterator[_Layout]:
        grids, wide = self.grids(table, at.turned), len(self.grids(table, False)) > 1
        if wide and self.may_turn and not at.turned:
            at = at._replace(cost=at.cost + _SPLIT)
        layouts = [at if wide else at._replace(cost=at.cost + self.upkeep(at, sum(grids[0].rows)))]
        for grid in grids:
            layouts = _best([way for layout in layouts for way in self.grid(layout, grid)])
        yield from layouts

    def grid(self, at: _Layout, grid: Grid) -> Iterator[_Layout]:
        whole, above = self.sheets[at.turned], BEFORE_GRID
        if grid.caption:
            said = "Table 10" if grid.continued else f"Table 10  {grid.caption}"
            above = text_height(said, "table_caption", whole.across) + UNDER_CAPTION
        height = above + sum(grid.rows)
        short = height <= _SHORT_TABLE
        at = at._replace(doubt=at.doubt + grid.doubt)
        if short and height <= self.sure(at):
            yield self.put(at, replace(grid, whole=True), height)
            return
        if short and height > self.left(at) or grid.rules == "form":
            start = self.moved(at) if height > self.left(at) else at
            yield self.put(start, replace(grid, whole=True), height, _BRIMFUL * (start is at))
        if grid.rules != "form":
            first = [above + sum(grid.rows[: 1 + _FEWEST_ROWS]), *grid.rows[1 + _FEWEST_ROWS :]]
            broken = at._replace(cost=at.cost + _BROKEN * short * (height > self.left(at)))
            end = self.flowed(broken, grid, first, grid.rows[0])
            alone = end.page > at.page and end.used <= grid.rows[0] + sum(grid.rows[-_FEWEST_ROWS:])
            yield end._replace(cost=end.cost + _BROKEN * alone)


def _best(layouts: Sequence[_Layout]) -> list[_Layout]:
    """The cheapest of those that are alike, without those that cannot catch up."""
    kept: dict[tuple[bool, int, bool], _Layout] = {}
    cheapest: dict[bool, float] = {}
    for layout in sorted(layouts, key=lambda layout: layout.cost):
        if layout.cost <= cheapest.setdefault(layout.turned, layout.cost) + _BEAM:
            kept.setdefault((layout.turned, int(layout.used // _STEP), layout.held > 0), layout)
    return list(kept.values())


def _orders(pieces: Sequence[Loose], place: int) -> Iterator[tuple[list[Loose], float]]:
    """The piece alone and, if it is a figure, behind what follows it; each order with its cost."""
    yield [pieces[place]], 0.0
    if not isinstance(pieces[place], Picture):
        return
    section = list(takewhile(lambda piece: not isinstance(piece, Heading), islice(pieces, place + 1, None)))
    cost = 0.0
    for count, piece in enumerate(section[:_LONGEST_WAIT], 1):
        if isinstance(piece, Paragraph) and LOOKS[piece.look].sticky:
            break
        cost += _OVERTAKEN if isinstance(piece, Picture) else _WAIT
        yield [*section[:count], pieces[place]], cost
    # A batch's figures may all wait for the end of its results, so that it keeps to pages of its own.
    level = next((piece.level for piece in pieces[place::-1] if isinstance(piece, Heading)), 0)
    if level == 3 and not isinstance(pieces[place - 1], Picture):
        yield sorted([pieces[place], *section], key=lambda piece: isinstance(piece, Picture)), _WAIT


def paginate(pieces: Sequence[Loose], paper: str, may_turn: bool) -> Pagination:
    """The pieces in their printed order, from the top of an upright page 1."""
    setter = _Typesetter(pieces, paper, may_turn)
    reached: list[list[_Layout]] = [[_Layout(0.0, False, 1, 0.0, 0.0)], *([] for _ in pieces)]
    for place in range(len(pieces)):
        here, reached[place] = _best(reached[place]), []
        for order, wait in _orders(pieces, place):
            layouts = [layout._replace(cost=layout.cost + wait) for layout in here]
            for piece in order:
                begun = (start for layout in layouts for start in setter.starts(layout, piece))
                layouts = _best([way for start in begun for way in setter.ways(start, piece)])
            reached[place + len(order)] += layouts

    def cost(layout: _Layout) -> float:
        return setter.ended(layout._replace(held=0.0)).cost

    best = min(reached[-1], key=cost)
    placed: list[Placed] = []
    step: _Layout | None = best
    while step and step.last:
        # A heading goes to the page on which its text begins.
        follows = placed and isinstance(step.last.piece, Heading)
        placed.append(step.last._replace(page=placed[-1].page) if follows else step.last)
        step = step.before
    length = best.page - max(setter.left(best), 0) / setter.sheets[best.turned].down
    return Pagination(placed[::-1], length, cost(best))
