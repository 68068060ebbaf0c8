"""Makes a portable folder and a per-user installer for Windows, on Linux. See docs/windows.md.

python packaging/windows/make.py OUTPUT
"""

import argparse
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import licences
import nsis

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parents[1]
PYTHON = "3.12"
TOOLS = ("micromamba", "uv", "makensis")
UNUSED_IN_PYTHON = (
    *("Lib/test", "Lib/idlelib", "Lib/ensurepip", "Lib/venv", "Lib/lib2to3"),
    *("Lib/tkinter", "Lib/turtledemo", "DLLs/_tkinter.pyd", "DLLs/tcl*.dll", "DLLs/tk*.dll", "DLLs/_test*"),
)
UNUSED_IN_LIBRARIES = (
    *("bin", "share", "etc", ".lock", "*.dist-info/direct_url.json"),
    *("numpy/**/tests", "scipy/**/tests", "pandas/tests", "matplotlib/tests", "joblib/test"),
    "olefile/olefile2.py",  # For Python 2: it cannot be compiled.
)


def main() -> None:
    parser = argparse.ArgumentParser(description="Make a portable folder and an installer for Windows.")
    parser.add_argument("output", type=Path, help="a new or empty folder")
    output = parser.parse_args().output.resolve()
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        sys.exit(f"Install these first: {', '.join(missing)}.")
    if output.exists() and (not output.is_dir() or any(output.iterdir())):
        sys.exit(f"{output} is not an empty folder.")

    version = runpy.run_path(str(PROJECT / "fpatlas" / "version.py"))["__version__"]
    portable, installer = output / f"fpatlas-{version}", output / f"fpatlas-{version}-setup.exe"
    portable.mkdir(parents=True)
    with tempfile.TemporaryDirectory(dir=output) as temporary:
        work = Path(temporary)
        try:
            make_portable(portable, work, version)
            print("Packing the installer", flush=True)
            nsis.make_installer(portable, installer, work, version)
        except subprocess.CalledProcessError as error:
            sys.exit(f"{error.cmd[0]} failed, so what is in {output} is unfinished.")
    print(portable, installer, sep="\n")


def make_portable(portable: Path, work: Path, version: str) -> None:
    runtime = portable / "python"
    libraries = runtime / "Lib" / "site-packages"
    print("Fetching Python", flush=True)
    windows_python = fetch_python(work / "windows", "--platform", "win-64")
    # Bytecode belongs to one version of Python, so the same version compiles it here.
    own_python = fetch_python(work / "own") / "bin" / "python"
    copy_runtime(windows_python, runtime)
    print("Installing fpatlas and its libraries", flush=True)
    install_libraries(libraries, own_python, work)
    notices = licences.of_conda_packages(windows_python) + licences.of_wheels(libraries)
    licences.write([*notices, licences.of_nsis()], portable / "licences")

    shutil.copyfile(HERE / "start.py", runtime / "start.py")
    # The name differs from fpatlas.exe, which the command prompt would prefer.
    (portable / "fpatlas-cli.cmd").write_bytes(b'@"%~dp0python\\python.exe" -I -m fpatlas %*\r\n')
    nsis.make_launcher(portable / "fpatlas.exe", work, version)
    print("Compiling bytecode", flush=True)
    compile_bytecode(runtime / "Lib", own_python)


def fetch_python(prefix: Path, *options: str) -> Path:
    command = ["micromamba", "create", "--yes", "--quiet", "--prefix", str(prefix), *options]
    channel = ["--override-channels", "--channel", "conda-forge"]
    # Linux has no version of Windows for the solver to find.
    environment = os.environ | {"CONDA_OVERRIDE_WIN": "10"}
    subprocess.run([*command, *channel, f"python={PYTHON}"], check=True, env=environment)
    return prefix


def copy_runtime(prefix: Path, runtime: Path) -> None:
    """The interpreter and its standard library, laid out so that they need nothing outside their folder."""
    left_out = shutil.ignore_patterns("__pycache__", "site-packages", "*.pdb")
    for name in ("Lib", "DLLs"):
        shutil.copytree(prefix / name, runtime / name, ignore=left_out)
    for path in (*prefix.glob("python*.exe"), *prefix.glob("*.dll")):
        shutil.copyfile(path, runtime / path.name)
    # Windows looks for an extension module's libraries, such as OpenSSL, beside the module.
    for path in (prefix / "Library" / "bin").glob("*.dll"):
        if not (runtime / path.name).exists():
            shutil.copyfile(path, runtime / "DLLs" / path.name)
    remove(runtime, UNUSED_IN_PYTHON)
    # With this file Python, in the workers too, ignores the registry and the variables of any other Python.
    search_path = runtime / f"python{PYTHON.replace('.', '')}._pth"
    search_path.write_bytes(b"DLLs\r\nLib\r\nLib\\site-packages\r\n")


def install_libraries(libraries: Path, own_python: Path, work: Path) -> None:
    """uv, unlike pip, also resolves the dependencies that apply only on Windows."""
    python = ["--quiet", "--python", str(own_python)]
    subprocess.run(["uv", "build", *python, "--wheel", "--out-dir", str(work), str(PROJECT)], check=True)
    (wheel,) = work.glob("fpatlas-*.whl")
    for_windows = ["--python-platform", "x86_64-pc-windows-msvc", "--only-binary", ":all:"]
    target = ["--target", str(libraries), "--link-mode", "copy"]
    subprocess.run(["uv", "pip", "install", *python, *for_windows, *target, f"{wheel}[agilent]"], check=True)
    remove(libraries, UNUSED_IN_LIBRARIES)


def remove(folder: Path, patterns: tuple[str, ...]) -> None:
    for path in [path for pattern in patterns for path in folder.glob(pattern)]:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def compile_bytecode(folder: Path, own_python: Path) -> None:
    """It is checked against its source by hash, since copying and zipping change a file's time.

    The sources stay: the digest in fpatlas's version is calculated from them.
    """
    options = ["-q", "-j", "0", "--invalidation-mode", "checked-hash", "-s", str(folder)]
    subprocess.run([str(own_python), "-I", "-m", "compileall", *options, str(folder)], check=True)


if __name__ == "__main__":
    main()
