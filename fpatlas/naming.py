"""Users' names in natural order, and as file names that are safe on every system."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*#%\ud800-\udfff]|^[. ]|[. ]$')
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.IGNORECASE)
_LONGEST_BYTES = 120
# Windows opens paths of 260 characters. These leave 100 for the atlas's own folder.
_LONGEST_NAME = 88
_LONGEST_WITH_FOLDER = 135
_DIGITS = re.compile(r"([0-9]{1,18})")


def natural(name: str) -> tuple[list[str | int], str]:
    """Sort key that puts S2 before S10."""
    parts = _DIGITS.split(name.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], name


def file_names(names: Iterable[str], inside: str = "") -> dict[str, str]:
    """A distinct file name for each name: the name itself wherever that is safe.

    ``inside`` is the folder that they will be in, from the top of the atlas.
    """
    room = min(_LONGEST_NAME, _LONGEST_WITH_FOLDER - len(inside))
    return {
        name: file if len(file) <= room else _coded(name) for name, file in first_file_names(names).items()
    }


def first_file_names(names: Iterable[str]) -> dict[str, str]:
    """As the first release gave them, with no thought for the length of the whole path."""
    distinct = list(dict.fromkeys(names))
    uses = Counter(_folded(name) for name in distinct)
    return {name: name if uses[_folded(name)] == 1 and _is_safe(name) else _coded(name) for name in distinct}


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _is_safe(name: str) -> bool:
    if not name or _UNSAFE.search(name) or _RESERVED.match(name):
        return False
    return len(name.encode()) <= _LONGEST_BYTES


def _coded(name: str) -> str:
    readable = re.sub(r"\W+", "_", name).strip("_")[:30]
    return f"{readable}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}".lstrip("-")


def printable(name: str) -> str:
    """A file name as text, also where it was unpacked from an archive in a Chinese code page."""
    try:
        name.encode()
    except UnicodeEncodeError:
        return name.encode(errors="surrogateescape").decode("gb18030", errors="replace")
    return name
