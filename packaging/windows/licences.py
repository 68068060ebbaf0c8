"""The licence notices of everything in the portable folder that is not fpatlas."""

import json
import re
import shutil
from dataclasses import dataclass
from importlib.metadata import Distribution, distributions
from pathlib import Path

# These come with conda-forge's Python, but none of their files is copied.
NOT_SHIPPED = {"ca-certificates", "packaging", "pip", "setuptools", "tzdata", "vc", "wheel"}
# SQLite is in the public domain, and its package has no licence file.
WITHOUT_TEXT = {"libsqlite"}
NSIS_COPYRIGHT = Path("/usr/share/doc/nsis/copyright")
_NOTICE_NAME = re.compile(r"licen[cs]e|copying|copyright|notice|^ofl", re.IGNORECASE)
_INTRODUCTION = """\
fpatlas for Windows includes the software below. Each folder here holds the notices of one part.
fpatlas Windows 版包含以下软件，各自的许可声明见本目录下的同名文件夹。

"""


@dataclass(frozen=True)
class Notice:
    """``files`` are the licence texts, which lie below ``folder``."""

    name: str
    version: str
    licence: str
    folder: Path
    files: list[Path]


def of_conda_packages(prefix: Path) -> list[Notice]:
    notices = []
    for path in sorted((prefix / "conda-meta").glob("*.json")):
        record = json.loads(path.read_bytes())
        if record["name"] not in NOT_SHIPPED:
            folder = Path(record["extracted_package_dir"], "info", "licenses")
            files = sorted(file for file in folder.rglob("*") if file.is_file())
            notices.append(Notice(record["name"], record["version"], record["license"], folder, files))
    return notices


def of_wheels(libraries: Path) -> list[Notice]:
    """Notices outside a wheel's metadata count too, such as those of matplotlib's fonts."""
    notices = []
    for wheel in distributions(path=[str(libraries)]):
        if wheel.name != "fpatlas":
            named = (libraries / file for file in wheel.files or [] if _is_notice(Path(file)))
            files = sorted(file for file in named if file.is_file())
            notices.append(Notice(wheel.name, wheel.version, _licence_of(wheel), libraries, files))
    return notices


def _is_notice(file: Path) -> bool:
    is_declared = file.parts[0].endswith(".dist-info") and "licenses" in file.parts
    return is_declared or bool(_NOTICE_NAME.search(file.name)) and file.suffix not in (".py", ".pyi", ".pyc")


def _licence_of(wheel: Distribution) -> str:
    """The field License comes last, since it often holds the whole text and not a name."""
    classifiers = wheel.metadata.get_all("Classifier", [])
    classified = [line.split(" :: ")[-1] for line in classifiers if line.startswith("License ::")]
    stated = [*wheel.metadata.get_all("License-Expression", []), *classified]
    stated += [text for text in wheel.metadata.get_all("License", []) if "\n" not in text]
    return stated[0] if stated else "see its folder"


def of_nsis() -> Notice:
    """The launcher, the installer and the uninstaller contain its code."""
    files = [NSIS_COPYRIGHT] if NSIS_COPYRIGHT.is_file() else []
    return Notice("NSIS", "3", "Zlib", NSIS_COPYRIGHT.parent, files)


def write(notices: list[Notice], target: Path) -> None:
    """Nothing is shipped without its licence."""
    if lacking := [notice.name for notice in notices if not notice.files and notice.name not in WITHOUT_TEXT]:
        raise SystemExit(f"No licence text was found for: {', '.join(lacking)}.")
    target.mkdir()
    lines = []
    for notice in sorted(notices, key=lambda notice: notice.name.casefold()):
        lines.append(f"{notice.name} {notice.version}: {notice.licence}\n")
        for file in notice.files:
            parts = [part for part in file.relative_to(notice.folder).parts if ".dist-info" not in part]
            copy = target.joinpath(notice.name, *parts)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
    (target / "README.txt").write_text(_INTRODUCTION + "".join(lines), encoding="utf-8-sig", newline="\r\n")
