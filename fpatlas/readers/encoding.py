"""Bytes to text, for the encodings that laboratory computers write.

General detectors need more text than the two or three Chinese words of a batch list, so the
legacy code pages are told apart by how ordinary the characters are that each would give.
"""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NON_ASCII = re.compile(r"[^\x00-\x7f]+")
_WESTERN_SIGNS = set("µ°±×²³¹–—‘’“”€®™·\xa0")
_FIELD_WORDS = re.compile("批号|批號|样品|樣品|时间|時間|面积|面積|产地|產地|日期|检出|檢出|波数|波數")
_SAMPLE = 20_000


def decode(data: bytes, stated: str | None = None) -> tuple[str, str]:
    """The text, and the code page if one had to be inferred."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding).lstrip("\ufeff"), ""
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 20:
        return data.decode("utf-16-le" if odd > even else "utf-16-be"), ""
    try:
        return data.decode("utf-8"), ""
    except UnicodeDecodeError:
        if stated:
            return data.decode(stated), ""
        readable = "".join(_NON_ASCII.findall(data[: 5 * _SAMPLE].decode("utf-8", errors="replace")))
        if len(readable) >= 5 * readable.count("\ufffd") > 0:
            raise  # UTF-8 with a stray byte: a code page would garble every other name.
    candidates = []
    for encoding, label in (("gb18030", "GBK"), ("cp950", "Big5"), ("cp1252", "Windows-1252")):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        candidates.append((_plausibility(text, encoding), text, label))
    if not candidates:
        return data.decode("cp1252", errors="replace"), "Windows-1252"
    return max(candidates, key=lambda candidate: candidate[0])[1:]


def _plausibility(text: str, encoding: str) -> float:
    ordinary = total = 0.0
    for found in _NON_ASCII.finditer(text):
        run = found.group()[:_SAMPLE]
        total += len(run)
        if encoding == "cp1252":
            # Accented letters stand alone or in pairs, inside words.
            neighbours = text[max(found.start() - 1, 0) : found.end() + 1]
            in_word = any(c.isascii() and c.isalpha() for c in neighbours)
            if len(run) == 1 or (len(run) == 2 and in_word and (run.islower() or run in ("ÇÃ", "ÇÕ"))):
                ordinary += 1.1 * sum(c.isalpha() or c in _WESTERN_SIGNS for c in run)
        else:
            ordinary += sum(_commonness(c, encoding) for c in run)
        if total > _SAMPLE:
            break
    return ordinary / max(total, 1) + bool(_FIELD_WORDS.search(text[:_SAMPLE]))


def _commonness(character: str, encoding: str) -> float:
    """How common a Chinese character is. GB 2312 and Big5 list punctuation, then common, then rare ones."""
    code = character.encode(encoding, errors="replace")
    if len(code) != 2:
        return 0.0
    lead, trail = code
    if encoding == "cp950":
        return 1.0 if 0xA1 <= lead <= 0xC6 else 0.5 if 0xC9 <= lead <= 0xF9 else 0.0
    if trail < 0xA1:
        return 0.0
    return 1.0 if 0xB0 <= lead <= 0xF7 or lead in (0xA1, 0xA2, 0xA3, 0xA6, 0xA8) else 0.0
