"""fpatlas search among 1,000 references: its time, and whether it finds the right one.

The references are simulated herbs of 24 to 40 compounds, each of five traces. Twenty are evaluated. The
others are copies of those with other peak times and areas, which cost as much to read and to judge.
"""

import json
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.herbs import random_herb, write_traces
from benchmarks.running import run
from fpatlas.commands.search import search
from fpatlas.evaluation.chromatography.reference_file import write_chromatography
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.json_file import Origin
from fpatlas.evaluation.studies import evaluate
from fpatlas.study.collection import find_studies
from fpatlas.study.kinds import load
from fpatlas.workers import Workers

REFERENCES, EVALUATED, QUERIES = 1000, 20, 10


def _reference(folder: Path) -> bytes:
    results = evaluate(load(find_studies(folder).folders[0], Workers()), Workers())
    assert isinstance(results, Chromatography)
    return write_chromatography(results.reference, Origin(simulated=True), results.settings)


def _another_herb(reference: bytes, rng: np.random.Generator) -> bytes:
    """The same file with each peak moved at random between its neighbours, and given another size."""
    content: dict[str, Any] = json.loads(reference)
    peaks = content["peaks"]
    old = np.array(peaks["time"])
    new = np.sort(rng.uniform(old[0], old[-1], len(old)))
    factor = rng.lognormal(0, 1.4, len(old))
    peaks["time"], peaks["load"] = new.tolist(), (peaks["load"] * np.sqrt(factor)).tolist()
    for batch in content["batches"]:
        batch["time"] = new[batch["peak"]].tolist()
        batch["area"] = (batch["area"] * factor[batch["peak"]]).tolist()
    lines = [f' "{key}": {json.dumps(value)}' for key, value in content.items()]
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def report() -> Iterator[str]:
    rng = np.random.default_rng(0)
    herbs = [random_herb(rng, int(rng.integers(24, 41))) for _ in range(EVALUATED)]
    with tempfile.TemporaryDirectory() as name:
        scratch, files = Path(name), []
        for number, herb in enumerate(herbs):
            runs = {f"R{n}": herb.batch(rng, 0.12) for n in range(5)}
            files.append(_reference(write_traces(scratch / f"study{number}", runs)))
        files += [_another_herb(files[n % EVALUATED], rng) for n in range(REFERENCES - EVALUATED)]
        for number, content in enumerate(files):
            (folder := scratch / "atlas" / "studies" / f"herb{number}").mkdir(parents=True)
            (folder / "reference.json").write_bytes(content)

        first, conforming, seconds = 0, 0, []
        for number, herb in enumerate(herbs[:QUERIES]):
            sample = herb.batch(rng, 0.12).aged(0.06 * number / QUERIES)
            query = write_traces(scratch / f"query{number}", {"Q": sample}) / "traces.csv"
            start = time.process_time()
            hits, _ = search(query, scratch / "atlas")
            seconds.append(time.process_time() - start)
            first += hits[0].study == f"herb{number}" and hits[0].verdict == "conforms"
            conforming += sum(hit.verdict == "conforms" and hit.study != f"herb{number}" for hit in hits)
        yield (
            f"Among {REFERENCES} references, with shifts of up to 6 %, the right one is first and conforms"
            f" for {first} of {QUERIES} runs. {conforming} wrong ones conform. CPU: {max(seconds):.1f} s"
        )
        before = os.times()
        cost = run(scratch, "-m", "fpatlas", "search", query, "atlas")
        used = sum(os.times()[2:4]) - sum(before[2:4])  # The user and system time of child processes.
        yield f"From the command line: {cost}, {used:.1f} s of CPU (target 10 s)"
