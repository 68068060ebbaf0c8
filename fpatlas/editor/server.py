"""The local web server: the atlas's files with the editor added to each page, and the editor's requests."""

import dataclasses
import json
import secrets
import socket
import traceback
from collections.abc import Awaitable, Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any
from urllib.parse import quote

from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from fpatlas.editor import (
    exports,
    laboratory,
    naming_peaks,
    pages,
    proposing,
    start_page,
    steps,
    study_actions,
)
from fpatlas.editor.pages import PREFIX
from fpatlas.editor.program import Program
from fpatlas.editor.watching import Status
from fpatlas.errors import InputError

HOST = "127.0.0.1"
USUAL_PORT = 8321
TOKEN_HEADER = "X-Fpatlas-Token"
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_Action = tuple[Callable[[Program, Any], Any], type[BaseModel]]
_OF_A_FOLDER: dict[str, _Action] = {
    "studies": (study_actions.studies, steps.Request),
    "preview": (study_actions.preview, steps.Request),
    "save": (study_actions.save, steps.Request),
    "undo": (study_actions.undo, steps.Request),
    "forget": (study_actions.forget, steps.Request),
    "add": (study_actions.add_files, study_actions.AddRequest),
    "laboratory": (laboratory.name_laboratory, laboratory.LaboratoryRequest),
    "figures": (exports.figures, steps.Request),
    "export": (exports.export, exports.ExportRequest),
    "search": (naming_peaks.search, naming_peaks.RunRequest),
    "propose": (proposing.propose, steps.Request),
    "contribute": (naming_peaks.contribute, naming_peaks.ContributionRequest),
    "identify": (naming_peaks.identify, naming_peaks.RunRequest),
}
_OF_THE_START_PAGE: dict[str, _Action] = {
    name: (action, start_page.StartRequest) for name, action in start_page.ACTIONS.items()
}


def listening(port: int | None) -> socket.socket:
    """On the loopback address alone. With no port given, the usual one, or any if that is taken."""
    with suppress(OSError):
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    if port is None:
        return socket.create_server((HOST, 0))
    raise InputError.at("", "editor.port_taken", port=port)


class Server:
    def __init__(self, program: Program, port: int) -> None:
        self.program = program
        self.token, self.launch = secrets.token_urlsafe(24), secrets.token_hex(4)
        self.hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}
        self.address = f"http://{HOST}:{port}/?token={self.token}"
        routes = [
            Route(PREFIX + "/status", self._status),
            Route(PREFIX + "/start", self._start_page),
            Route(PREFIX + "/manual/{name:path}", lambda request: pages.manual(request.path_params["name"])),
            Route(PREFIX + "/upload", self._upload, methods=["POST"]),
            Route(PREFIX + "/{action}", self._act, methods=["POST"]),
            Route(PREFIX + "/{name}", lambda request: pages.own_file(request.path_params["name"])),
            Route("/{name:path}", self._page),
        ]
        self.app = Starlette(routes=routes, middleware=[Middleware(BaseHTTPMiddleware, dispatch=self._guard)])

    async def _guard(self, request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        """Another site can reach this port through the user's browser, or through a name of its own."""
        host = request.headers.get("host", "").lower()
        token = request.headers.get(TOKEN_HEADER, "")
        if host not in self.hosts or request.headers.get("origin", f"http://{host}") != f"http://{host}":
            response: Response = PlainTextResponse(self.program.words("editor.foreign_request"), 403)
        elif request.method in ("GET", "HEAD") or secrets.compare_digest(token.encode(), self.token.encode()):
            response = await answer(request)
        else:
            response = _json({"errors": [self.program.words("editor.needs_token")]}, 403)
        response.headers.update(_HEADERS)
        return response

    async def _status(self, _: Request) -> Response:
        watcher = self.program.watcher
        status = dataclasses.asdict(watcher.status if watcher else Status("current"))
        own = {
            "launch": self.launch,
            "workspace": self.program.workspace,
            "language": self.program.words.language,
        }
        return _json(status | own)

    def _start_page(self, _: Request) -> Response:
        if not self.program.has_start_page:
            return PlainTextResponse("", 404)
        return pages.start_page(self.program, self.launch)

    def _page(self, request: Request) -> Response:
        return pages.atlas_page(self.program, self.launch, request.path_params["name"])

    async def _upload(self, request: Request) -> Response:
        """The body is one file. Nothing reaches a study until a later request says which."""
        key, name = (request.query_params.get(part, "") for part in ("key", "name"))
        stated = request.headers.get("content-length", "")
        try:
            await self.program.uploads.receive(
                key, name, int(stated) if stated.isdecimal() else 0, request.stream()
            )
        except InputError as error:
            return _json({"errors": error.lines(self.program.words)}, 409)
        except ClientDisconnect:
            return _json({"errors": []}, 400)
        return _json({})

    async def _act(self, request: Request) -> Response:
        actions = _OF_A_FOLDER | (_OF_THE_START_PAGE if self.program.has_start_page else {})
        name = request.path_params["action"]
        try:
            action, model = actions[name]
            asked = model.model_validate_json(await request.body())
        except (KeyError, ValidationError):
            return _json({"errors": [self.program.words("editor.bad_request")]}, 400)
        watcher = self.program.watcher
        lock = watcher.desk.lock if watcher and name in _OF_A_FOLDER else nullcontext()
        return await run_in_threadpool(self._answer, lambda: action(self.program, asked), lock)

    def _answer(self, work: Callable[[], Any], lock: AbstractContextManager[Any]) -> Response:
        try:
            with lock:
                answer = work()
            return _download(answer) if isinstance(answer, exports.Download) else _json(answer)
        except InputError as error:
            return _json({"errors": error.lines(self.program.words)}, 409)
        except Exception as error:  # There may be no console, so the page must hear of it.
            traceback.print_exc()
            return _json({"errors": [self.program.words("publish.bug", name=type(error).__name__)]}, 500)


def _download(download: exports.Download) -> Response:
    headers = {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(download.name, safe='')}",
        "X-Fpatlas-Warnings": json.dumps(download.warnings),
    }
    return Response(download.content, media_type="application/octet-stream", headers=headers)


def _json(content: object, status: int = 200) -> Response:
    return Response(
        json.dumps(content, default=_plain, allow_nan=False), status, media_type="application/json"
    )


def _plain(value: Any) -> Any:
    """A badge, or a NumPy number."""
    return vars(value) if dataclasses.is_dataclass(value) else value.item()
