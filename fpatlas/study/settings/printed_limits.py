"""Limits as a monograph prints them: "≥0.050%", "不得少于0.050%", "not more than 5 mg/kg", "15～25%"."""

import re
import unicodedata
from typing import NamedTuple

_NUMBER = r"(\d{1,3}(?:,\d{3})+(?![\d.,])|\d+\.?\d*|\.\d+)"
_UNIT = r"(%|[mμu]?g/k?g|[mμu]?g/m?l|ppm)?"
_SIGNS = {
    "≥": r"≥|≧|⩾|>=|应?不(?:得|应|能)?[少低小][于於]|至少|nlt|notlessthan|atleast|min(?:imum|\.)?",
    "≤": r"≤|≦|⩽|<=|应?不(?:得|应|能)?(?:超?[过過]|[多高大][于於])|至多"
    r"|nmt|notmorethan|atmost|max(?:imum|\.)?",
    ">": r">|应?[大高多][于於]|morethan|greaterthan",
    "<": r"<|应?[小低少][于於]|lessthan",
}
_TO = "(?:[-~〜–—]+|至|到|to|and)"
_RANGE = re.compile(rf"(?:应?[为在]|between|from)?{_NUMBER}{_UNIT}{_TO}{_NUMBER}{_UNIT}(?:之间)?")


class PrintedLimit(NamedTuple):
    """Each end is a number with its digits, after a > or < if a value on the limit does not pass."""

    least: str | None
    most: str | None
    unit: str


def printed_limit(text: str) -> PrintedLimit | None:
    """None if the text is no limit, as a bare number is not: it does not say which side passes."""
    text = "".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip("。")
    if found := _RANGE.fullmatch(text):
        least, first_unit, most, unit = found.groups()
        if first_unit and unit and first_unit != unit:
            return None
        return PrintedLimit(_digits(least), _digits(most), unit or first_unit or "")
    for sign, words in _SIGNS.items():
        if found := re.fullmatch(rf"(?:{words}){_NUMBER}{_UNIT}", text):
            end, unit = (sign if sign in "<>" else "") + _digits(found[1]), found[2] or ""
            return PrintedLimit(end, None, unit) if sign in "≥>" else PrintedLimit(None, end, unit)
    return None


def _digits(number: str) -> str:
    """A comma before three digits separates thousands, except after a lone zero, as in 0,050."""
    return number.replace(",", "." if number.startswith("0,") else "")
