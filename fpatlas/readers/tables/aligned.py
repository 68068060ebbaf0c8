"""Tables lined up with spaces. An empty cell leaves no mark there, so cells are placed by position."""

import re
import unicodedata
from collections.abc import Callable

from fpatlas.readers.source import Source
from fpatlas.readers.tables.cells import is_number
from fpatlas.readers.tables.headers import heading, is_unit

_WORD = re.compile(r"\S+")
_PHRASE = re.compile(r"\S+(?: \S+)*")
_HEADER_LINES = 80
_Cell = tuple[str, int, int]


def heading_line(lines: list[str]) -> int | None:
    """The line that heads three or more columns, one of them known, with nothing but spaces between."""
    for at, line in enumerate(lines[:_HEADER_LINES]):
        if re.search(r'[,;\t|"，]', line) or len(line) > 2000:
            continue
        words = [text for text, _, _ in _headings(line)]
        below = [own for own in lines[at + 1 : at + 5] if sum(map(is_number, own.split())) > 1]
        meanings = {heading(word).meaning for word in words}
        if len(words) > 2 and below and meanings & {"time", "area", "peak", "wavenumber"} and ":" not in line:
            return None if any("\t" in own or '"' in own for own in below) else at
    return None


def rows(source: Source, lines: list[str], at: int, first_line: int) -> list[list[str]]:
    heads = _headings(lines[at])
    found = [[line.strip()] for line in lines[:at]] + [[text for text, _, _ in heads]]
    for number, line in enumerate(lines[at + 1 :], first_line + at + 1):
        words, phrases = _cells(_WORD, line), _cells(_PHRASE, line)
        if line == lines[at]:
            found.append(found[at])
        elif not re.search(r"\w", line):
            found.append([])
        elif len(phrases) == len(heads):
            found.append([text for text, _, _ in phrases])
        elif placed := _placed(lines[at], heads, line, phrases) or _placed(lines[at], heads, line, words):
            found.append(placed if len(words) != len(heads) or "  " in line.strip() else line.split())
        elif len(words) == len(heads):
            found.append(line.split())
        elif sum(is_number(text) for text, _, _ in words) < 2 or re.match(
            r"(?i)\s*(total|sum|[合总總][计計])", line
        ):
            found.append([] if all(is_unit(text) for text, _, _ in words) else [phrases[0][0]])
        else:
            raise source.error("read.unaligned", number, found=len(words), expected=len(heads))
    return found


def _cells(pattern: re.Pattern[str], line: str) -> list[_Cell]:
    return [(found[0], found.start(), found.end()) for found in pattern.finditer(line)]


def _headings(line: str) -> list[_Cell]:
    """Split a heading line at double spaces, and at single ones unless the words form a known heading."""
    heads = []
    for phrase in _cells(_PHRASE, line):
        words = [(text, start + phrase[1], end + phrase[1]) for text, start, end in _cells(_WORD, phrase[0])]
        if "  " in line.strip() and (
            heading(phrase[0]).meaning or not any(heading(w[0]).meaning for w in words[1:])
        ):
            words = [phrase]
        heads += words
    return heads


def _shown_width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)


def _placed(header: str, heads: list[_Cell], line: str, cells: list[_Cell]) -> list[str] | None:
    """Put each cell under the heading that it overlaps. Programs pad by display width or by characters."""
    if "  " not in line or any(" " in text and all(map(is_number, text.split())) for text, _, _ in cells):
        return None
    measures: tuple[Callable[[str], int], ...] = (_shown_width, len)
    fits = []
    for measure in measures:
        spans = [(measure(header[:start]), measure(header[:end])) for _, start, end in heads]
        row, flush = [""] * len(heads), 0
        for text, start, end in cells:
            left, right = measure(line[:start]), measure(line[:end])
            under = [i for i, (low, high) in enumerate(spans) if left < high and right > low]
            if len(under) != 1 or row[under[0]]:
                break
            row[under[0]] = text
            flush += left == spans[under[0]][0] or right == spans[under[0]][1]
        else:
            fits.append((flush, row))
    fits.sort(reverse=True)
    is_tied = len(fits) == 2 and fits[0][0] == fits[1][0] and fits[0][1] != fits[1][1]
    return fits[0][1] if fits and not is_tied else None
