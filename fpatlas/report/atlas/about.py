"""about.md: the publisher's own text and photographs for a herb's page, from a study's folder."""

import posixpath
import re
from functools import cache
from typing import TYPE_CHECKING
from urllib.parse import unquote

from fpatlas.errors import InputError
from fpatlas.report.blocks import About
from fpatlas.study.folder import Folder
from fpatlas.wording import Message

if TYPE_CHECKING:
    from markdown_it import MarkdownIt

MOST_TEXT_BYTES = 200_000
MOST_PICTURE_BYTES = 20_000_000
# By their first bytes. SVG is not among them, since it can hold scripts.
_PICTURES = {b"\x89PNG\r\n\x1a\n": "png", b"\xff\xd8\xff": "jpg", b"GIF87a": "gif", b"GIF89a": "gif"}
_ENDINGS = (".md", ".md.txt")
_ELSEWHERE = re.compile(r"[/\\]|[A-Za-z][A-Za-z0-9+.-]*:|\.\.[/\\]")


@cache
def markdown() -> "MarkdownIt":
    """CommonMark with tables, in which HTML is text like any other."""
    from markdown_it import MarkdownIt

    return MarkdownIt("commonmark", {"html": False}).enable("table")


def read_about(folder: Folder, base: str, language: str = "en") -> tuple[About | None, dict[str, bytes]]:
    """The text, and its pictures by their path in the atlas. What cannot be used is a warning, no more.

    A file for the language, such as about.zh.md, goes before about.md.
    """
    try:
        entry = folder.named(f"about.{language}", _ENDINGS) or folder.named("about", _ENDINGS)
        if entry is None:
            return None, {}
        _admit(folder, entry, MOST_TEXT_BYTES)
        text = folder.source(entry).text
    except InputError as error:
        folder.notes.append(Message("about.unused", {"reason": error.messages[0]}))
        return None, {}
    folder.ignored.pop(entry, None)
    inline = (child for token in markdown().parse(text) for child in token.children or ())
    pictures: dict[str, str] = {}
    files = {}
    for written in dict.fromkeys(str(token.attrs["src"]) for token in inline if token.type == "image"):
        try:
            ending, content = _picture(folder, unquote(written), folder.called(entry))
        except InputError as error:
            folder.notes.append(Message("about.unused", {"reason": error.messages[0]}))
            continue
        pictures[written] = f"{base}/about/{len(pictures) + 1}.{ending}"
        files[pictures[written]] = content
    return About(text, pictures), files


def picture_ending(content: bytes) -> str | None:
    return next((ending for start, ending in _PICTURES.items() if content.startswith(start)), None)


def _picture(folder: Folder, written: str, where: str) -> tuple[str, bytes]:
    if _ELSEWHERE.match(posixpath.normpath(written.replace("\\", "/"))):
        raise InputError.at(where, "about.outside", name=re.split(r"[/\\]", written)[-1])
    entry = folder.find(written, where)
    _admit(folder, entry, MOST_PICTURE_BYTES)
    try:
        content = folder.locate(entry).read_bytes()
    except OSError as error:
        raise InputError.at(folder.called(entry), "read.unreadable", cause=error.strerror) from None
    ending = picture_ending(content)
    if ending is None:
        raise InputError.at(folder.called(entry), "about.not_a_picture")
    folder.used.add(entry)
    folder.ignored.pop(entry, None)
    return ending, content


def _admit(folder: Folder, entry: str, most: int) -> None:
    """Only a file that lies in the study's own folder, wherever links lead, and is not too large."""
    path = folder.locate(entry).resolve()
    if not path.is_relative_to(folder.path.resolve()):
        raise InputError.at(folder.name, "about.outside", name=posixpath.basename(folder.called(entry)))
    if not path.is_file():
        raise InputError.at(folder.called(entry), "study.not_a_file")
    if path.stat().st_size > most:
        raise InputError.at(folder.called(entry), "about.too_large", most=most / 1e6)
