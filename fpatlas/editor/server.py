"""The local web server: the atlas's files with the editor added to each page, and the editor's requests."""

import csv
import dataclasses
import html
import json
import mimetypes
import os
import secrets
import socket
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from fpatlas.editor import steps
from fpatlas.editor.watching import Watcher
from fpatlas.errors import InputError
from fpatlas.resources import SITE
from fpatlas.study.folder import is_atlas

HOST = "127.0.0.1"
USUAL_PORT = 8321
PREFIX = "/.editor"  # No file of an atlas is served under a name that begins with a dot.
TOKEN_HEADER = "X-Fpatlas-Token"
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
# Windows takes types from its registry, where a script is often plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".html": "text/html"}


def listening(port: int | None) -> socket.socket:
    """On the loopback address alone. With no port given, the usual one, or any if that is taken."""
    with suppress(OSError):
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    if port is None:
        return socket.create_server((HOST, 0))
    raise InputError.at("", "editor.port_taken", port=port)


class Server:
    def __init__(self, watcher: Watcher, port: int) -> None:
        self.watcher, self.desk = watcher, watcher.desk
        self.token, self.launch = secrets.token_urlsafe(24), secrets.token_hex(4)
        self.hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}
        self.address = f"http://{HOST}:{port}/?token={self.token}"
        routes = [
            Route(PREFIX + "/status", self._status),
            Route(PREFIX + "/{action}", self._act, methods=["POST"]),
            Route(PREFIX + "/{name}", self._script),
            Route("/{name:path}", self._page),
        ]
        self.app = Starlette(routes=routes, middleware=[Middleware(BaseHTTPMiddleware, dispatch=self._guard)])

    async def _guard(self, request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        """Another site can reach this port through the user's browser, or through a name of its own."""
        host = request.headers.get("host", "").lower()
        token = request.headers.get(TOKEN_HEADER, "")
        if host not in self.hosts or request.headers.get("origin", f"http://{host}") != f"http://{host}":
            response: Response = PlainTextResponse(self.desk.words("editor.foreign_request"), 403)
        elif request.method in ("GET", "HEAD") or secrets.compare_digest(token.encode(), self.token.encode()):
            response = await answer(request)
        else:
            response = _json({"errors": [self.desk.words("editor.needs_token")]}, 403)
        response.headers.update(_HEADERS)
        return response

    async def _status(self, _: Request) -> Response:
        return _json(dataclasses.asdict(self.watcher.status) | {"launch": self.launch})

    async def _act(self, request: Request) -> Response:
        actions: dict[str, Callable[[steps.Request], dict[str, Any]]] = {
            "studies": self._studies,
            "preview": self.desk.preview,
            "save": self.desk.save,
            "undo": self.desk.undo,
        }
        name = request.path_params["action"]
        try:
            action, asked = actions[name], steps.Request.model_validate_json(await request.body())
        except (KeyError, ValidationError):
            return _json({"errors": [self.desk.words("editor.bad_request")]}, 400)

        def work() -> Response:
            with self.desk.lock:
                try:
                    answer = action(asked)
                except InputError as error:
                    return _json({"errors": error.lines(self.desk.words)}, 409)
                if name in ("save", "undo"):
                    self.watcher.nudge()
                return _json(answer)

        return await run_in_threadpool(work)

    def _studies(self, _: steps.Request) -> dict[str, Any]:
        """Every study, with how many of its batches need review by the pages last built."""
        studies = []
        for base, folder in self.desk.folders().items():
            table = self._file(f"{base}/tables/batches.csv") or b""
            rows = csv.DictReader(table.decode("utf-8-sig", errors="replace").splitlines())
            reviews = sum(row.get("verdict") == "review" for row in rows)
            studies.append({"base": base, "name": folder.name, "reviews": reviews})
        return {"studies": studies}

    def _file(self, name: str) -> bytes | None:
        """Read whole, since Windows cannot swap an atlas while one of its files is open."""
        root = self.watcher.output.resolve()
        if any(part.startswith(".") or ":" in part or "\\" in part for part in name.split("/")):
            return None
        with suppress(OSError, ValueError):
            path = Path(os.path.realpath(root.joinpath(*name.split("/"))))
            if path.is_relative_to(root) and is_atlas(root):
                return path.read_bytes()
        return None

    def _script(self, request: Request) -> Response:
        own = {path.name: path for path in (SITE / "editor").iterdir()}
        if path := own.get(request.path_params["name"]):
            return Response(path.read_bytes(), media_type=_TYPES[path.suffix])
        return PlainTextResponse("", 404)

    def _page(self, request: Request) -> Response:
        name = request.path_params["name"]
        name += "index.html" if name.endswith("/") or not name else ""
        edition, ending = self.watcher.status.edition, os.path.splitext(name)[1]
        content = self._file(name)
        if ending != ".html":
            kind = _TYPES.get(ending) or mimetypes.guess_type(name)[0] or "application/octet-stream"
            return PlainTextResponse("", 404) if content is None else Response(content, media_type=kind)
        words = self.desk.words
        start = {"words": words.section("desk"), "edition": edition, "launch": self.launch}
        data = html.escape(json.dumps(start))
        tag = f'<script type="module" src="{PREFIX}/main.js" data-editor="{data}"></script>'
        if content is not None:
            before, end, after = content.rpartition(b"</body>")
            return HTMLResponse(before + tag.encode() + end + after if end else content + tag.encode())
        page = (SITE / "editor" / "waiting.html").read_text(encoding="utf-8")
        text = words("editor.no_page" if edition else "editor.no_pages_yet")
        filled = page.format(language=words.language, text=html.escape(text), script=tag)
        return HTMLResponse(filled, 200 if name == "index.html" else 404)


def _json(content: object, status: int = 200) -> Response:
    return Response(
        json.dumps(content, default=_plain, allow_nan=False), status, media_type="application/json"
    )


def _plain(value: Any) -> Any:
    """A badge, or a NumPy number."""
    return vars(value) if dataclasses.is_dataclass(value) else value.item()
