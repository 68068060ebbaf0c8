"""How long the editor takes to preview a change, in a simulated study of 20 batches."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.builds import _write_cdf, _write_study
from fpatlas.editor.desk import Desk
from fpatlas.editor.steps import Request
from fpatlas.workers import one_thread

_BATCHES = 20
_TARGET_SECONDS = 1.5


def report() -> Iterator[str]:
    """CPU time, so that other work on the machine hardly counts."""
    with tempfile.TemporaryDirectory() as scratch, one_thread():
        desk = Desk(_write_study(Path(scratch, "herb"), 1, _BATCHES, _write_cdf), None)

        def preview(*steps: dict[str, Any]) -> tuple[float, dict[str, Any]]:
            start = time.process_time()
            view = desk.preview(Request.model_validate({"study": "studies/herb", "steps": steps}))
            assert not view["problems"], view["problems"]
            return time.process_time() - start, view

        first, view = preview()
        yield f"Opening the study: {first:.2f} s"
        names, end = [run["name"] for run in view["runs"]], view["reference"]["line"]["x"][-1]
        changes = {
            "range": [(["peaks", "range"], [share * end, 0.9 * end]) for share in (0.05, 0.1, 0.15)],
            "reference": [(["reference", "batches"], names[:count]) for count in (10, 12, 15)],
        }
        for what, tried in changes.items():
            seconds = [preview({"do": "put", "key": key, "value": value})[0] for key, value in tried]
            listed = ", ".join(f"{one:.2f}" for one in seconds)
            share = max(seconds) / first
            yield f"A change of {what}: {listed} s, up to {share:.2f} of opening (target {_TARGET_SECONDS} s)"
