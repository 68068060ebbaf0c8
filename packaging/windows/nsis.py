"""Compiles the launcher and the installer with NSIS, and writes what their scripts include."""

import math
import subprocess
import tomllib
from pathlib import Path

from PIL import Image, ImageDraw

HERE = Path(__file__).resolve().parent
WORDING = HERE.parents[1] / "templates" / "wording"
# NSIS takes the one that suits Windows's own language, or else the first.
LANGUAGES = {"en": "English", "zh": "SimpChinese"}
LONGEST_PATH = 259  # In characters, unless an administrator has lifted Windows's limit.


def make_launcher(launcher: Path, work: Path, version: str) -> None:
    _compile("launcher.nsi", work, OUTPUT=launcher, VERSION=version)


def make_installer(portable: Path, installer: Path, work: Path, version: str) -> None:
    names = [path.relative_to(portable).as_posix() for path in portable.rglob("*")]
    if len({name.casefold() for name in names}) < len(names):
        raise SystemExit(f"{portable} has names that differ only in capitals. Windows would merge them.")
    (work / "removal.nsh").write_text(removal(portable), encoding="utf-8")
    room = LONGEST_PATH - max(map(len, names)) - 1
    _compile("installer.nsi", work, OUTPUT=installer, VERSION=version, PORTABLE=portable, LONGEST_FOLDER=room)


def _compile(script: str, work: Path, **values: object) -> None:
    (work / "wording.nsh").write_text(wording(), encoding="utf-8")
    _draw_icon(work / "fpatlas.ico")
    defined = [f"-D{name}={value}" for name, value in (values | {"WORK": work}).items()]
    options = ["-V2", "-WX", "-INPUTCHARSET", "UTF8"]
    subprocess.run(["makensis", *options, *defined, str(HERE / script)], check=True)


def removal(portable: Path) -> str:
    """Names each installed file, and removes a folder only if it is empty: what users put there stays."""
    lines = []
    for path in sorted(portable.rglob("*"), reverse=True):  # A folder comes after its contents.
        name = _escaped("\\".join(path.relative_to(portable).parts))
        lines.append(f'{"RMDir" if path.is_dir() else "Delete"} "$INSTDIR\\{name}"\n')
    return "".join(lines)


def wording() -> str:
    """The section windows of the wording. A field such as {folder} becomes the script's variable $folder."""
    lines = []
    for language, name in LANGUAGES.items():
        lines.append(f'LoadLanguageFile "${{NSISDIR}}/Contrib/Language files/{name}.nlf"\n')
        texts = tomllib.loads((WORDING / language / "windows.toml").read_text(encoding="utf-8"))["windows"]
        for key, text in texts.items():
            with_variables = _escaped(text).replace("{", "$").replace("}", "")
            lines.append(f'LangString {key} ${{LANG_{name.upper()}}} "{with_variables}"\n')
    return "".join(lines)


def _escaped(text: str) -> str:
    return text.replace("$", "$$").replace('"', '$\\"').replace("\n", "$\\r$\\n")


def _draw_icon(path: Path) -> None:
    """Three white peaks on green."""
    peaks = {70: 80, 128: 150, 186: 55}  # The height at each position, in pixels.
    baseline, width = 200, 14
    trace = [
        (x, baseline - sum(height * math.exp(-(((x - at) / width) ** 2)) for at, height in peaks.items()))
        for x in range(28, 229)
    ]
    icon = Image.new("RGBA", (256, 256))
    drawing = ImageDraw.Draw(icon)
    drawing.rounded_rectangle((0, 0, 255, 255), 40, fill="#1f5c4a")
    drawing.polygon([*trace, (228, baseline + 10), (28, baseline + 10)], fill="white")
    icon.save(path, sizes=[(size, size) for size in (16, 32, 48, 256)])
