"""The atlas as a zip file, to be handed on or put on a web server."""

import io
import tempfile
import zipfile
from pathlib import Path

from fpatlas.build import build
from fpatlas.editor.desk import Desk


def zipped_atlas(desk: Desk, jobs: int | None, public: bool) -> tuple[bytes, list[str]]:
    """The zip file, and what its sender should know: first the studies that failed, then the warnings.

    It is built anew, since the pages that are being served may be older than the studies.
    """
    packed = io.BytesIO()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        atlas = Path(folder, "atlas")
        result = build(desk.path, atlas, language=desk.language, jobs=jobs, public=public, cache=False)
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for path in sorted(atlas.rglob("*")):
                archive.write(path, path.relative_to(atlas))
    by_study = [*result.failures.values(), *result.warnings.values()]
    return packed.getvalue(), [line for lines in by_study for line in lines]
