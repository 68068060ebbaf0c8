"""fpatlas init: a study.toml and a batches.csv to start from. Nothing that exists is overwritten."""

import json
from collections import Counter
from pathlib import Path

from fpatlas.data import Run
from fpatlas.errors import InputError
from fpatlas.naming import natural, printable
from fpatlas.readers.channels import channel_names
from fpatlas.readers.tables.headers import heading
from fpatlas.render.spreadsheets import csv_bytes
from fpatlas.study.folder import Folder
from fpatlas.study.joining import name_in_file, run_name
from fpatlas.study.loading import hints_of, is_standard, read_files
from fpatlas.study.settings import FORMAT, Settings
from fpatlas.study.settings.declaration import declarations
from fpatlas.wording import Message, Words
from fpatlas.workers import Workers

_CONDITIONS = {
    "chromatography": 'column = "C18, 250 x 4.6 mm"',
    "infrared": 'sampling = "KBr disc"',
    "standard": 'gradient = "..."',
}


def initialise(path: Path, words: Words) -> list[Message]:
    root = path.resolve()
    folder = Folder(printable(root.name), root, root)
    batch_list, has_settings = folder.named("batches"), folder.named("study", (".toml",))
    if batch_list:
        folder.source(batch_list)
    runs: list[tuple[str, Run]] = []
    if not is_standard(folder):
        found = read_files(folder, set(), False, hints_of(folder.settings), Workers())
        runs = [(file, run) for file, own in found.items() for run in own]
        if not runs:
            raise InputError.at(folder.name, "study.no_batches")
    kind = "standard" if not runs else "infrared" if runs[0][1].spectrum else "chromatography"
    channels = channel_names(runs[0][1]) if runs else []
    several = len(channels) > 1 and folder.settings.data.channel is None
    files = {has_settings or "study.toml": _study_file(folder.name, kind, channels if several else [], words)}
    if runs:
        files[batch_list or "batches.csv"] = _batch_list(runs, kind)
    told = list(folder.notes)
    for name, content in files.items():
        try:
            with (root / name).open("xb") as file:
                file.write(content)
            told.append(Message("init.wrote", {"path": path / name}))
        except FileExistsError:
            told.append(Message("init.kept", {"path": path / name}))
        except OSError as error:
            raise InputError.at(str(path / name), "publish.cannot_write", cause=error.strerror) from None
    if not batch_list and (renamed := [(file, run) for file, run in runs if name_in_file(file, run)]):
        example = {"name": run_name(*renamed[0]), "sample": name_in_file(*renamed[0])}
        told.append(Message("init.sample_names", example))
    told += [Message("init.channels", {"names": channels})] if several else []
    return [*told, Message("init.next", {"path": path})]


def _study_file(name: str, kind: str, channels: list[str], words: Words) -> bytes:
    quoted = json.dumps(name, ensure_ascii=False)
    lines = [
        f"# {words('init.heading')}",
        f"format = {FORMAT}",
        f'kind = "{kind}"',
        f"herb = {quoted}",
        f"title = {quoted}",
    ]
    lines.append('# source = "..."')
    lines += ["", "[conditions]", f"# {_CONDITIONS[kind]}  # {words('setting_help.conditions')}"]
    for section in (section for section in declarations(Settings) if section.applies_to(kind)):
        offered = [one for one in section.type.fields if one.setting.example and one.applies_to(kind)]
        lines += ["", f"[{section.key}]"] if offered else []
        if section.key == "data" and channels:
            lines.append(f'# channel = "254"  # {" ".join(words("init.channels", names=channels).split())}')
        for one in offered:
            lines += [f"# {words('setting_help.' + one.wording)}", f"# {one.key} = {one.setting.example}"]
    return "\n".join([*lines, ""]).encode()


def _batch_list(runs: list[tuple[str, Run]], kind: str) -> bytes:
    """Files that would give one name keep their endings, to tell them apart."""
    uses = Counter(name for name, _ in {(run_name(file, run), file) for file, run in runs})
    with_samples = any(run.sample for _, run in runs)
    details = list(dict.fromkeys(key for _, run in runs for key in run.details))
    given = {heading(key).meaning for key in details}
    offered = ["date", "mass (mg)", "group", "role", "replicate"]
    offered += ["volume (mL)", "dilution", "moisture (%)"] if kind == "chromatography" else []
    headings = ["batch", "file", *(own for own in offered if heading(own).meaning not in given)]
    rows = []
    for file, run in runs:
        name = run_name(file, run) if uses[run_name(file, run)] == 1 or run.name else file
        own = [name, file, *("batch" if name_of == "role" else "" for name_of in headings[2:])]
        rows.append(own + [run.details.get(key, "") for key in details] + [run.sample] * with_samples)
    return csv_bytes(
        headings + details + ["sample"] * with_samples, sorted(rows, key=lambda row: natural(row[0]))
    )
