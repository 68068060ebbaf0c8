"""What the page on groups adds to a build: 200 batches by 300 peaks, with 200 permutations."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.studies import evaluate
from fpatlas.render.study import Options, render
from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Page, Report
from fpatlas.report.groups.section import groups_section
from fpatlas.report.writer import Writer
from fpatlas.study.collection import find_studies
from fpatlas.study.kinds import load
from fpatlas.wording import Words
from fpatlas.workers import Workers, one_thread
from simulation.files import write_table

_BATCHES, _PEAKS = 200, 300


def report() -> Iterator[str]:
    for groups in (2, 4, 7):
        with tempfile.TemporaryDirectory() as scratch:
            folder = find_studies(_simulated(Path(scratch), groups)).folders[0]
            study = evaluate(load(folder, Workers()), Workers())
            assert isinstance(study, Chromatography)
            first, again = _seconds(study), _seconds(study)
        yield f"{groups} groups: {first:.2f} s of processor time, and {again:.2f} s the second time"


def _simulated(folder: Path, groups: int) -> Path:
    """Each group has a tenth of the peaks raised or lowered."""
    rng, labels = np.random.default_rng(groups), np.arange(_BATCHES) % groups
    effects = rng.lognormal(0, 0.3 * (rng.random((groups, _PEAKS)) < 0.1))
    areas = rng.lognormal(5, 1, _PEAKS) * effects[labels] * rng.lognormal(0, 0.1, (_BATCHES, _PEAKS))
    names, times = [f"S{n}" for n in range(_BATCHES)], 1 + 0.2 * np.arange(_PEAKS)
    write_table(folder / "areas.csv", ["time", *names], np.c_[times, areas.T].round(2).tolist())
    write_table(
        folder / "batches.csv", ["batch", "group"], zip(names, (f"G{n}" for n in labels), strict=True)
    )
    return folder


def _seconds(study: Chromatography) -> float:
    """For the models, the figures, the tables and the page. The first time includes importing libraries."""
    start = time.process_time()
    with one_thread():
        section = groups_section(Writer(Words(), "study"), study)
    assert section is not None
    summary = Summary(name="study", base="study", herb="", title="", simulated=True, inputs={})
    render(Report([Page("study/index.html", "", [section])]), summary, Options("en"), Workers())
    return time.process_time() - start
