"""The start page as a double click opens it: with no console, and perhaps a second time."""

import sys
import threading
import urllib.request
from queue import Queue

from fpatlas.editor import server
from fpatlas.editor.launching import launch
from fpatlas.editor.server import TOKEN_HEADER


def test_a_second_start_leads_to_the_first_which_a_button_closes(tmp_path, monkeypatch):
    monkeypatch.setattr(server, "USUAL_PORT", 0)
    for stream in ("stdout", "stderr"):
        monkeypatch.setattr(sys, stream, None)
    addresses = Queue()
    arguments = (None, tmp_path / "atlas", None, None, 1, addresses.put, lambda _: None)
    first = threading.Thread(target=launch, args=arguments, daemon=True)
    first.start()
    origin, token = addresses.get(timeout=60).split("/?token=")
    launch(*arguments)
    assert addresses.get_nowait() == f"{origin}/.editor/start?token={token}"
    closing = urllib.request.Request(f"{origin}/.editor/close", b"{}", {TOKEN_HEADER: token})
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(closing).close()
    first.join(60)
    assert not first.is_alive()
