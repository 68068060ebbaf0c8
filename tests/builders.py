"""Small inputs with known truths, and quick ways to run the product on them."""

import csv
import io
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks.accuracy import REAL_DATA
from fpatlas import InputError, readers
from fpatlas.cli import main
from fpatlas.evaluation.studies import evaluate
from fpatlas.readers.source import Hints, Source
from fpatlas.render import spreadsheets
from fpatlas.report.study import describe
from fpatlas.study.collection import find_studies
from fpatlas.study.kinds import load
from fpatlas.wording import Words
from fpatlas.workers import Workers
from simulation.files import write_table

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "studies"
TIMES = np.array([2.0, 4.5, 7.0, 10.0, 13.5, 17.0])
AREAS = np.array([300.0, 1200.0, 150.0, 2500.0, 600.0, 900.0])
needs_real_data = pytest.mark.skipif(not REAL_DATA.is_dir(), reason="FPATLAS_REAL_DATA names no folder")


def parse(text):
    return list(csv.DictReader(io.StringIO(text.lstrip("\ufeff"))))


def rows_of(path):
    return parse(Path(path).read_text(encoding="utf-8"))


def paper(name):
    return rows_of(ROOT / "tests" / "papers" / f"{name}.csv")


def column(rows, key):
    return np.array([float(row[key] or "nan") for row in rows])


def matrix(rows, keys):
    return np.column_stack([column(rows, key) for key in keys])


def keyed(rows, key="batch"):
    return {row[key]: row for row in rows}


def gaussians(time, centres=TIMES, areas=AREAS, sigma=0.08):
    """Areas are signal x seconds."""
    shapes = np.exp(-0.5 * ((time[:, None] - np.asarray(centres)) / sigma) ** 2) / (
        sigma * np.sqrt(2 * np.pi) * 60
    )
    return shapes @ np.asarray(areas, float)


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def write_trace(path, centres=TIMES, areas=AREAS, seed=0, end=20, points=1500, head=("time", "signal")):
    time = np.linspace(0, end, points)
    signal = gaussians(time, centres, areas) + np.random.default_rng(seed).normal(0, 0.01, points)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_table(path, head, zip(time.round(5), signal.round(4), strict=True))
    return path


def trace_study(folder, count=3, settings=""):
    for number in range(1, count + 1):
        rng = np.random.default_rng(number)
        write_trace(
            folder / f"S{number}.csv", TIMES + 0.02 * number, AREAS * rng.lognormal(0, 0.03, 6), number
        )
    write(folder / "study.toml", settings)
    return folder


def peak_study(folder, batches, settings="", times=TIMES):
    """``batches`` maps each name to its areas, or to its (times, areas)."""
    rows = []
    for name, own in batches.items():
        at, areas = own if isinstance(own, tuple) else (times, own)
        rows += [(name, time, area) for time, area in zip(at, areas, strict=True) if area]
    write(folder / "study.toml", settings)
    write_table(folder / "peaks.csv", ["batch", "time", "area"], rows)
    return folder


def varied(count, seed=0, spread=0.03):
    rng = np.random.default_rng(seed)
    return {f"S{number + 1}": AREAS * rng.lognormal(0, spread, len(AREAS)) for number in range(count)}


def copy_of(study, into):
    return Path(shutil.copytree(study, into / study.name))


def results(path):
    return evaluate(load(find_studies(path).folders[0], Workers()), Workers())


def described(path, language="en"):
    folder = find_studies(path).folders[0]
    return describe(
        evaluate(load(folder, Workers()), Workers()), folder, "study", Words(language), folder.checksums()
    )


def tables(path):
    """A study's CSV files by name, without drawing its figures."""
    found = spreadsheets.exported(described(path)[0].pages)
    return {Path(table.path).stem: parse(spreadsheets.table_csv(table).decode()) for table in found}


def text_of(page):
    parts = (part for block in page.blocks() for part in getattr(block, "parts", ()))
    return "".join(getattr(part, "text", part) for part in parts)


def warnings_of(path):
    return "\n".join(described(path)[1].warnings)


def refusal(path):
    with pytest.raises(InputError) as caught:
        results(path)
    return str(caught.value)


def read(path, **hints):
    return readers.read(Source(path, path.name, Hints(**hints)))


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }
