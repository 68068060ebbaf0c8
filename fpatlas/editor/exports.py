"""Documents, workbooks and figures for the browser to download. They are made from the study as saved."""

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal
from urllib.parse import unquote

from fpatlas.editor.atlas_copy import zipped_atlas
from fpatlas.editor.charts import Json
from fpatlas.editor.mentions import reworded
from fpatlas.editor.pages import file_of_atlas
from fpatlas.editor.program import Program
from fpatlas.editor.steps import Line, Request
from fpatlas.editor.watching import Watcher
from fpatlas.errors import InputError
from fpatlas.naming import file_names
from fpatlas.report.blocks import Table
from fpatlas.study.folder import Folder
from fpatlas.wording import Words

_PIXELS_PER_INCH = 600  # What journals ask of line drawings.
_MOST_WARNINGS = 10  # They travel in a header, whose length is limited.
_CAPTION = re.compile(r'<figcaption>([^<]*)<a class="download" href="([^"]+\.svg)"')


class ExportRequest(Request):
    """``batches`` are those that are ticked. ``figures`` are paths of SVG files in the atlas.

    ``number`` is a certificate's report number, if it is not to get the usual one.
    """

    what: Literal["certificate", "report", "short", "full", "workbook", "figures", "atlas", "public_atlas"]
    format: Literal["pdf", "docx", "xlsx", "png", "tiff", "zip"]
    batches: list[str] = []
    figures: list[str] = []
    number: Line = ""


@dataclass(frozen=True)
class Download:
    name: str
    content: bytes
    warnings: list[str] = field(default_factory=list)


def export(program: Program, request: ExportRequest) -> Download:
    watcher = program.watcher_of(request.workspace)
    if request.what == "figures":
        return _figures(watcher, request)
    folder, words = watcher.desk.folder(request.study), Words(program.words.language)
    if request.what == "atlas" or request.what == "public_atlas":
        content, warnings = zipped_atlas(watcher.desk, program.jobs, public=request.what == "public_atlas")
        return Download(f"{words(f'desk.export_{request.what}')}.zip", content, _shortened(words, warnings))
    if request.what == "workbook":
        ending, content, warnings = "xlsx", _workbook(watcher, folder, request, words), list[str]()
    else:
        from fpatlas.commands.appendix import document_bytes

        ending = "docx" if request.format == "docx" else "pdf"
        content, warnings = document_bytes(
            watcher.desk.path,
            request.what,
            word=ending == "docx",
            study=folder.name,
            batches=request.batches,
            number=request.number,
            language=words.language,
            jobs=program.jobs,
        )
    batches = [] if request.what in ("short", "full") else request.batches
    about = " - ".join(dict.fromkeys(batches[:1] + batches[-1:]))
    name = " ".join(filter(None, (folder.name, about, words(f"desk.export_{request.what}"))))
    return Download(f"{file_names([name])[name]}.{ending}", content, _shortened(words, warnings))


def _shortened(words: Words, warnings: list[str]) -> list[str]:
    return [reworded(words.language, line)[:500] for line in warnings[:_MOST_WARNINGS]]


def _workbook(watcher: Watcher, folder: Folder, request: ExportRequest, words: Words) -> bytes:
    from fpatlas.render.spreadsheets import exported
    from fpatlas.render.workbook import workbook
    from fpatlas.report.study import describe

    saved = watcher.desk.saved(folder)
    if saved.results is None:
        raise saved.error or InputError()
    report, summary = describe(saved.results, saved.folder, request.study, words, saved.folder.checksums())
    tables = exported(report.pages)
    if request.batches:
        tables = [own for table in tables if (own := _rows_of(table, request.batches))]
    if not tables:
        raise InputError.at(folder.name, "editor.unknown_run", name=request.batches[0])
    return workbook(tables, words("page.see_csv"), words("page.simulated") if summary.simulated else "")


def _rows_of(table: Table, batches: Sequence[str]) -> Table | None:
    """The table's rows about these batches, if it has any."""
    names = next((column.values for column in table.exported if column.key == "batch"), [])
    rows = [row for row, name in enumerate(names) if name in batches]
    columns = [replace(column, values=[column.values[row] for row in rows]) for column in table.exported]
    return replace(table, columns=columns) if rows else None


def figures(program: Program, request: Request) -> Json:
    """The figures on the study's own pages, with their captions."""
    watcher = program.watcher_of(request.workspace)
    watcher.desk.folder(request.study)
    found: dict[str, str] = {}
    pages = sorted(
        (watcher.output / request.study).glob("*.html"), key=lambda page: page.name != "index.html"
    )
    for page in pages:
        found |= _figures_on(watcher, f"{request.study}/{page.name}")
    return {"figures": list(found.items())}


def _figures_on(watcher: Watcher, page: str) -> dict[str, str]:
    text = (file_of_atlas(watcher.output, page) or b"").decode(errors="replace")
    found = {}
    for caption, link in _CAPTION.findall(text):
        path = posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(html.unescape(link))))
        found[path] = html.unescape(caption).strip() or posixpath.basename(path).removesuffix(".svg")
    return found


def _figures(watcher: Watcher, request: ExportRequest) -> Download:
    """The figures as the pages show them, and so only while those are up to date. Several come as a zip."""
    paths, status = list(request.figures), watcher.status
    is_held = status.state == "held" and (request.study in status.held or not status.held)
    if is_held or status.state in ("building", "copying"):
        raise InputError.at("", "editor.figures_not_ready")
    if request.batches:
        judged = watcher.desk.saved(watcher.desk.folder(request.study)).batches
        pages = file_names((batch.name for batch in judged), request.study)
        for name in (name for name in request.batches if name in pages):
            paths += _figures_on(watcher, f"{request.study}/batches/{pages[name]}.html")
    files = {}
    for path in dict.fromkeys(paths):
        if not path.endswith(".svg") or (svg := file_of_atlas(watcher.output, path)) is None:
            raise InputError.at("", "editor.figures_not_ready")
        name = "-".join(part for part in path.removesuffix(".svg").split("/")[1:] if part != "figures")
        content, ending = _converted(svg, request.format)
        files[f"{name}.{ending}"] = content
    if not files:
        raise InputError.at("", "editor.figures_not_ready")
    if len(files) == 1:
        return Download(*files.popitem())
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return Download(f"{posixpath.basename(request.study)} {request.format}.zip", packed.getvalue())


def _converted(svg: bytes, wanted: str) -> tuple[bytes, str]:
    from PIL import Image

    from fpatlas.render.typesetting import printable, rasterised, typeset

    if wanted not in ("png", "tiff"):
        page = '#page(width: auto, height: auto, margin: 0pt, image("figure.svg"))'
        return typeset(page, {"figure.svg": printable(svg.decode())})[0], "pdf"
    picture, out = Image.open(io.BytesIO(rasterised([svg], _PIXELS_PER_INCH)[0])).convert("RGB"), io.BytesIO()
    options = {"compression": "tiff_lzw"} if wanted == "tiff" else {}
    picture.save(out, wanted, dpi=(_PIXELS_PER_INCH, _PIXELS_PER_INCH), **options)
    return out.getvalue(), wanted
