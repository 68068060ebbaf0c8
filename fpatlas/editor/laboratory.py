"""The laboratory's name, which heads its certificates. It is kept in atlas.toml, for all its studies."""

import tomlkit

from fpatlas.editor.charts import Json
from fpatlas.editor.files import TextFile
from fpatlas.editor.program import Program
from fpatlas.editor.steps import Line, Request
from fpatlas.errors import InputError
from fpatlas.study.folder import Folder
from fpatlas.study.saving import Rewrite, content_of, write_all
from fpatlas.study.settings import FORMAT


class LaboratoryRequest(Request):
    name: Line


def name_laboratory(program: Program, request: LaboratoryRequest) -> Json:
    watcher = program.watcher_of(request.workspace)
    root = watcher.desk.path.resolve()
    folder = Folder(root.name, root, root)
    entry = next((own.name for own in root.iterdir() if own.name.casefold() == "atlas.toml"), "atlas.toml")
    before = content_of(folder, entry)
    file = TextFile.of(entry, before or f"format = {FORMAT}\n".encode())
    try:
        document = tomlkit.parse(file.text.replace("\r\n", "\n"))
        document.setdefault("publisher", tomlkit.table())["name"] = request.name
    except (ValueError, TypeError):
        raise InputError.at(entry, "editor.odd_settings") from None
    after = file.holding(tomlkit.dumps(document).replace("\n", file.line_end))
    write_all(folder, [Rewrite(entry, before, after)])
    watcher.nudge()
    return {}
