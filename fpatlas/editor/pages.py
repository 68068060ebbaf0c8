"""The atlas's files as they are served: each page gets the editor's script."""

import html
import json
import mimetypes
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from starlette.responses import HTMLResponse, PlainTextResponse, Response

from fpatlas.editor.mentions import places, reworded_page
from fpatlas.editor.program import Program
from fpatlas.editor.watching import Watcher
from fpatlas.errors import InputError
from fpatlas.resources import SITE
from fpatlas.study.folder import is_atlas

PREFIX = "/.editor"  # No file of an atlas is served under a name that begins with a dot.
# Windows takes types from its registry, where a script is often plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".html": "text/html"}


def file_of_atlas(atlas: Path, name: str) -> bytes | None:
    """Read whole, since Windows cannot swap an atlas while one of its files is open."""
    root = atlas.resolve()
    if any(part.startswith(".") or ":" in part or "\\" in part for part in name.split("/")):
        return None
    with suppress(OSError, ValueError):
        path = Path(os.path.realpath(root.joinpath(*name.split("/"))))
        if path.is_relative_to(root) and is_atlas(root):
            return path.read_bytes()
    return None


def own_file(name: str) -> Response:
    """One of the editor's scripts or style sheets."""
    if name == "chinese.woff":
        return Response(_chinese_font(), media_type="font/woff")
    own = {path.name: path for path in (SITE / "editor").iterdir()}
    if path := own.get(name):
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])
    return PlainTextResponse("", 404)


def manual(name: str) -> Response:
    """A page or a picture of the manual, which is built when it is first asked for."""
    from fpatlas.manual.building import manual_files

    if (content := manual_files().get(name)) is None:
        return PlainTextResponse("", 404)
    return Response(
        content, media_type=_TYPES.get(os.path.splitext(name)[1]) or mimetypes.guess_type(name)[0]
    )


@cache
def _chinese_font() -> bytes:
    """The wording's characters, and the 3,755 commonest (level 1 of GB 2312) for what users type."""
    from fpatlas.render.web_font import web_font

    codes = (bytes([row, cell]) for row in range(0xB0, 0xD8) for cell in range(0xA1, 0xFF))
    return web_font("".join(code.decode("gb2312", errors="ignore") for code in codes), "zh")[
        "assets/chinese.woff"
    ]


def start_page(program: Program, launch: str) -> Response:
    return HTMLResponse(_bare_page("start.html", program, _script("start.js", program, launch, 0)))


def atlas_page(program: Program, launch: str, name: str) -> Response:
    if (watcher := program.watcher) is None:
        return start_page(program, launch)
    name += "index.html" if name.endswith("/") or not name else ""
    status, ending = watcher.status, os.path.splitext(name)[1]
    content = file_of_atlas(watcher.output, name)
    if ending != ".html":
        kind = _TYPES.get(ending) or mimetypes.guess_type(name)[0] or "application/octet-stream"
        return PlainTextResponse("", 404) if content is None else Response(content, media_type=kind)
    words, script = program.words, _script("main.js", program, launch, status.edition)
    if content is None:
        # A study that was just made may be asked for before the watcher has noticed it.
        is_coming = (
            not status.edition or status.state in ("building", "copying") or _is_study_page(watcher, name)
        )
        text = words("editor.no_pages_yet" if is_coming else "editor.no_page")
        study = name.split("/")[1] if name.startswith("studies/") else ""
        page = _bare_page("waiting.html", program, script, text=text, title=study)
        return HTMLResponse(page, 200 if name == "index.html" else 404)
    page = reworded_page(words.language, content.decode(errors="surrogateescape"))
    before, end, after = page.rpartition("</body>")
    page = before + script + end + after if end else page + script
    return HTMLResponse(page.encode(errors="surrogateescape"))


def _is_study_page(watcher: Watcher, name: str) -> bool:
    try:
        return name.removesuffix("/index.html") in watcher.desk.folders()
    except InputError:
        return False


def _script(name: str, program: Program, launch: str, edition: int) -> str:
    words = program.words
    start = {
        "words": words.section("desk"),
        "language": words.language,
        "places": places(words.language),
        "edition": edition,
        "launch": launch,
        "workspace": program.workspace,
        "has_start_page": program.has_start_page,
    }
    data = html.escape(json.dumps(start))
    font = f'<link rel="stylesheet" href="{PREFIX}/chinese.css">'
    return f'{font}<script type="module" src="{PREFIX}/{name}" data-editor="{data}"></script>'


def _bare_page(template: str, program: Program, script: str, **texts: str) -> str:
    page = (SITE / "editor" / template).read_text(encoding="utf-8")
    escaped = {key: html.escape(text) for key, text in texts.items()}
    return page.format(language=program.words.language, script=script, **escaped)
