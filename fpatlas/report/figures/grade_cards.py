"""Grade cards as figures, for paper. The site builds its own from HTML."""

from collections.abc import Sequence
from functools import partial

from fpatlas.report.blocks import Figure, GradeCard
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import FAINT, GREEN, GREY, INK, LINE, ORANGE, shortened, text_width
from fpatlas.wording import Words

_ACROSS, _DOWN = 3, 5  # Cards to a figure, which then takes half a page.
_GUTTER, _INSET = 6.0, 5.0
_HEIGHT = 5 * LINE + 2 * _INSET + 2
_VALUE_END, _GRADE_WIDTH = 56.0, 10.0
_BANDS = 8
_COLOURS = {"good": GREEN, "warn": "#855400", "bad": ORANGE, "plain": INK}


def card_figures(cards: Sequence[GradeCard], words: Words) -> list[Figure]:
    groups = [cards[start : start + _ACROSS * _DOWN] for start in range(0, len(cards), _ACROSS * _DOWN)]
    return [
        Figure(
            "",
            words("pdf.grade_cards", names=[card.batch.text for card in group]),
            partial(grid_of_cards, cards=group),
        )
        for group in groups
    ]


def grid_of_cards(canvas: Canvas, cards: Sequence[GradeCard]) -> None:
    canvas.begin(-(-len(cards) // _ACROSS) * (_HEIGHT + _GUTTER))
    width = (canvas.width - 2 - (_ACROSS - 1) * _GUTTER) / _ACROSS
    for place, card in enumerate(cards):
        row, column = divmod(place, _ACROSS)
        left, top = 1 + column * (width + _GUTTER), 2 + row * (_HEIGHT + _GUTTER)
        right, bottom = left + width, top + _HEIGHT
        canvas.line([left, right, right, left, left], [top, top, bottom, bottom, top], FAINT)
        _card(canvas, card, left + _INSET, right - _INSET, top + _INSET + LINE / 2)


def _card(canvas: Canvas, card: GradeCard, left: float, right: float, y: float) -> None:
    grade = f"{card.grade} {card.name}"
    canvas.text(left, y, shortened(card.batch.text, right - left - text_width(grade) - _INSET), "left")
    canvas.text(right, y, grade, "right", _COLOURS[card.tone])
    start, end = left + _VALUE_END + 4, right - _GRADE_WIDTH
    band = (end - start) / _BANDS
    for scale in card.scales:
        y += LINE
        canvas.text(left, y + 1, scale.label, "left")
        canvas.text(left + _VALUE_END, y + 1, scale.value, "right")
        for step in range(_BANDS):
            grey = (0.93 - 0.05 * step,) * 3
            canvas.boxes(start + step * band, y - 2, start + (step + 1) * band - 0.7, y + 4, grey)
        at = start + scale.position * (end - start)
        canvas.boxes(at - 1, y - 3, at + 1, y + 5, ORANGE if scale.decides else INK)
        canvas.text(right, y + 1, str(scale.grade), "right", ORANGE if scale.decides else INK)
    canvas.text(left, y + LINE + 2, shortened(card.note, right - left), "left", GREY)
